import { InputError } from "../../errors.ts";
import { identity } from "../direct/graph.ts";
import { requireNumbers, requireOptions } from "./checks.ts";
import { MARKET_WORDS } from "./market-reader.ts";
import { requireMatrix, SparseMatrix } from "./sparse-matrix.ts";

/** Mirrored entries may differ by this share of their size, which is round-off. */
const ASYMMETRY = 1e-14;

export interface MatrixMarketOptions {
  /** By default "coordinate" for a matrix and "array" for a vector. */
  format?: "coordinate" | "array";
  /** "real" by default. "pattern" leaves out the values. */
  field?: "real" | "integer" | "pattern";
  /** "general" by default. The others write only the lower triangle. */
  symmetry?: "general" | "symmetric" | "skew-symmetric";
}

/** Undefined if it is not stored. */
function entryOf({ rowStart, columnIndices, values }: SparseMatrix, row: number, column: number): number | undefined {
  let [low, high] = [rowStart[row], rowStart[row + 1]];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columnIndices[middle] === column) return values[middle];
    if (columnIndices[middle] < column) low = middle + 1;
    else high = middle;
  }
  return undefined;
}

function* storedEntries({ rows, rowStart, columnIndices, values }: SparseMatrix): Generator<[number, number, number]> {
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) yield [row, columnIndices[at], values[at]];
  }
}

/** Refuses a form that would not read back as the same matrix. */
function requireForm(matrix: SparseMatrix, { format, field, symmetry }: Required<MatrixMarketOptions>): void {
  if (field === "pattern" && (format === "array" || symmetry === "skew-symmetric")) {
    throw new InputError('A pattern can be neither an array nor skew-symmetric. Use the field "real".');
  }
  const asymmetric = (reason: string): InputError =>
    new InputError(`The matrix is not ${symmetry}: ${reason}. Use the symmetry "general".`);
  if (symmetry !== "general" && matrix.rows !== matrix.columns) throw asymmetric("it is not square");
  for (const [row, column, value] of storedEntries(matrix)) {
    if (field === "integer" && !Number.isSafeInteger(value)) {
      throw new InputError(`Entry (${row}, ${column}) is ${value}, not an exact integer. Use the field "real".`);
    }
    if (symmetry === "general") continue;
    const image = entryOf(matrix, column, row);
    const difference = Math.abs(value - (symmetry === "symmetric" ? 1 : -1) * (image ?? 0));
    if (field === "pattern" ? image !== undefined : difference <= ASYMMETRY * Math.abs(value)) continue;
    throw asymmetric(`entry (${row}, ${column}) is ${value} and entry (${column}, ${row}) is ${image ?? "absent"}`);
  }
}

function* linesOf(matrix: SparseMatrix, { format, field, symmetry }: Required<MatrixMarketOptions>): Generator<string> {
  const { rows, columns } = matrix;
  const firstRowOf = (column: number): number =>
    symmetry === "general" ? 0 : column + Number(symmetry !== "symmetric");
  yield `%%MatrixMarket matrix ${format} ${field} ${symmetry}`;
  if (format === "array") {
    yield `${rows} ${columns}`;
    for (let column = 0; column < columns; column++) {
      for (let row = firstRowOf(column); row < rows; row++) yield `${entryOf(matrix, row, column) ?? 0}`;
    }
    return;
  }
  let count = 0;
  for (const [row, column] of storedEntries(matrix)) if (row >= firstRowOf(column)) count++;
  yield `${rows} ${columns} ${count}`;
  for (const [row, column, value] of storedEntries(matrix)) {
    if (row >= firstRowOf(column)) yield `${row + 1} ${column + 1}${field === "pattern" ? "" : ` ${value}`}`;
  }
}

/** @internal The lines of the file. All checks are done before the first is asked for. */
export function formatMatrixMarket(
  data: SparseMatrix | ArrayLike<number>,
  options: MatrixMarketOptions,
): Iterable<string> {
  requireOptions(options, MARKET_WORDS);
  const isVector = Array.isArray(data) || ArrayBuffer.isView(data);
  const matrix = isVector ? columnOf(data as ArrayLike<number>) : (data as SparseMatrix);
  requireMatrix(matrix);
  const { format = isVector ? "array" : "coordinate", field = "real", symmetry = "general" } = options;
  requireForm(matrix, { format, field, symmetry });
  return linesOf(matrix, { format, field, symmetry });
}

function columnOf(vector: ArrayLike<number>): SparseMatrix {
  requireNumbers("vector", vector);
  return SparseMatrix.compress(vector.length, 1, identity(vector.length), new Int32Array(vector.length), vector);
}
