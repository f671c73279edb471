// Khara et al. (2024). Most of their results are pictures, so the values
// of errors are from an independent implementation.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { residualEstimate } from "../../adapt/residual-indicator.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { pointOf } from "../../mesh/mesh.ts";
import type { SolvedSlab } from "../../methods/method.ts";
import { Terms } from "../../methods/variational/terms.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { compileFunctional } from "../../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import { add, dot, mul, square } from "../../symbolic/algebra.ts";
import { gradient } from "../../symbolic/calculus.ts";
import { differencesFrom } from "../measures.ts";
import type { Plan } from "../settings.ts";
import { type CommonOptions, type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";
import { adaptive } from "./khara-adaptive.ts";
import { manufactured, POLYNOMIAL, ROTATION } from "./khara-problems.ts";

const method = "gls";
const NORMS = ["L2 error", "energy error", "indicator"];

/** The three of `NORMS`, on a cube of cells. The energy norm is equation 26. */
async function normsOf(problem: Problem, degree: number, cells: number, common: CommonOptions): Promise<number[]> {
  let [inSlab, indicator] = [Number.NaN, Number.NaN];
  const onSlab = ({ slab, mesh, solution }: SolvedSlab, { model }: Plan): void => {
    const terms = new Terms(model.pde, degree, true);
    const slopes = gradient(differencesFrom(model.pde, model.exact)[0], model.pde.dimension);
    const weight = terms.leastSquaresWeight();
    const integral = add(mul(terms.linear.diffusivity, dot(slopes, slopes)), mul(weight, square(terms.residual[0])));
    const degrees = ofDegree(2 * degree + 2);
    [inSlab] = compileFunctional(slab, ALL_CELLS, [{ integral }], { trial: solution }, degrees)();
    indicator = residualEstimate(model.pde, slab, mesh, solution, degrees);
  };
  const { u } = (await solved(problem, { ...common, method, degree, cells, steps: cells, onSlab })).run.errors;
  return [u.l2SpaceTime as number, Math.sqrt(u.l2 ** 2 + inSlab), indicator];
}

/** The condition number of the matrix, restricted to the one spatial mode that the load excites. */
function modalCondition({ matrix, mesh, freeNodes }: SolvedSlab, levels: number): number {
  const places = Array.from(freeNodes, (node) => pointOf(mesh, node));
  const mode = places.map(([x, y]) => Math.sin(2 * Math.PI * x) * Math.sin(2 * Math.PI * y));
  const reduced = Matrix.zeros(levels, levels);
  for (let row = 0; row < matrix.rows; row++) {
    for (let at = matrix.rowStart[row]; at < matrix.rowStart[row + 1]; at++) {
      const column = matrix.columns[at];
      const [i, j] = [places[row][2] - 1, places[column][2] - 1];
      reduced.set(i, j, reduced.get(i, j) + mode[row] * matrix.values[at] * mode[column]);
    }
  }
  return new SingularValueDecomposition(reduced).condition;
}

/** Table B.1. */
const conditionNumbers: Experiment = {
  async run(common) {
    const columns = [
      { nu: 1e-2, scale: 1, published: [5.2, 9.6, 17.8] },
      { nu: 1e-6, scale: 1, published: [7.8, 15.0, 29.4] },
      { nu: 1e-6, scale: 0, published: [10.7, 20.9, 41.3] },
    ];
    const figures: Figure[] = [];
    for (const { nu, scale, published } of columns) {
      for (const [level, cells] of [8, 16, 32].entries()) {
        const name = `heat, nu = ${nu}, n = ${cells}${scale ? "" : ", unstabilised"}: condition number`;
        const onSlab = (slab: SolvedSlab): void =>
          void figures.push(within(0.1, "published", name, published[level], modalCondition(slab, cells)));
        await solved(manufactured(nu, false), { ...common, method, cells, steps: cells, option: { scale }, onSlab });
      }
    }
    return figures;
  },
};

const polynomial: Experiment = {
  async run(common) {
    const [error, , indicator] = await normsOf(POLYNOMIAL, 2, 2, common);
    return [
      within(1e-9, "exact", "polynomial solution, Q2: L2 error", 0, error),
      within(1e-9, "exact", "polynomial solution, Q2: indicator", 0, indicator),
    ];
  },
};

/** Section 4.1. `norms` has one row for each of `MESHES`; `slopes` are the paper's, for Q1. */
const MESHES = [
  [1, 16],
  [1, 32],
  [2, 16],
];
const SMOOTH_CASES = [
  {
    nu: 1e-2,
    rotates: false,
    slopes: [2, 1, 1],
    norms: [
      [8.805e-3, 4.739e-2, 1.923e-2],
      [1.959e-3, 2.784e-2, 9.838e-3],
      [1.629e-4, 3.237e-3, 1.289e-3],
    ],
  },
  {
    nu: 1e-6,
    rotates: false,
    slopes: [2, 2, 2],
    norms: [
      [1.28e-2, 1.264e-2, 4.082e-4],
      [3.231e-3, 3.203e-3, 9.507e-5],
      [1.67e-4, 1.079e-4, 1.027e-5],
    ],
  },
  {
    nu: 1e-2,
    rotates: true,
    slopes: [],
    norms: [
      [6.543e-3, 6.358e-2, 3.991e-2],
      [1.604e-3, 2.832e-2, 1.314e-2],
      [1.656e-4, 3.4e-3, 2.101e-3],
    ],
  },
  {
    nu: 1e-6,
    rotates: true,
    slopes: [],
    norms: [
      [1.112e-2, 5.178e-2, 3.488e-2],
      [3.076e-3, 1.811e-2, 8.662e-3],
      [2.19e-4, 2.862e-3, 1.967e-3],
    ],
  },
];

const convergence: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    for (const { nu, rotates, slopes, norms } of SMOOTH_CASES) {
      const title = `${rotates ? "rotation" : "heat"}, nu = ${nu}`;
      const computed: number[][] = [];
      for (const [row, [degree, cells]] of MESHES.entries()) {
        computed.push(await normsOf(manufactured(nu, rotates), degree, cells, common));
        figures.push(
          ...NORMS.map((norm, k) =>
            withinPercent(
              3,
              "independent",
              `${title}, Q${degree}, n = ${cells}: ${norm}`,
              norms[row][k],
              computed[row][k],
            ),
          ),
        );
      }
      figures.push(
        ...slopes.map((slope, k) =>
          within(
            0.3,
            "published",
            `${title}, Q1: order of the ${NORMS[k]}`,
            slope,
            Math.log2(computed[0][k] / computed[1][k]),
          ),
        ),
      );
    }
    return figures;
  },
};

/** Section 4.2.1, with the pulse as wide as in section 4.3.1. */
const rotatingPulse: Experiment = {
  async run(common) {
    const cells = 64;
    const problem: Problem = {
      equation: advectionDiffusion({ velocity: ROTATION, diffusivity: 1e-4 }),
      mesh: rectangle({ cells }),
      time: [0, 1],
      initial: { u: "exp(-((x - 1/3)^2 + (y - 1/3)^2)/0.05^2)" },
      boundary: { "*": dirichlet({ u: 0 }) },
    };
    const { run, fields } = await solved(problem, { ...common, method, steps: cells });
    const [lowest, highest] = run.range.u;
    const peak = pointOf(fields.grid(), fields.gridValues(fields.times.length - 1).u.indexOf(highest));
    return [
      within(0.02, "independent", "rotating pulse, n = 64: peak", 0.628, highest),
      within(
        1,
        "independent",
        "rotating pulse: cells from the peak to its start",
        0,
        cells * Math.max(...peak.map((x) => Math.abs(x - 1 / 3))),
      ),
      within(0.03, "independent", "rotating pulse: undershoot", 0, lowest),
    ];
  },
};

export const experiments: readonly Experiment[] = [
  conditionNumbers,
  polynomial,
  convergence,
  rotatingPulse,
  ...adaptive,
];
