// Valseth et al. (2023), on transient convection and diffusion. Table 1 is all that they print in
// numbers; the other references are exact solutions, stated orders and an independent implementation.
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { square } from "../../symbolic/algebra.ts";
import { runAdaptation } from "../adapt.ts";
import { differencesFrom } from "../measures.ts";
import { type Experiment, type Figure, solved, solvedWithIntegrals, within, withinPercent } from "./case.ts";

const method = "avs-fe";
const FROM_EXACT = { manufactured: true, boundary: { "*": dirichlet("exact") } };

const layer = (s: string): string => `(${s} + (exp(10*${s}) - 1)/(1 - exp(10)))`;
const BOUNDARY_LAYERS: Problem = {
  equation: advectionDiffusion({ velocity: [1, 1], diffusivity: 0.1 }),
  mesh: rectangle({ cells: 1, shape: "triangle", mirrored: true }),
  time: [0, 0.5],
  exact: { u: `exp(-t)*${layer("x")}*${layer("y")}` },
  ...FROM_EXACT,
};

/** Each row of Table 1 holds the boxes along a side, the trial and test degrees, and the L2 error over the cylinder. */
function tableOne(rows: readonly (readonly number[])[], isLong?: boolean): Experiment {
  return {
    isLong,
    async run(common) {
      const figures: Figure[] = [];
      for (const [cells, degree, testDegree, published] of rows) {
        // One box is far from resolving the layers, so its integrals need many points.
        const quadrature = cells === 1 ? 20 : 0;
        const options = { ...common, method, degree, cells, steps: cells, option: { testDegree, quadrature } };
        const { integrals } = await solvedWithIntegrals(
          BOUNDARY_LAYERS,
          options,
          ({ pde, exact }) => differencesFrom(pde, exact).map(square),
          quadrature || 2 * degree + 2,
        );
        const name = `${6 * cells ** 3} tetrahedra, degree ${degree}, tested with degree ${testDegree}: L2 error`;
        figures.push(withinPercent(0.5, "published", name, published, Math.sqrt(integrals[0])));
      }
      return figures;
    },
  };
}

const onChannel = (u: string, cells: number): Problem => ({
  equation: advectionDiffusion({ velocity: [1, 0], diffusivity: 0.075 }),
  mesh: rectangle({ x: [-1, 0], y: [-0.5, 0.5], cells, shape: "triangle" }),
  time: [0, 0.5],
  exact: { u },
  ...FROM_EXACT,
});

const polynomial: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    const problem = onChannel("1 + x*y - 2*t*x + t^2 + y^2", 2);
    for (const slabs of [1, 3]) {
      // Marking by round-off makes the slabs' meshes differ.
      const { cycles } = await runAdaptation(problem, {
        ...common,
        method,
        degree: 2,
        steps: 3,
        slabs,
        cycles: 3,
        marking: "fixed-fraction",
      });
      const { run } = cycles[cycles.length - 1];
      const name = `polynomial of degree 2, ${slabs === 1 ? "one slab" : "three slabs that do not match"}`;
      figures.push(
        within(1e-9, "exact", `${name}: L2 error`, 0, run.errors.u.l2SpaceTime as number),
        within(1e-9, "exact", `${name}: estimate`, 0, run.estimate as number),
      );
    }
    return figures;
  },
};

/** Section 4.2. Eriksson and Johnson (1993). */
const erikssonJohnson: Experiment = {
  async run(common) {
    const [l1, l2] = [-1, 1].map((sign) => (1 + sign * Math.sqrt(1 - 8 * 0.075)) / 0.15);
    const [d1, d2] = [1, -1].map((sign) => (1 + sign * Math.hypot(1, 2 * Math.PI * 0.075)) / 0.15);
    const steady = `cos(pi*y)*(exp(${d2}*x) - exp(${d1}*x))/${Math.exp(-d2) - Math.exp(-d1)}`;
    const problem = { ...onChannel(`exp(-2*t)*(exp(${l1}*x) - exp(${l2}*x)) + ${steady}`, 1), manufactured: false };
    const figures: Figure[] = [];
    for (const [degree, cells, error] of [
      [1, 8, 2.63e-2],
      [1, 16, 1.18e-2],
      [2, 4, 1.3e-2],
      [2, 8, 2.29e-3],
    ]) {
      const { run } = await solved(problem, { ...common, method, degree, cells, steps: cells });
      figures.push(
        withinPercent(
          3,
          "independent",
          `Eriksson-Johnson, degree ${degree}, n = ${cells}: L2 error`,
          error,
          run.errors.u.l2SpaceTime as number,
        ),
      );
    }
    return figures;
  },
};

const generalisedAlpha: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    const option = { spectralRadius: 0.5, auxiliary: "flux" };
    for (const [steps, error] of [
      [20, 8.22e-5],
      [40, 2.06e-5],
    ]) {
      const { run } = await solved(onChannel("exp(-2*t)*(1 + x^2 + x*y)", 4), {
        ...common,
        method: "avs-fe-alpha",
        degree: 2,
        steps,
        option,
      });
      figures.push(
        withinPercent(10, "independent", `generalised-alpha, ${steps} steps: L2 error`, error, run.errors.u.l2),
      );
    }
    return [
      ...figures,
      within(
        0.1,
        "published",
        "generalised-alpha: order in time",
        2,
        Math.log2(figures[0].computed / figures[1].computed),
      ),
    ];
  },
};

export const experiments: readonly Experiment[] = [
  tableOne([
    [1, 1, 1, 1.1439e-1],
    [1, 2, 2, 6.7822e-2],
    [1, 2, 3, 6.8246e-2],
    [16, 1, 1, 2.6374e-3],
    [16, 1, 2, 2.6559e-3],
  ]),
  tableOne(
    [
      [16, 1, 3, 2.6576e-3],
      [16, 2, 2, 1.377e-4],
      [16, 2, 3, 1.3716e-4],
    ],
    true,
  ),
  polynomial,
  erikssonJohnson,
  generalisedAlpha,
];
