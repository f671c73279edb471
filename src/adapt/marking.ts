// Chooses the cells to refine from their weights, the indicators' moduli or squares, which come in one list per slab.

export const MARKINGS = ["dorfler", "fixed-fraction", "threshold"] as const;
export type Marking = (typeof MARKINGS)[number];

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
export function toRefine(weights: readonly Float64Array[], marking: Marking, level: number): Int32Array[] {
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
