// Becker and Rannacher (1996), with N cells of degree 1. The paper's values of eta do not follow from its formulas, so
// those here are from a separate implementation.

import { residual } from "../../adapt/energy.ts";
import { range } from "../../element/cell.ts";
import { treeOf } from "../../mesh/adaptive/tree.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { runCycle } from "../estimation.ts";
import { planRun } from "../settings.ts";
import { boundaryFlux } from "./becker-disc.ts";
import { errorOf, type GoalName, modelProblem, tableOf } from "./becker-problems.ts";
import { tables } from "./becker-tables.ts";
import { type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";

/** Four Gauss points along each axis. */
const AMPLE = { quadrature: 7 };

/** Table 1 begins with two uniform meshes. */
const primal: Experiment = {
  async run(common) {
    const rows = [
      [4, 2, "published", -0.317],
      [8, 2, "published", -0.0769],
      [16, 2, "independent", -1.9076e-2],
      [32, 2, "independent", -4.7597e-3],
      [64, 2, "independent", -1.1893e-3],
      [4, 3, "independent", -0.3096],
      [8, 3, "independent", -0.07646],
    ] as const;
    const figures: Figure[] = [];
    for (const [cells, points, basis, error] of rows) {
      const { run } = await solved(modelProblem("value"), { ...common, cells, option: { quadrature: 2 * points - 1 } });
      const name = `error of u(0), N = ${cells ** 2}, ${points} x ${points} Gauss points`;
      figures.push(withinPercent(0.2, basis, name, error, errorOf("value", run)));
    }
    return figures;
  },
};

const LABELS: Partial<Record<GoalName, string>> = {
  value: "u(0)",
  integral: "integral of u",
  squaredError: "squared L2 error",
};

function sharpness(cells: number, goal: GoalName): Experiment {
  return {
    async run(common) {
      const [{ error, eta }] = await tableOf(goal, { ...common, cells, estimator: "dwr", option: AMPLE });
      return [within(0.005, "exact", `${LABELS[goal]}, N = ${cells ** 2}: error over eta(1)`, 1, error / eta)];
    },
  };
}

/** The paper's theory has no boundary term, though its solution is not zero there. */
const withoutBoundaryTerm: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    for (const [goal, ratio] of [
      ["value", 0.744],
      ["squaredError", 1.49],
      ["integral", 1.59],
    ] as const) {
      const [{ error, estimateParts }] = await tableOf(goal, { ...common, cells: 64, estimator: "dwr", option: AMPLE });
      const name = `${LABELS[goal]}, N = 4096: error over eta(1) without the boundary term`;
      figures.push(withinPercent(1, "independent", name, ratio, error / (estimateParts?.residual as number)));
    }
    return figures;
  },
};

function cheapWeights(cells: number, [goalError, ratio, l2]: readonly number[]): Experiment {
  return {
    async run(common) {
      const options = { ...common, cells, option: AMPLE };
      const [{ error, eta }] = await tableOf("integral", { ...options, estimator: "dwr-patch" });
      const { run } = await solved(modelProblem("integral"), options);
      const name = `integral of u, N = ${cells ** 2}`;
      return [
        withinPercent(0.1, "independent", `${name}: error`, goalError, error),
        within(0.01, "independent", `${name}: error over eta(2)`, ratio, error / eta),
        withinPercent(0.1, "independent", `L2 error, N = ${cells ** 2}`, l2, run.errors.u.l2),
      ];
    },
  };
}

/** Why these only indicate for a point value, and that the two agree in the limit, as in Tables 2 and 3. */
const limitsOfPatches: Experiment = {
  async run(common) {
    const ratioOf = async (goal: GoalName, estimator: string): Promise<number> => {
      const [{ error, eta }] = await tableOf(goal, { ...common, cells: 128, estimator, option: AMPLE });
      return error / eta;
    };
    const [value, squared] = [await ratioOf("value", "dwr-patch"), await ratioOf("squaredError", "dwr-patch")];
    const local = [await ratioOf("value", "dwr-local"), await ratioOf("squaredError", "dwr-local")];
    return [
      within(0.05, "independent", "u(0), N = 16384: error over eta(2)", -1.8, value),
      // The derivative of the squared error is twice the paper's load.
      within(0.01, "independent", "L2 error, N = 16384: error over eta(2)", 1.2, 2 * squared),
      within(0.02, "published", "u(0), N = 16384: eta(2) over eta(4)", 1, local[0] / value),
      within(0.02, "published", "L2 error, N = 16384: eta(2) over eta(4)", 1, local[1] / squared),
    ];
  },
};

const normEstimators: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    for (const [estimator, equation, cells, reference] of [
      ["dwr-jumps", "3.3", 8, 1.3224],
      ["dwr-jumps", "3.3", 64, 0.03614],
      ["dwr-distance", "2.5", 4, 16.9],
    ] as const) {
      const [{ eta }] = await tableOf("value", { ...common, cells, estimator });
      const name = `u(0), N = ${cells ** 2}: eta of equation ${equation}`;
      figures.push(withinPercent(0.5, "independent", name, reference, eta));
    }
    return figures;
  },
};

const feedBack: Experiment = {
  async run(common) {
    const options = { ...common, estimator: "dwr-jumps", fraction: 0.6, cycles: 40, maxUnknowns: 9000 };
    const rows = (await tableOf("value", options)).filter(({ cells }) => cells >= 300 && cells <= 8000);
    const products = rows.map(({ cells, eta }) => cells * eta);
    const name = `u(0), ${rows.length} adapted meshes of 300 to 8000 cells`;
    const worst = Math.max(...rows.map(({ error, eta }) => Math.abs(error) / eta));
    return [
      within(9, "independent", `${name}: least N eta`, 33, Math.min(...products)),
      within(9, "independent", `${name}: largest N eta`, 33, Math.max(...products)),
      within(1, "independent", `${name}: largest error over eta`, 0, worst),
    ];
  },
};

const derivative: Experiment = {
  async run(common) {
    const options = { ...common, estimator: "dwr-distance", fraction: 0.3, cycles: 80, maxUnknowns: 13000 };
    const rows = (await tableOf("derivative", options)).filter(({ cells }) => cells >= 2000 && cells <= 12000);
    const { run } = await solved(modelProblem("derivative"), { ...common, cells: 64 });
    const name = `u_x(0), ${rows.length} adapted meshes of 2000 to 12000 cells: largest error`;
    return [
      within(1e-2, "independent", name, 0, Math.max(...rows.map(({ error }) => Math.abs(error)))),
      withinPercent(0.5, "independent", "u_x(0), uniform N = 4096: error", 0.563, Math.abs(errorOf("derivative", run))),
    ];
  },
};

const hangingNodes: Experiment = {
  async run(common) {
    const plan = planRun(modelProblem("value", "1", "1 + x + 2*y + 3*x*y"), common);
    const mesh = [3, 5, 7].reduce(
      (tree, stride) => tree.adapted(range(cellCount(tree.mesh)).filter((cell) => cell % stride === 1)),
      treeOf(plan.model.mesh),
    );
    const { run, estimate } = await runCycle(plan, { estimator: residual }, { meshes: [mesh] });
    const name = `bilinear solution with ${mesh.spaceOf(1).ties.nodes.length} hanging nodes`;
    return [
      within(1e-10, "exact", `${name}: largest error`, 0, run.errors.u.max),
      within(1e-10, "exact", `${name}: jumps`, 0, estimate.value),
    ];
  },
};

export const experiments: readonly Experiment[] = [
  primal,
  ...(["value", "integral", "squaredError"] as const).flatMap((goal) =>
    [16, 32, 64].map((cells) => sharpness(cells, goal)),
  ),
  withoutBoundaryTerm,
  cheapWeights(32, [1.50137e-2, 0.997, 2.0409e-2]),
  cheapWeights(64, [3.75182e-3, 0.999, 5.1036e-3]),
  limitsOfPatches,
  normEstimators,
  feedBack,
  derivative,
  hangingNodes,
  ...tables,
  boundaryFlux,
];
