// The cost model by which methods are chosen. Its unit is one entry of a sparse product. The constants were measured
// once; no clock is read at run time, so that a run always takes the same path.
import { type CsrMatrix, nonzerosOf } from "./csr.ts";
import type { FactorisationName } from "./direct/factors.ts";
import type { FrontTree } from "./direct/front-tree.ts";

/** One product with the matrix and its preconditioner, and the vector operations around them. */
export function iterationWork(matrix: CsrMatrix): number {
  return 2 * nonzerosOf(matrix) + 20 * matrix.rows;
}

export function incompleteFactorWork(matrix: CsrMatrix): number {
  const nonzeros = nonzerosOf(matrix);
  return nonzeros * (4 + nonzeros / matrix.rows / 4);
}

/** Orderings work on the graph of the nodes, which has fewer edges by the square of the number of fields. */
function nodeEdges(matrix: CsrMatrix, nodes: number): number {
  return nonzerosOf(matrix) * (nodes / matrix.rows) ** 2;
}

/** The graphs, the order of minimum fill and its tree. */
export function greedyOrderWork(matrix: CsrMatrix, nodes: number): number {
  return 80 * nonzerosOf(matrix) + 2000 * nodes + 200 * nodeEdges(matrix, nodes);
}

export function dissectionWork(matrix: CsrMatrix, nodes: number): number {
  return 30 * nonzerosOf(matrix) + 3000 * nodes + 400 * nodeEdges(matrix, nodes);
}

export function factorWork({ flops, factorEntries }: FrontTree, name: FactorisationName): number {
  return name === "cholesky" ? 0.025 * flops + 8 * factorEntries : 0.07 * flops + 15 * factorEntries;
}

export function substitutionWork(tree: FrontTree): number {
  return 1.5 * tree.factorEntries;
}
