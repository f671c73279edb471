// Chooses the cells to refine from their squared indicators, which come in one list per slab.

export const MARKINGS = ["dorfler", "fixed-fraction", "threshold"] as const;
export type Marking = (typeof MARKINGS)[number];

/** Indicators this close count as equal, so that round-off does not break a problem's symmetry. */
const TIE = 1e-8;

function ascending(squares: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(squares.reduce((count, own) => count + own.length, 0));
  squares.reduce((start, own) => {
    all.set(own, start);
    return start + own.length;
  }, 0);
  return all.sort();
}

/** The squared indicator at which those before it in the list, and itself, first make up this share of the sum. */
function reachingShare(sorted: Float64Array, share: number): number {
  let lacking = share * sorted.reduce((sum, square) => sum + square);
  for (const square of sorted) {
    lacking -= square;
    if (lacking <= 0) return square;
  }
  return sorted[sorted.length - 1];
}

function cellsWhere(squares: readonly Float64Array[], test: (square: number) => boolean): Int32Array[] {
  return squares.map((own) => {
    const cells = new Int32Array(own.length);
    let count = 0;
    for (let cell = 0; cell < own.length; cell++) if (test(own[cell])) cells[count++] = cell;
    return cells.subarray(0, count);
  });
}

/**
 * For each slab, the cells to refine. `level` is the share of the squared estimate that they hold (Dörfler, 1996),
 * their share of all cells, or the indicator that they exceed.
 */
export function toRefine(squares: readonly Float64Array[], marking: Marking, level: number): Int32Array[] {
  if (marking === "threshold") return cellsWhere(squares, (square) => square > level ** 2);
  const descending = ascending(squares).reverse();
  const least =
    marking === "dorfler" ? reachingShare(descending, level) : descending[Math.ceil(level * descending.length) - 1];
  return cellsWhere(squares, (square) => square > 0 && square >= least * (1 - TIE));
}

/** The cells with the smallest indicators, which together hold less than this share of the squared estimate. */
export function toCoarsen(squares: readonly Float64Array[], share: number): Int32Array[] {
  const bound = share > 0 ? reachingShare(ascending(squares), share) : 0;
  return cellsWhere(squares, (square) => square < bound * (1 - TIE));
}
