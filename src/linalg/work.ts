// The cost model by which methods are chosen. Its unit is one entry of a sparse product. The constants were measured
// once; no clock is read at run time, so that a run always takes the same path.
import { type CsrMatrix, nonzerosOf } from "./csr.ts";
import type { FactorisationName } from "./direct/direct-solver.ts";
import type { FrontTree } from "./direct/front-tree.ts";

/** One product with the matrix and its preconditioner, and the vector operations around them. */
export function iterationWork(matrix: CsrMatrix): number {
  return 2 * nonzerosOf(matrix) + 20 * matrix.rows;
}

export function incompleteFactorWork(matrix: CsrMatrix): number {
  const nonzeros = nonzerosOf(matrix);
  return nonzeros * (4 + nonzeros / matrix.rows / 4);
}

export function dissectionWork(matrix: CsrMatrix): number {
  return 8000 * matrix.rows + 500 * nonzerosOf(matrix);
}

export function factorWork(tree: FrontTree, name: FactorisationName): number {
  return (0.1 * tree.flops + 15 * tree.factorEntries) * (name === "cholesky" ? 0.4 : 1);
}

export function substitutionWork(tree: FrontTree): number {
  return 1.5 * tree.factorEntries;
}
