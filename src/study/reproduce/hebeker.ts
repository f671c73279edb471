// Hebeker and Rannacher (1999). Their meshes exist only as pictures, so their tables can be matched in size and trend
// but not in digits. The references are exact solutions and an independent implementation of the same formulas.
import { hebekerWith } from "../../adapt/hebeker/estimator.ts";
import { byMesh } from "../../adapt/hebeker/outer-loop.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { initialInflow } from "../../methods/sdfem/inflow.ts";
import { dirichlet, outflow } from "../../problem/boundary.ts";
import { interval } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { runAdaptation } from "../adapt.ts";
import { runCycle } from "../estimation.ts";
import type { Run } from "../results.ts";
import { planRun, type RunOptions } from "../settings.ts";
import { between, type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";
import { detonationUntil, errorOf, exactTotal, frontOf, REACTION_TIME } from "./hebeker-detonation.ts";

const method = "sdfem";

const timeScheme: Experiment = {
  async run(common) {
    const decay: Problem = {
      equation: advectionDiffusion({ reaction: 1 }),
      mesh: interval({ cells: 1 }),
      time: [0, 1],
      initial: { u: 1 },
      boundary: { "*": outflow() },
    };
    const figures: Figure[] = [];
    for (const [streamlineDiffusion, factor] of [
      [0, 4 / 11],
      [0.3, 29 / 82],
    ]) {
      const { fields } = await solved(decay, {
        ...common,
        method,
        steps: 1,
        option: { streamlineDiffusion, shockCapturing: 0 },
      });
      figures.push(
        within(1e-10, "exact", `decay over one step, delta = ${streamlineDiffusion} k`, factor, fields.at([0.5]).u),
      );
    }
    return figures;
  },
};

const smoothWave: Experiment = {
  async run(common) {
    const wave: Problem = {
      equation: advectionDiffusion({ velocity: [1], reaction: 1 }),
      mesh: interval({ cells: 20 }),
      time: [0, 0.5],
      exact: { u: "exp(-t)*sin(2*pi*(x - t))" },
      boundary: { "*": dirichlet("exact") },
    };
    const figures: Figure[] = [];
    for (const [level, error] of [5.45e-3, 1.247e-3, 3.0e-4, 7.36e-5].entries()) {
      const cells = 20 * 2 ** level;
      const { run } = await solved(wave, { ...common, method, cells, steps: cells / 2, option: { shockCapturing: 0 } });
      figures.push(withinPercent(5, "independent", `decaying wave, ${cells} cells: L2 error`, error, run.errors.u.l2));
    }
    return figures;
  },
};

const PROFILE = [
  { place: "just behind the shock", behind: 1e-12, values: { rho: 3.312436, u: 0.57735, p: 1.80829 } },
  { place: "tau behind the shock", behind: REACTION_TIME, values: { Z: 0.192392, u: 0.25324, p: 1.354537 } },
];

/** Figure 2. */
function uniformMesh(end: number, frontTolerance: number): Experiment {
  return {
    async run(common) {
      const computed = await solved(detonationUntil(end), { ...common, method, steps: Math.round(end / 0.005) });
      const { run, fields } = computed;
      const name = `detonation at t = ${end}`;
      const profile = PROFILE.flatMap(({ place, behind, values }) =>
        Object.entries(values).map(([field, value]) =>
          within(1e-5, "exact", `ZND wave ${place}: ${field}`, value, fields.exactAt([0.5 + end - behind], end)[field]),
        ),
      );
      const error = between(0.2, 0.28, "independent", `${name}: ERR`, errorOf(run));
      return [
        ...(end === 0.1 ? [...profile, error] : []),
        within(frontTolerance, "published", `${name}: front`, 0.5 + end, frontOf(computed)),
        between(1.75, 1.95, "independent", `${name}: greatest p`, run.range.p[1]),
        between(0, 0.2, "independent", `${name}: least p`, run.range.p[0]),
        ...["rho", "mx", "E"].map((field) =>
          within(1e-5, "exact", `${name}: total of ${field}`, exactTotal(computed, field), run.totals[field][1]),
        ),
      ];
    },
  };
}

/** With the exact error at the end in place of the guess. */
async function estimatedExactly(options: RunOptions): Promise<Run> {
  const plan = planRun(detonationUntil(0.1), { ...options, method, keep: "ends" });
  const estimator = hebekerWith((workspace) => initialInflow(workspace, { ...plan.model, time: [0.1, 0.1] }));
  return (await runCycle(plan, { estimator })).run;
}

/** Figure 3. The paper's text claims a ratio of 2 to 5. */
function estimate(cells: number, error: number): Experiment {
  return {
    async run(common) {
      const run = await estimatedExactly({ ...common, cells, steps: cells / 10 });
      return [
        withinPercent(15, "independent", `${cells} cells: ERR`, error, errorOf(run)),
        between(1.3, 6, "independent", `${cells} cells: EST/ERR`, (run.estimate as number) / errorOf(run)),
      ];
    },
  };
}

const START = { cells: 40, steps: 40 };

const bestDiffusion: Experiment = {
  async run(common) {
    const tried = [0.02, 0.035, 0.063, 0.111, 0.173, 0.286, 0.435, 0.605];
    const estimates: number[] = [];
    for (const streamlineDiffusion of tried)
      estimates.push(
        (await estimatedExactly({ ...common, ...START, option: { streamlineDiffusion } })).estimate as number,
      );
    const best = tried[estimates.indexOf(Math.min(...estimates))];
    return [between(0.03, 0.5, "independent", "first mesh: c_sd with the least EST, of 0.02 to 0.605", best)];
  },
};

/** Table 1, by the loop that users get. A uniform mesh needs 16,000 cells for an error of 0.169. */
const adaptive: Experiment = {
  isLong: true,
  async run(common) {
    const options = { ...common, ...START, method, tol: 0.1, maxUnknowns: 25_000 };
    const { cycles } = await runAdaptation(detonationUntil(0.1), options);
    const runs = byMesh(cycles)
      .slice(0, 6)
      .flatMap((own) => own.map(({ run }) => run));
    const least = Math.min(...runs.filter(({ cells }) => cells <= 3000).map(errorOf));
    return [between(0, 0.2, "independent", "five updates of the mesh: least ERR with at most 3000 cells", least)];
  },
};

export const experiments: readonly Experiment[] = [
  timeScheme,
  smoothWave,
  uniformMesh(0.1, 0.004),
  uniformMesh(0.3, 0.006),
  estimate(100, 0.41),
  estimate(200, 0.239),
  estimate(400, 0.169),
  bestDiffusion,
  adaptive,
];
