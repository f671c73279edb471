import type { Heap } from "../kernel/heap.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { CHUNK, kernelsOf } from "./kernels.ts";

/** A square matrix in compressed rows, on the heap, with the columns of each row in ascending order. */
export interface CsrMatrix {
  readonly rows: number;
  readonly rowStart: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** Builds a matrix from (row, column, value) entries. Duplicates are summed, and zeros stay in the pattern. */
export function csrFromTriplets(
  heap: Heap,
  rows: number,
  entries: Iterable<readonly [number, number, number]>,
): CsrMatrix {
  const isIndex = (index: number): boolean => Number.isInteger(index) && index >= 0 && index < rows;
  const byRow = Array.from({ length: rows }, () => new Map<number, number>());
  for (const [row, column, value] of entries) {
    if (!isIndex(row) || !isIndex(column)) {
      throw new RangeError(`The entry (${row}, ${column}) lies outside a matrix of ${rows} rows.`);
    }
    byRow[row].set(column, (byRow[row].get(column) ?? 0) + value);
  }
  const rowStart = heap.int32(rows + 1);
  for (let row = 0; row < rows; row++) rowStart[row + 1] = rowStart[row] + byRow[row].size;
  const columns = heap.int32(rowStart[rows]);
  const values = heap.float64(rowStart[rows]);
  byRow.forEach((sums, row) => {
    let at = rowStart[row];
    for (const [column, value] of [...sums].sort((a, b) => a[0] - b[0])) {
      columns[at] = column;
      values[at++] = value;
    }
  });
  return { rows, rowStart, columns, values };
}

export function nonzerosOf(matrix: CsrMatrix): number {
  return matrix.rowStart[matrix.rows];
}

/** The three arrays as kernels take them. */
export function addressesOf({ rowStart, columns, values }: CsrMatrix): [number, number, number] {
  return [rowStart.byteOffset, columns.byteOffset, values.byteOffset];
}

/** y = A x, or diag(rowWeights) A x. All arrays are on the heap, and y is not x. */
export function multiply(
  workspace: Workspace,
  matrix: CsrMatrix,
  x: Float64Array,
  y: Float64Array,
  rowWeights?: Float64Array,
): void {
  const rest = [...addressesOf(matrix), x.byteOffset, y.byteOffset, rowWeights?.byteOffset ?? 0];
  workspace.forEachChunk(kernelsOf(workspace).shared.multiplyRows, 0, matrix.rows, CHUNK, rest);
}

/** y = |A| |x|, the size of the terms that A x sums. */
export function multiplyAbsolute(workspace: Workspace, matrix: CsrMatrix, x: Float64Array, y: Float64Array): void {
  const rest = [...addressesOf(matrix), x.byteOffset, y.byteOffset];
  workspace.forEachChunk(kernelsOf(workspace).shared.multiplyAbsoluteRows, 0, matrix.rows, CHUNK, rest);
}

export function isSymmetricWithPositiveDiagonal(workspace: Workspace, matrix: CsrMatrix): boolean {
  const { rowsAreSymmetric } = kernelsOf(workspace).serial;
  for (let begin = 0; begin < matrix.rows; begin += CHUNK) {
    if (!rowsAreSymmetric(begin, Math.min(begin + CHUNK, matrix.rows), ...addressesOf(matrix))) return false;
  }
  return true;
}

/** Marks the unknowns whose row and column are zero off the diagonal, as those of given values often are. */
export function looseUnknowns({ rows, rowStart, columns, values }: CsrMatrix): Uint8Array {
  const isLoose = new Uint8Array(rows).fill(1);
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row], stop = rowStart[row + 1]; at < stop; at++) {
      if (values[at] === 0 || columns[at] === row) continue;
      isLoose[row] = 0;
      isLoose[columns[at]] = 0;
    }
  }
  return isLoose;
}

/** Where each row's diagonal entry stands. The pattern must have it. */
export function diagonalPlaces({ rows, rowStart, columns }: CsrMatrix): Int32Array {
  return new Int32Array(rows).map((_, row) => columns.indexOf(row, rowStart[row]));
}

/** The size of a row's diagonal; for a constraint, of what eliminating the row's other unknowns would leave there. */
export function pivotSize({ rowStart, columns, values }: CsrMatrix, diagonals: Int32Array, row: number): number {
  let size = Math.abs(values[diagonals[row]]);
  for (let at = rowStart[row], end = size === 0 ? rowStart[row + 1] : 0; at < end; at++) {
    const diagonal = values[diagonals[columns[at]]];
    if (diagonal !== 0) size += (values[at] * values[at]) / Math.abs(diagonal);
  }
  return size;
}

/** An estimate: the fields of a node are adjacent rows with the same columns. */
export function nodeCountOf({ rows, rowStart, columns }: CsrMatrix): number {
  let nodes = Math.min(rows, 1);
  for (let row = 1; row < rows; row++) {
    const [before, first, end] = [rowStart[row - 1], rowStart[row], rowStart[row + 1]];
    if (end - first !== first - before || columns[first] !== columns[before]) nodes++;
  }
  return nodes;
}
