// Chooses the cells to refine from their weights, the indicators' moduli or squares, which come in one list per slab.
import type { Refinable } from "../mesh/adaptive/refinable.ts";

export const MARKINGS = ["dorfler", "fixed-fraction", "threshold", "per-cell", "tolerance-reduction"] as const;
export type Marking = (typeof MARKINGS)[number];

/** What a split does to a cell. */
export interface Splitting {
  readonly children: number;
  /** A parent's weight over that of one child. Infinite where cells are not to be merged. */
  readonly growth: number;
}

export const HALVING: Splitting = { children: 2, growth: Infinity };

/** A goal's error, like the squared energy, is of twice the degree's order in each unit of volume. */
export function splittingOf({ mesh, placesInFamily }: Refinable, degree: number, merges: boolean): Splitting {
  if (!placesInFamily) return HALVING;
  return { children: 2 ** mesh.dimension, growth: merges ? 2 ** (mesh.dimension + 2 * degree) : Infinity };
}

/** Cells, by slab. */
export interface Marks {
  readonly refine: Int32Array[];
  readonly coarsen?: Int32Array[];
}

/** Indicators this close count as equal, so that round-off does not break a problem's symmetry. */
const TIE = 1e-8;

function ascending(weights: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(weights.reduce((count, own) => count + own.length, 0));
  weights.reduce((start, own) => {
    all.set(own, start);
    return start + own.length;
  }, 0);
  return all.sort();
}

/** The weight at which those before it in the list, and itself, first make up this share of the sum. */
function reachingShare(sorted: Float64Array, share: number): number {
  let lacking = share * sorted.reduce((sum, weight) => sum + weight);
  for (const weight of sorted) {
    lacking -= weight;
    if (lacking <= 0) return weight;
  }
  return sorted[sorted.length - 1];
}

function cellsWhere(weights: readonly Float64Array[], test: (weight: number) => boolean): Int32Array[] {
  return weights.map((own) => {
    const cells = new Int32Array(own.length);
    let count = 0;
    for (let cell = 0; cell < own.length; cell++) if (test(own[cell])) cells[count++] = cell;
    return cells.subarray(0, count);
  });
}

/**
 * For each slab, the cells to refine. `level` is the share of all weights that they hold (Dörfler, 1996),
 * their share of all cells, or the weight that they exceed.
 */
export function toRefine(
  weights: readonly Float64Array[],
  marking: "dorfler" | "fixed-fraction" | "threshold",
  level: number,
): Int32Array[] {
  if (marking === "threshold") return cellsWhere(weights, (weight) => weight > level);
  const descending = ascending(weights).reverse();
  const least =
    marking === "dorfler" ? reachingShare(descending, level) : descending[Math.ceil(level * descending.length) - 1];
  return cellsWhere(weights, (weight) => weight > 0 && weight >= least * (1 - TIE));
}

/** The cells with the smallest indicators, which together hold less than this share of all weights. */
export function toCoarsen(weights: readonly Float64Array[], share: number): Int32Array[] {
  const bound = share > 0 ? reachingShare(ascending(weights), share) : 0;
  return cellsWhere(weights, (weight) => weight < bound * (1 - TIE));
}

/**
 * Refines and coarsens towards equal weights, whose sum is `reduction` times the present one. The count of cells that
 * this sum is divided by follows each decision. Becker and Rannacher (1996), section 3.
 */
export function towardsEqualShares(
  weights: readonly Float64Array[],
  reduction: number,
  { children, growth }: Splitting,
): Marks {
  const sorted = ascending(weights);
  const target = reduction * sorted.reduce((sum, weight) => sum + weight);
  let [count, low, high] = [sorted.length, 0, sorted.length];
  for (; high > 0 && sorted[high - 1] * count > target; high--) count += children - 1;
  for (; low < high && sorted[low] * growth * count < target; low++) count -= 1 - 1 / children;
  const [least, most] = [sorted[high] ?? Infinity, sorted[low - 1] ?? -1];
  return {
    refine: cellsWhere(weights, (weight) => weight >= least * (1 - TIE)),
    coarsen: cellsWhere(weights, (weight) => weight <= most * (1 + TIE)),
  };
}
