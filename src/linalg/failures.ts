import { SolverError } from "../errors.ts";
import type { CsrMatrix } from "./csr.ts";
import type { DirectSolver } from "./direct/direct-solver.ts";

/** Throws if an entry is NaN or infinite, which explains any other failure. */
export function requireFinite({ rows, rowStart, columns, values }: CsrMatrix): void {
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      if (Number.isFinite(values[at])) continue;
      throw new SolverError(
        `The matrix of the linear system is not finite: entry (${row}, ${columns[at]}) is ${values[at]}. ` +
          "Look for a division by zero, or a root or logarithm of a negative number, in the equation and its data.",
      );
    }
  }
}

export function singularError({ rows }: CsrMatrix): SolverError {
  return new SolverError(
    `The matrix of the linear system (${rows} unknowns) is singular to working precision. Likely causes: ` +
      "a missing boundary or initial condition, a field that is fixed only up to a constant (such as a pressure), " +
      "a field that no equation determines, or a method that needs stabilisation for this equation.",
  );
}

export function stalledError(
  iterations: number,
  residual: number,
  tolerance: number,
  direct: DirectSolver,
): SolverError {
  const obstacle = direct.isTooSlow
    ? `would take too long (${direct.flops.toExponential(0)} operations)`
    : "does not fit in the 4 GB that one process can address";
  return new SolverError(
    `The linear iteration stalled at a relative residual of ${residual.toExponential(1)} after ${iterations} ` +
      `iterations, short of ${tolerance.toExponential(1)}, and a direct factorisation ${obstacle}. ` +
      "Use more slabs, fewer cells, a lower degree or a stabilised method.",
  );
}
