import type { Routine, Workspace } from "../parallel/workspace.ts";
import { addressesOf, type CsrMatrix } from "./csr.ts";
import { kernelsOf } from "./kernels.ts";

const ROWS_PER_CHUNK = 512;

/** A square product of three sparse matrices whose values change, but not their patterns. Gustavson (1978). */
export class SparseProduct {
  /** Its pattern holds the diagonal. */
  readonly matrix: CsrMatrix;
  private readonly shared: readonly number[];

  /** The factors need not be square, nor their rows sorted. */
  constructor(
    private readonly workspace: Workspace,
    factors: readonly [CsrMatrix, CsrMatrix, CsrMatrix],
  ) {
    const [{ heap }, { rows }] = [workspace, factors[0]];
    const { listProduct } = kernelsOf(workspace).shared;
    const [work, rowStart] = [heap.float64((rows + 1) * workspace.threadLimit), heap.int32(rows + 1)];
    this.shared = [heap.copyInt32(factors.flatMap(addressesOf)).byteOffset, work.byteOffset, rows];
    this.onRows(listProduct, rows, [rowStart.byteOffset, 0]);
    for (let row = 0; row < rows; row++) rowStart[row + 1] += rowStart[row];
    this.matrix = { rows, rowStart, columns: heap.int32(rowStart[rows]), values: heap.float64(rowStart[rows]) };
    work.fill(0);
    this.onRows(listProduct, rows, addressesOf(this.matrix).slice(0, 2));
    work.fill(0);
  }

  update(): void {
    this.onRows(kernelsOf(this.workspace).shared.sumProduct, this.matrix.rows, addressesOf(this.matrix));
  }

  private onRows(kernel: Routine, rows: number, rest: readonly number[]): void {
    this.workspace.forEachChunk(kernel, 0, rows, ROWS_PER_CHUNK, [...this.shared, ...rest]);
  }
}
