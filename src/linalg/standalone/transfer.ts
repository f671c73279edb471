import { InputError } from "../../errors.ts";
import type { Heap } from "../../kernel/heap.ts";
import type { CsrMatrix } from "../csr.ts";
import { requireMatrix, type SparseMatrix } from "./sparse-matrix.ts";

export function requireSquare(matrix: SparseMatrix): void {
  requireMatrix(matrix);
  if (matrix.rows === matrix.columns) return;
  throw new InputError(
    `The matrix has ${matrix.rows} rows and ${matrix.columns} columns, and only a square one can be solved with. ` +
      "Check its sizes, or form the normal equations for least squares.",
  );
}

/** Copies the matrix to the heap, if that leaves `solverBytes` free. */
export function copyToHeap(
  heap: Heap,
  { rows, rowStart, columnIndices, values }: SparseMatrix,
  solverBytes: number,
): CsrMatrix {
  heap.require(4 * rows + 12 * values.length + solverBytes, "Split the system, or use fewer unknowns.");
  return {
    rows,
    rowStart: heap.copyInt32(rowStart),
    columns: heap.copyInt32(columnIndices),
    values: heap.copyFloat64(values),
  };
}

/** Weights that give each row a largest entry of one, so that no equation is neglected for its units. */
export function balancingWeights({ rows, rowStart, values }: CsrMatrix): Float64Array {
  return new Float64Array(rows).map((_, row) => {
    let largest = 0;
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) largest = Math.max(largest, Math.abs(values[at]));
    return 1 / largest < Infinity ? 1 / largest : 1;
  });
}
