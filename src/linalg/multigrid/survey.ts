// What a sample of rows tells about a matrix: whether it is like diffusion, and whether Gauss-Seidel smooths it.
import type { CsrMatrix } from "../csr.ts";
import { type LooseRows, looseRowsOf } from "./level.ts";

const SAMPLES = 100;
/** Each entry costs a search of another row, so long rows get fewer samples. */
const MOST_SEARCHED = 2e6;
/** Sweeps are unstable once the skew part of a row rivals its diagonal. */
const MOST_SKEW = 1.2;
const MOST_SKEW_ROWS = 0.05;
/** Rows that sum to more than this share of their diagonal leave incomplete factors under about 50 iterations. */
const SMOOTH_ROW_SUM = 0.005;
/** Rows at the boundary raise the mean above this if the mesh is under about 20 nodes across. */
const MOST_MEAN_ROW_SUM = 0.06;
/** Fields are coarsened apart, which works for elasticity (up to about 0.2) but not for least squares (0.5). */
const MOST_COUPLING = 0.33;
const MOST_FIELDS = 8;

/** Evenly spread, but in step with no grid. */
function sampledRows(rows: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => Math.floor(rows * (((k + 0.5) * 0.618033988749895) % 1)));
}

function entryOf({ from, to, columns, values }: LooseRows, row: number, column: number): number {
  for (let at = from[row], stop = to[row]; at < stop; at++) if (columns[at] === column) return values[at];
  return 0;
}

/** Whether nearly all rows have a positive diagonal and are nearly symmetric. */
export function suitsSweeps(matrix: LooseRows): boolean {
  const { from, to, columns, values } = matrix;
  let [seen, skewed, searched] = [0, 0, 0];
  for (const row of sampledRows(from.length, SAMPLES)) {
    if (searched > MOST_SEARCHED) break;
    const diagonal = entryOf(matrix, row, row);
    let skew = diagonal > 0 ? 0 : Infinity;
    for (let at = from[row]; at < to[row] && skew <= MOST_SKEW; at++) {
      const column = columns[at];
      const difference = Math.abs(values[at] - entryOf(matrix, column, row));
      if (difference > 0) skew += difference / 2 / Math.sqrt(diagonal) / Math.sqrt(entryOf(matrix, column, column));
      searched += to[column] - from[column];
    }
    seen++;
    if (!(skew <= MOST_SKEW)) skewed++;
  }
  return skewed <= MOST_SKEW_ROWS * seen;
}

/** The mean over rows of the squares of the entries between different fields, once the diagonal is scaled to one. */
function couplingOf(matrix: LooseRows, fieldCount: number): number {
  const { from, to, columns, values } = matrix;
  const sample = sampledRows(from.length, SAMPLES / 4);
  let sum = 0;
  for (const row of sample) {
    const diagonal = entryOf(matrix, row, row);
    for (let at = from[row]; at < to[row]; at++) {
      const column = columns[at];
      if ((column - row) % fieldCount === 0 || values[at] === 0) continue;
      sum += Math.abs(((values[at] / diagonal) * entryOf(matrix, column, row)) / entryOf(matrix, column, column));
    }
  }
  return sum / sample.length;
}

/** Whether constants are nearly in the null space, which is what slows other preconditioners down on fine meshes. */
export function isLikeDiffusion(matrix: CsrMatrix, fieldCount: number, isSymmetric: boolean): boolean {
  const { rowStart, columns, values } = matrix;
  const sums = sampledRows(matrix.rows, 4 * SAMPLES).flatMap((row) => {
    let [sum, diagonal, coupled] = [0, 0, 0];
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      if ((columns[at] - row) % fieldCount !== 0) continue;
      sum += values[at];
      if (columns[at] === row) diagonal = values[at];
      else coupled += Math.abs(values[at]);
    }
    // The rows of given and tied values say nothing.
    return coupled > 0 ? Math.min(1, Math.abs(sum / diagonal)) : [];
  });
  return (
    sums.filter((sum) => sum <= SMOOTH_ROW_SUM).length > sums.length / 2 &&
    sums.reduce((total, sum) => total + sum, 0) <= MOST_MEAN_ROW_SUM * sums.length &&
    couplingOf(looseRowsOf(matrix), fieldCount) <= MOST_COUPLING &&
    (isSymmetric || suitsSweeps(looseRowsOf(matrix)))
  );
}

/** The most interleaved fields that the pattern allows: each node couples all of them to all of each neighbour's. */
export function fieldCountOf({ rows, rowStart, columns }: CsrMatrix): number {
  const isInGroups = (row: number, fields: number): boolean => {
    const own = columns.subarray(rowStart[row], rowStart[row + 1]);
    return own.length % fields === 0 && own.every((column, k) => column % fields === k % fields);
  };
  const sample = sampledRows(rows, SAMPLES).filter((row) => rowStart[row + 1] - rowStart[row] > 1);
  let fields = MOST_FIELDS;
  while (fields > 1 && !(rows % fields === 0 && sample.every((row) => isInGroups(row, fields)))) fields--;
  return fields;
}
