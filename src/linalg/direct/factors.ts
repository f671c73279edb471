import { type CsrMatrix, multiply } from "../csr.ts";
import type { VectorSpace } from "../vectors.ts";

/** Updates of fewer operations are not worth sharing between threads. */
export const FLOPS_PER_CHUNK = 400_000;
export const FLOPS_BETWEEN_PAUSES = 1e7;
export const FRONTS_PER_CALL = 64;

export type FactorisationName = "cholesky" | "lu";

/** Pivots are those of the equilibrated matrix, and `row` is the unknown whose pivot failed. */
export type Factorisation =
  | { status: "factored"; smallestPivot: number }
  | { status: "singular"; row: number }
  | { status: "indefinite"; row: number; pivot: number }
  | { status: "too large" };

/** Triangular factors of diag(rowScales) A diag(columnScales). */
export interface Factors {
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
  /** Factors the matrix's current values. */
  factor(rowWeights?: Float64Array): Promise<Factorisation>;
  /** Overwrites x, which may be b, with A^-1 b. */
  apply(b: Float64Array, x: Float64Array): void;
}

/**
 * The relative size of the correction that one step of refinement makes for an irregular right-hand side. It is near
 * the condition number times the round-off, and so near one for a matrix that only round-off keeps from singularity.
 * The solution is then almost a null vector, and `row` is where that is largest.
 */
export function uncertaintyOf(factors: Factors, space: VectorSpace, matrix: CsrMatrix): { size: number; row: number } {
  const [b, x, correction] = space.scratch(3);
  for (let row = 0; row < matrix.rows; row++) b[row] = (0.5 + Math.sin(1 + row * row)) / factors.rowScales[row];
  factors.apply(b, x);
  multiply(space.workspace, matrix, x, correction);
  space.combine(correction, 1, b, -1, correction);
  factors.apply(correction, correction);
  b.set(factors.columnScales);
  space.invertEntries(b);
  space.multiplyEntries(x, x, b);
  space.multiplyEntries(correction, correction, b);
  let row = 0;
  for (let other = 1; other < matrix.rows; other++) if (Math.abs(x[other]) > Math.abs(x[row])) row = other;
  return { size: space.norm(correction) / space.norm(x), row };
}
