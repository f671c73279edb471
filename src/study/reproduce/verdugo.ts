// Verdugo, Parés and Díez (2014): goal-oriented adaptivity for elastodynamics, with a modal adjoint.
import { SHARES } from "../../adapt/modal/block.ts";
import { between, type Experiment, type Figure, within, withinPercent } from "./case.ts";
import { meshChange } from "./verdugo-mesh-change.ts";
import { FRAME, PLATE, type Sweep, swept } from "./verdugo-problems.ts";

/** Table 5, and independent values on our meshes. */
const UNIFORM_FRAMES = [
  { published: 1.1914e-3, output: 1.193895e-3, estimate: 1.09e-5 },
  { published: 1.2037e-3, output: 1.203521e-3, estimate: 2.93e-6 },
  { published: 1.2068e-3, output: 1.206091e-3, estimate: 1.155e-6 },
  { published: 1.2079e-3 },
];
/** Extrapolated on our meshes, to about 2e-7. The paper's finest run has 1.2086e-3. */
const FRAME_LIMIT = 1.208e-3;
/** The paper's finest run. */
const PLATE_LIMIT = 2.4227e-2;
/** The limit with our hole, 2.4221e-2, differs by this much. Errors of that order give no effectivity. */
const PLATE_OFFSET = 6e-6;

function uniformFrame(refine: number, { run, estimate }: Sweep): Figure[] {
  const [name, known] = [`frame, mesh ${refine + 1}`, UNIFORM_FRAMES[refine]];
  const published = withinPercent(0.3, "published", `${name}: output of table 5`, known.published, run.goals.output);
  if (known.output === undefined) return [published];
  return [
    published,
    within(2e-8, "independent", `${name}: output`, known.output, run.goals.output),
    withinPercent(2, "independent", `${name}: estimate`, known.estimate, estimate.value),
  ];
}

/** On the adjoint's own mesh, the corrected output is that of the modes' exact motion. */
const firstFrame: Experiment = {
  async run(common) {
    const finest = await swept(FRAME, { ...common, steps: 200 });
    const figures = uniformFrame(0, finest);
    const correctedOf = ({ estimate }: Sweep): number => estimate.projected + estimate.value;
    for (const steps of [20, 40, 80, 200]) {
      const own = steps === 200 ? finest : await swept(FRAME, { ...common, steps }, finest);
      const name = `frame, mesh 1, ${steps} steps: corrected output`;
      figures.push(
        withinPercent(1e-3, "independent", name, 1.204548e-3, correctedOf(own)),
        // Half the distance that any two of them may have.
        within(5e-9, "exact", `${name} over the modes' own`, 1, correctedOf(own) / finest.estimate.modal),
      );
    }
    return figures;
  },
};

function adaptedFrame(refine: number, tol: number, { run, size = Infinity }: Sweep): Figure[] {
  const name = `frame, background ${refine + 1}, tolerance ${tol.toExponential()}`;
  const blocks = run.blocks ?? [];
  const used = blocks.flatMap((block) =>
    (["space", "time"] as const).map((part) => (Math.abs(block[part]) * blocks.length) / (SHARES[part] * tol)),
  );
  const budget = between(0, 1, "exact", `${name}: largest share of a block's budget`, Math.max(...used));
  // Where the mesh outruns the adjoint, the paper's runs miss their tolerance too. Ours must then say so.
  if (size > tol)
    return [
      budget,
      within(size, "independent", `${name}, not claimed: output within the doubt`, FRAME_LIMIT, run.goals.output),
    ];
  return [budget, within(tol, "independent", `${name}: output`, FRAME_LIMIT, run.goals.output)];
}

const secondFrame: Experiment = {
  async run(common) {
    const uniform = await swept(FRAME, { ...common, refine: 1, steps: 400 });
    const { values, missedShare } = uniform.estimate.adjoint;
    return [
      ...uniformFrame(1, uniform),
      ...[337.014, 1287.159, 1624.554].map((frequency, mode) =>
        withinPercent(0.01, "independent", `frame, mesh 2: frequency ${mode + 1}`, frequency, Math.sqrt(values[mode])),
      ),
      withinPercent(
        2,
        "independent",
        "frame, mesh 2: error of projecting the output on 60 modes",
        6.08e-5,
        missedShare,
      ),
    ];
  },
};

const finerFrames: Experiment = {
  isLong: true,
  async run(common) {
    const figures: Figure[] = [];
    for (const refine of [2, 3])
      figures.push(...uniformFrame(refine, await swept(FRAME, { ...common, refine, steps: 200 * 2 ** refine })));
    return figures;
  },
};

/** Table 5. Its counts of cells depend on choices that the paper leaves open. */
function adaptedFrames(refine: number, tolerances: readonly number[]): Experiment {
  return {
    isLong: true,
    async run(common) {
      const figures: Figure[] = [];
      let last: Sweep | undefined;
      for (const tol of tolerances) {
        last = await swept(FRAME, { ...common, refine, tol }, last);
        figures.push(...adaptedFrame(refine, tol, last));
        if (refine !== 1 || tol !== 5e-6) continue;
        const name = "frame, background 2, tolerance 5e-6";
        figures.push(
          within(2.5e-6, "independent", `${name}: output, to half of that`, FRAME_LIMIT, last.run.goals.output),
          between(0, 2e6, "independent", `${name}: cells times steps`, last.run.cells),
        );
      }
      return figures;
    },
  };
}

/** The plate's output is that of the solution's projection on the modes. */
function uniformPlate(
  name: string,
  { estimate: { projected, value } }: Sweep,
  output: number,
  error: number,
): Figure[] {
  return [
    withinPercent(0.5, "published", `${name}: output of table 2`, output, projected),
    withinPercent(5, "published", `${name}: estimate of table 2`, error, value),
    withinPercent(0.15, "published", `${name}: corrected output`, PLATE_LIMIT, projected + value),
  ];
}

const plates: Experiment = {
  isLong: true,
  async run(common) {
    const first = await swept(PLATE, { ...common, steps: 100 });
    const figures = uniformPlate("plate, mesh 1", first, 2.4498e-2, -2.7186e-4);
    const splits = [
      { steps: 100, time: -7.42e-5, space: -2.005e-4 },
      { steps: 200, time: -1.86e-5, space: -1.815e-4 },
      { steps: 400, time: -4.65e-6, space: -1.78e-4 },
    ];
    for (const { steps, ...known } of splits) {
      const { parts } = (steps === 100 ? first : await swept(PLATE, { ...common, steps }, first)).estimate;
      for (const part of ["time", "space"] as const)
        figures.push(withinPercent(5, "independent", `plate, ${steps} steps: ${part} part`, known[part], parts[part]));
    }
    const second = await swept(PLATE, { ...common, refine: 1, steps: 200 });
    const third = await swept(PLATE, { ...common, refine: 2, steps: 400 });
    return [
      ...figures,
      ...uniformPlate("plate, mesh 2", second, 2.4299e-2, -7.1606e-5),
      ...uniformPlate("plate, mesh 3", third, 2.4244e-2, -1.7813e-5),
    ];
  },
};

/** Table 2, whose effectivities lie between 0.92 and 1.21. */
function adaptedPlates(blocks: number, tolerances: readonly number[]): Experiment {
  return {
    isLong: true,
    async run(common) {
      const figures: Figure[] = [];
      let last: Sweep | undefined;
      for (const tol of tolerances) {
        last = await swept(PLATE, { ...common, blocks, tol }, last);
        const [name, { projected, value }] = [
          `plate, ${blocks} blocks, tolerance ${tol.toExponential()}`,
          last.estimate,
        ];
        const error = PLATE_LIMIT - projected;
        figures.push(within(tol, "published", `${name}: output`, PLATE_LIMIT, projected));
        if (Math.abs(error) > 5 * PLATE_OFFSET)
          figures.push(between(0.92, 1.22, "published", `${name}: effectivity`, value / error));
      }
      return figures;
    },
  };
}

export const experiments: readonly Experiment[] = [
  firstFrame,
  secondFrame,
  meshChange,
  plates,
  adaptedFrames(1, [5e-5, 1e-5, 5e-6]),
  adaptedFrames(0, [5e-5, 1e-5, 5e-6, 2e-6]),
  adaptedPlates(10, [1e-3, 5e-4, 1e-4, 5e-5]),
  adaptedPlates(5, [1e-3, 5e-4, 1e-4]),
  adaptedPlates(20, [1e-3, 5e-4]),
  adaptedFrames(2, [5e-5, 1e-5, 5e-6]),
  adaptedFrames(3, [5e-5, 1e-5, 5e-6]),
  finerFrames,
];
