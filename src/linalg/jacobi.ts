import { addressesOf, type CsrMatrix } from "./csr.ts";
import { scaleColumns, scaleRows } from "./equilibrate.ts";
import { inBatches, kernelsOf } from "./kernels.ts";
import type { Preconditioner } from "./preconditioner.ts";
import type { VectorSpace } from "./vectors.ts";

/** A diagonal entry below this share of its equilibrated row counts as zero. */
const TINY_PIVOT = 1e-10;

/** The inverse of the diagonal, with the size of the equilibrated row in place of an entry that is zero or tiny. */
export class Jacobi implements Preconditioner {
  private readonly space: VectorSpace;
  private readonly matrix: CsrMatrix;
  private readonly inverse: Float64Array;

  constructor(space: VectorSpace, matrix: CsrMatrix) {
    this.space = space;
    this.matrix = matrix;
    this.inverse = space.workspace.heap.float64(matrix.rows);
  }

  update(rowWeights?: Float64Array): void {
    const { space, matrix, inverse } = this;
    const [columnScales, rowScales] = space.scratch(2);
    scaleColumns(space, matrix, rowWeights, columnScales);
    scaleRows(space, matrix, columnScales, rowScales);
    inBatches(matrix.rows, kernelsOf(space.workspace).serial.copyDiagonal, [
      ...addressesOf(matrix),
      inverse.byteOffset,
    ]);
    for (let row = 0; row < matrix.rows; row++) {
      const scale = rowScales[row] * columnScales[row];
      inverse[row] = Math.abs(inverse[row]) * scale > TINY_PIVOT ? 1 / inverse[row] : scale;
    }
  }

  apply(b: Float64Array, x: Float64Array): void {
    this.space.multiplyEntries(x, b, this.inverse);
  }
}
