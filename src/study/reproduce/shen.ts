// The LSTC scheme of Shen, Liu and Zhang. They print stability limits and orders but no errors, so the other
// references are exact solutions and an independent implementation of the same formulas.
import { range } from "../../element/cell.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { euler } from "../../equations/euler.ts";
import { eulerRiemann } from "../../equations/riemann/euler.ts";
import { lstcUpTo } from "../../methods/lstc/method.ts";
import { outflow, periodic } from "../../problem/boundary.ts";
import { interval } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import type { Computed } from "../recorder.ts";
import { planRun, type RunOptions } from "../settings.ts";
import { execute } from "../solve.ts";
import { type CommonOptions, type Experiment, type Figure, within, withinPercent } from "./case.ts";

/** The limit that the paper adopts. It lies beyond the stable one, which `solve` keeps to. */
const PUBLISHED_LIMIT = 0.52;
const SAMPLED_WAVES = 2000;

function solvedUpToPublishedLimit(problem: Problem, options: RunOptions): Promise<Computed> {
  return execute({
    ...planRun(problem, { keep: "ends", method: "lstc", ...options }),
    method: lstcUpTo(PUBLISHED_LIMIT),
  });
}

/** The error at the cells' centres, on a uniform mesh. */
function nodalErrors({ fields, run }: Computed, name: string, [start, end]: readonly number[]): number[] {
  return range(run.cells).map((node) => {
    const point = [start + ((node + 0.5) * (end - start)) / run.cells];
    return Math.abs(fields.at(point)[name] - fields.exactAt(point, run.time)[name]);
  });
}

const meanOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value) / values.length;

/** Values and slopes on the nodes -2 to 2, one step after those at node 0 alone were as given. */
async function response(nu: number, initial: string, common: CommonOptions): Promise<number[][]> {
  const problem: Problem = {
    equation: advectionDiffusion({ velocity: [1] }),
    mesh: interval({ x: [-2.5, 2.5], cells: 5 }),
    time: [0, nu],
    initial: { u: `abs(x) < 0.5 ? ${initial} : 0` },
    boundary: { left: periodic("right") },
  };
  const { fields } = await solvedUpToPublishedLimit(problem, { ...common, steps: 1, option: { alpha: 0 } });
  const at = (x: number): number => fields.at([x]).u;
  const nodes = [-2, -1, 0, 1, 2];
  return [nodes.map(at), nodes.map((node) => 2 * (at(node + 0.25) - at(node - 0.25)))];
}

type Complex = readonly [number, number];
const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];
const plus = ([a, b]: Complex, [c, d]: Complex, scale = 1): Complex => [a + scale * c, b + scale * d];

/** Over all wave numbers, of the amplification matrix that the two responses make up. */
async function spectralRadius(nu: number, common: CommonOptions): Promise<number> {
  const stencils = [...(await response(nu, "1", common)), ...(await response(nu, "x", common))];
  const radii = range(SAMPLED_WAVES + 1).flatMap((wave) => {
    const angle = (Math.PI * wave) / SAMPLED_WAVES;
    const [a, c, b, d] = stencils.map((stencil) =>
      stencil.reduce<Complex>(
        (sum, weight, k) => plus(sum, [Math.cos((k - 2) * angle), -Math.sin((k - 2) * angle)], weight),
        [0, 0],
      ),
    );
    const [real, imaginary] = plus(times(plus(a, d, -1), plus(a, d, -1)), times(b, c), 4);
    const [size, phase] = [Math.sqrt(Math.hypot(real, imaginary)), Math.atan2(imaginary, real) / 2];
    return [-size, size].map((root) => Math.hypot(...plus(plus(a, d), [Math.cos(phase), Math.sin(phase)], root)) / 2);
  });
  return Math.max(...radii);
}

const stability: Experiment = {
  async run(common) {
    const exact = [
      [0, 1 / 32, 11 / 16, 9 / 32, 0],
      [0, 1 / 4, 1 / 2, -3 / 4, 0],
    ];
    const figures = (await response(0.25, "1", common)).flatMap((row, k) =>
      row.map((value, node) =>
        within(1e-14, "exact", `one step from a spike: ${["value", "slope"][k]} ${node - 2}`, exact[k][node], value),
      ),
    );
    for (const [nu, radius, tolerance] of [
      [0.4, 1, 1e-12],
      [0.43, 1.0000006, 1e-7],
      [0.5, 1.00682, 1e-5],
      [0.52, 1.0116, 1e-5],
    ]) {
      const name = `spectral radius at nu = ${nu}`;
      figures.push(within(tolerance, "independent", name, radius, await spectralRadius(nu, common)));
    }
    for (const [nu, radius] of [
      [0.43, 1],
      [PUBLISHED_LIMIT, 1.01],
    ]) {
      const name = `spectral radius at nu = ${nu}, to the two decimals printed`;
      figures.push(within(0.005, "published", name, radius, await spectralRadius(nu, common)));
    }
    return figures;
  },
};

/** The errors are on 40, 80 and 160 nodes. */
const SINE_WAVES = [
  { nu: 0.4, alpha: 0, errors: [1.664e-3, 4.124e-4, 1.029e-4], order: 2 },
  { nu: 0.5, alpha: 0, errors: [2.652e-4, 3.337e-5, 4.187e-6], order: 3 },
  { nu: 0.4, alpha: 2, errors: [9.817e-3, 2.898e-3, 8.423e-4] },
];

const advection: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    for (const { nu, alpha, errors, order } of SINE_WAVES) {
      const title = `sine, nu = ${nu}, alpha = ${alpha}`;
      const computed: number[] = [];
      for (const [level, error] of errors.entries()) {
        const cells = 40 * 2 ** level;
        const x = [-0.5 / cells, 1 - 0.5 / cells] as const;
        const problem: Problem = {
          equation: advectionDiffusion({ velocity: [1] }),
          mesh: interval({ x, cells }),
          time: [0, 1],
          exact: { u: "sin(2*pi*(x - t))" },
          boundary: { left: periodic("right") },
        };
        const options = { ...common, steps: Math.round(cells / nu), option: { alpha } };
        const nodal = nodalErrors(await solvedUpToPublishedLimit(problem, options), "u", x);
        computed.push(Math.sqrt(meanOf(nodal.map((entry) => entry ** 2))));
        figures.push(withinPercent(1, "independent", `${title}, ${cells} nodes: RMS error`, error, computed[level]));
      }
      if (order)
        figures.push(within(0.05, "published", `${title}: order`, order, Math.log2(computed[1] / computed[2])));
    }
    return figures;
  },
};

const TUBE = [0, 2] as const;
const SOD: Problem = {
  equation: euler(),
  mesh: interval({ x: TUBE, cells: 100 }),
  time: [0, 0.4],
  exact: eulerRiemann({ left: { rho: 1, p: 1 }, right: { rho: 0.125, p: 0.1 }, at: 1 }),
  boundary: { "*": outflow() },
};

const shockTube: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    const run = (cells: number, cfl: number): Promise<Computed> =>
      solvedUpToPublishedLimit(SOD, { ...common, cells, cfl, option: { alpha: 2 } });
    const errorOf = (result: Computed): number => TUBE[1] * meanOf(nodalErrors(result, "rho", TUBE));
    for (const [cells, cfl, error] of [
      [100, 0.1, 2.14e-2],
      [100, 0.25, 1.5e-2],
      [100, 0.4, 1.191e-2],
      [100, 0.5, 1.07e-2],
      [200, 0.4, 6.06e-3],
      [400, 0.4, 3.31e-3],
    ]) {
      const name = `Sod, ${cells} cells, nu = ${cfl}: L1 error of density`;
      figures.push(withinPercent(5, "independent", name, error, errorOf(await run(cells, cfl))));
    }
    const { run: fine, fields } = await run(400, 0.4);
    for (const [name, total] of Object.entries({ rho: 1.125, mx: 0.36, E: 2.75 }))
      figures.push(within(1e-12, "exact", `Sod: total of ${name}`, total, fine.totals[name][1]));
    for (const [x, name, value] of [
      [1.17, "rho", 0.42632],
      [1.53, "rho", 0.26557],
      [1.53, "u", 0.92745],
      [1.53, "p", 0.30313],
    ] as const) {
      figures.push(within(1e-3, "exact", `Sod, 400 cells: ${name} at x = ${x}`, value, fields.at([x])[name]));
    }
    return figures;
  },
};

export const experiments: readonly Experiment[] = [stability, advection, shockTube];
