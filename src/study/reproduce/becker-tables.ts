// Tables 1, 4, 6 and 7 of Becker and Rannacher (1996). Their first meshes and constants are not stated, so only the
// slopes against the number of cells can be compared, and the errors at equal numbers.
import type { Estimator } from "../../adapt/estimator.ts";
import { steadyEstimator } from "../../adapt/steady/estimators.ts";
import { distanceTo, residualNorms, sizesOf } from "../../adapt/steady/norms.ts";
import type { AdaptOptions } from "../adapt-settings.ts";
import { type GoalName, tableOf } from "./becker-problems.ts";
import { type Experiment, within } from "./case.ts";

const SLOPE_TOLERANCE = 0.15;
/** A factor of 3. The published errors scatter by as much about their own trend. */
const DECADES_TOLERANCE = 0.5;

type Norm = "sum" | "root" | "largest";

/** Weighs each cell's residual by a function of its size and of its distance from the origin. */
function competitor(norm: Norm, weightOf: (h: number, r: number) => number): Estimator {
  const estimator = steadyEstimator("competitor", "indicator", (run) => {
    const sizes = sizesOf(run);
    const indicators = residualNorms(run, sizes, 0).map(
      (rho, cell) => rho * weightOf(sizes[cell], Math.max(distanceTo(run, cell, [0, 0]), sizes[cell])),
    );
    const combine = { sum: (a: number, b: number) => a + b, root: Math.hypot, largest: Math.max }[norm];
    return { value: indicators.reduce((total, own) => combine(total, own)), indicators: [indicators] };
  });
  return { ...estimator, power: norm === "root" ? 2 : 1 };
}

/** Equations 5.6, 2.10, 2.11 and 5.7. In the last two, means over a cell stand for its maxima. */
const ENERGY = competitor("root", () => 1);
const L2 = competitor("root", (h) => h);
const MAXIMUM = competitor("largest", () => 1);
const LARGEST_GRADIENT = competitor("largest", (h) => 1 / h);

interface Column {
  readonly name: string;
  readonly goal: GoalName;
  readonly by: Estimator | string;
  readonly options?: AdaptOptions;
  readonly diffusivity?: string;
  /** The published rows, from a few hundred cells on. */
  readonly cells: readonly number[];
  readonly etas?: readonly number[];
  readonly errors?: readonly number[];
}

const TOP_CELLS: AdaptOptions = { marking: "fixed-fraction", fraction: 0.3 };
const LAYER = "0.1 + exp(3*(x + y))";

const COLUMNS: readonly Column[] = [
  {
    ...{ name: "Table 1, L2 estimator", goal: "value", by: L2, cells: [532, 2248, 8752, 33664] },
    ...{ etas: [5.98e-2, 1.4e-2, 3.62e-3, 9.4e-4], errors: [2.06e-2, 1.4e-3, 3.57e-4, 8.97e-5] },
  },
  {
    ...{ name: "Table 1, maximum norm", goal: "value", by: MAXIMUM, cells: [820, 2992, 11392] },
    ...{ etas: [4.18e-2, 1.21e-2, 3.4e-3], errors: [6.24e-3, 1.42e-3, 3.6e-4] },
  },
  {
    ...{ name: "Table 1, analytic weight", goal: "value", by: "dwr-distance", cells: [400, 1444, 6040, 23176] },
    ...{ etas: [1.4e-2, 3.82e-3, 8.96e-4, 2.31e-4], errors: [5.17e-3, 1.23e-3, 4.38e-4, 1.25e-4] },
  },
  {
    ...{ name: "Table 1, computed weight", goal: "value", by: "dwr-jumps", cells: [436, 1240, 4192, 14248] },
    ...{ etas: [6.67e-3, 2.13e-3, 5.77e-4, 1.62e-4], errors: [9.26e-3, 1.45e-3, 8.06e-4, 4.13e-4] },
  },
  {
    ...{ name: "Table 4, energy", goal: "derivative", by: ENERGY, cells: [736, 11020] },
    etas: [8.8e-1, 2.28e-1],
  },
  {
    ...{ name: "Table 4, largest gradient", goal: "derivative", by: LARGEST_GRADIENT, cells: [292, 2848, 44980] },
    etas: [7.25e-1, 2.27e-1, 4.94e-2],
  },
  {
    ...{ name: "Table 4, weighted", goal: "derivative", by: "dwr-distance", cells: [448, 1780, 6328] },
    ...{ etas: [6.09e-2, 1.34e-2, 3.61e-3], errors: [1.35e-3, 1.19e-3, 2.2e-3], options: { fraction: 0.3 } },
  },
  {
    ...{ name: "Table 6, global", goal: "squaredError", by: L2, diffusivity: LAYER },
    ...{ cells: [556, 1132, 2836, 5884, 15736], errors: [9.63e-2, 9.03e-2, 6.4e-2, 2.13e-2, 7.36e-3] },
    // Without the stability constant, which the table lists beside them.
    etas: [0.915 / 2.1, 0.489 / 2.52, 0.232 / 3.02, 0.121 / 3.26, 0.0476 / 3.55],
  },
  {
    ...{ name: "Table 6, weighted", goal: "squaredError", by: "dwr-jumps", diffusivity: LAYER },
    ...{ cells: [400, 664, 1372, 2656, 5548, 10432], errors: [2.99e-2, 1.91e-2, 7.85e-3, 4.27e-3, 1.9e-3, 1.02e-3] },
  },
  {
    ...{ name: "Table 7, h^3/r^3", goal: "value", by: "dwr-distance", options: { degree: 2, fraction: 0.6 } },
    ...{ cells: [544, 1072, 1696, 3760, 7024], etas: [3.22e-3, 8.94e-4, 2.35e-4, 4.93e-5, 1.15e-5] },
  },
  {
    ...{ name: "Table 7, h^2/r^2", goal: "value", by: competitor("sum", (h, r) => (h / r) ** 2) },
    ...{ cells: [448, 1264, 3280, 6688], etas: [1.55e-2, 2.68e-3, 7.69e-4, 2.35e-4] },
    options: { degree: 2, fraction: 0.6 },
  },
];

/** The least-squares line through decimal logarithms, and its height at `cells`. */
function trendOf(counts: readonly number[], values: readonly number[]): { slope: number; at(cells: number): number } {
  const [xs, ys] = [counts, values].map((list) => list.map((own) => Math.log10(Math.abs(own))));
  const mean = (list: number[]): number => list.reduce((a, b) => a + b) / list.length;
  const [x0, y0] = [mean(xs), mean(ys)];
  const slope = mean(xs.map((x, k) => (x - x0) * (ys[k] - y0))) / mean(xs.map((x) => (x - x0) ** 2));
  return { slope, at: (cells) => y0 + slope * (Math.log10(cells) - x0) };
}

function compared({ name, goal, by, options = TOP_CELLS, diffusivity, cells, etas, errors }: Column): Experiment {
  const [fewest, most] = [cells[0], cells[cells.length - 1]];
  return {
    async run(common) {
      const [estimator, marker] = typeof by === "string" ? [by] : ["dwr-jumps", by];
      const limits = { cycles: 80, maxUnknowns: Math.round(1.1 * most * (options.degree ?? 1) ** 2) };
      const all = await tableOf(goal, { ...common, ...options, ...limits, estimator }, { marker, diffusivity });
      const rows = all.filter((row) => row.cells >= fewest);
      const trendIn = (values: number[]): ReturnType<typeof trendOf> =>
        trendOf(
          rows.map((row) => row.cells),
          values,
        );
      const ownErrors = trendIn(rows.map(({ error }) => (goal === "squaredError" ? Math.sqrt(-error) : error)));
      const [label, published, own] = etas
        ? (["eta", etas, trendIn(rows.map(({ eta }) => eta))] as const)
        : (["the error", errors as number[], ownErrors] as const);
      const figures = [
        within(SLOPE_TOLERANCE, "published", `${name}: slope of ${label}`, trendOf(cells, published).slope, own.slope),
      ];
      if (!errors) return figures;
      const middle = Math.round(Math.sqrt(fewest * most));
      const level = `${name}: log10 of the error's trend at N = ${middle}`;
      return [
        ...figures,
        within(DECADES_TOLERANCE, "published", level, trendOf(cells, errors).at(middle), ownErrors.at(middle)),
      ];
    },
  };
}

export const tables: readonly Experiment[] = COLUMNS.map(compared);
