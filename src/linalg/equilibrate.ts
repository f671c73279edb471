import type { Workspace } from "../parallel/workspace.ts";
import { addressesOf, type CsrMatrix, multiplyAbsolute } from "./csr.ts";
import { CHUNK, inBatches, kernelsOf } from "./kernels.ts";
import type { VectorSpace } from "./vectors.ts";

/** Overwrites `scales` so that the magnitudes in each column of diag(rowWeights) A diag(scales) sum to one. */
export function scaleColumns(
  { workspace }: Pick<VectorSpace, "workspace">,
  matrix: CsrMatrix,
  rowWeights: Float64Array | undefined,
  scales: Float64Array,
): void {
  scales.fill(0);
  const rest = [...addressesOf(matrix), rowWeights?.byteOffset ?? 0, scales.byteOffset];
  inBatches(matrix.rows, kernelsOf(workspace).serial.addColumnSums, rest);
  workspace.forEachChunk(kernelsOf(workspace).shared.invertEntries, 0, matrix.rows, CHUNK, [scales.byteOffset]);
}

/** Overwrites `scales` so that the magnitudes in each row of diag(scales) A diag(columnScales) sum to one. */
export function scaleRows(
  space: VectorSpace,
  matrix: CsrMatrix,
  columnScales: Float64Array,
  scales: Float64Array,
): void {
  multiplyAbsolute(space.workspace, matrix, columnScales, scales);
  space.invertEntries(scales);
}

/** Overwrites `scales` so that diag(scales) A diag(scales) has a unit diagonal. That of A must be positive. */
export function scaleSymmetrically(workspace: Workspace, matrix: CsrMatrix, scales: Float64Array): void {
  inBatches(matrix.rows, kernelsOf(workspace).serial.copyDiagonal, [...addressesOf(matrix), scales.byteOffset]);
  for (let row = 0; row < matrix.rows; row++) scales[row] = 1 / Math.sqrt(scales[row]);
}
