import { type CsrMatrix, nonzerosOf } from "../csr.ts";
import type { Blocks } from "./front-tree.ts";

const BLOCK_SIZE = 8;
/** Even a dense matrix of this order is factored faster than it is analysed. */
const SMALL = 150;
/** A front this much wider than a row costs about as much to eliminate as 30 iterations. */
const EXTRA_WIDTH = 24;

/** Elimination in the given order. */
export function bandBlocks(rows: number): Blocks {
  return {
    count: Math.ceil(rows / BLOCK_SIZE),
    blockOf: new Int32Array(rows).map((_, row) => Math.floor(row / BLOCK_SIZE)),
  };
}

/** Whether the given order already keeps the fronts small, as it does in one dimension. */
export function isNarrow(matrix: CsrMatrix): boolean {
  const { rows, rowStart, columns } = matrix;
  if (rows <= SMALL) return true;
  const widest = EXTRA_WIDTH + nonzerosOf(matrix) / rows;
  // An unknown is in the front from the first one that it is coupled to until its own elimination.
  const entered = new Uint8Array(rows);
  let [front, envelope] = [0, 0];
  for (let row = 0; row < rows; row++) {
    if (entered[row]) front--;
    else if (rowStart[row] < rowStart[row + 1]) envelope += Math.max(row - columns[rowStart[row]], 0);
    for (let at = rowStart[row + 1] - 1; at >= rowStart[row] && columns[at] > row; at--) {
      front += 1 - entered[columns[at]];
      entered[columns[at]] = 1;
    }
    envelope += front;
    if (envelope > widest * rows || front > 4 * widest) return false;
  }
  return true;
}
