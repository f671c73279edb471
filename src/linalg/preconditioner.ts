/** An approximate inverse of a matrix. All vectors are on the heap. */
export interface Preconditioner {
  /** How much the last update had to give away in order to succeed. The next starts from that. */
  caution?: number;
  /**
   * Reads the matrix's current values. The weights balance its rows, and so tell which pivots are tiny. `definite`
   * asks for a positive definite result, from a symmetric matrix with a positive diagonal.
   */
  update(rowWeights?: Float64Array, definite?: boolean): void;
  /** Overwrites x, which may be b, with an approximation of A^-1 b. */
  apply(b: Float64Array, x: Float64Array): void;
}
