// The entry "stfem/linalg". Files are opened here, since the folder linalg does without Node.
import { closeSync, openSync, writeFileSync } from "node:fs";
import { InputError } from "./errors.ts";
import { readText } from "./io/text.ts";
import { shown } from "./linalg/standalone/checks.ts";
import { parseMatrixMarket } from "./linalg/standalone/market-reader.ts";
import { formatMatrixMarket, type MatrixMarketOptions } from "./linalg/standalone/market-writer.ts";
import type { SparseMatrix } from "./linalg/standalone/sparse-matrix.ts";

export { InputError, SolverError } from "./errors.ts";
export { SingularMatrixError } from "./linalg/singular-error.ts";
export { type Factors, factor } from "./linalg/standalone/factor.ts";
export { type LinearSolution, type SolveLinearOptions, solveLinear } from "./linalg/standalone/solve.ts";
export { SparseMatrix } from "./linalg/standalone/sparse-matrix.ts";

const CHARACTERS_PER_WRITE = 2 ** 20;

function requirePath(path: string): void {
  if (typeof path === "string" && !path.includes("\n")) return;
  throw new InputError(`The path is ${shown(path)}. Pass the name of a file as the first argument.`);
}

/** Reads a real, integer or pattern matrix. A vector comes back as a matrix with one column. */
export function readMatrixMarket(path: string): SparseMatrix {
  requirePath(path);
  return parseMatrixMarket(readText(path), path);
}

/** Writes a matrix, or a vector as one column, with the digits that read back exactly. */
export function writeMatrixMarket(
  path: string,
  data: SparseMatrix | ArrayLike<number>,
  options: MatrixMarketOptions = {},
): void {
  requirePath(path);
  const lines = formatMatrixMarket(data, options);
  let file: number | undefined;
  try {
    file = openSync(path, "w");
    let text = "";
    for (const line of lines) {
      text += `${line}\n`;
      if (text.length < CHARACTERS_PER_WRITE) continue;
      writeFileSync(file, text);
      text = "";
    }
    writeFileSync(file, text);
  } catch (error) {
    throw new InputError(
      `Cannot write ${path}: ${(error as Error).message}. Check that its folder exists and can be written to.`,
    );
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
