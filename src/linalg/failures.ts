import { SolverError } from "../errors.ts";
import type { CsrMatrix } from "./csr.ts";
import { type Defect, emptyLine, floatingConstant } from "./defects.ts";
import type { DirectSolver } from "./direct/direct-solver.ts";
import type { Tally } from "./iterative-solver.ts";
import { SingularMatrixError } from "./singular-error.ts";

/** Throws if an entry is NaN or infinite, which explains any other failure. */
function requireFinite({ rows, rowStart, columns, values }: CsrMatrix): void {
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

function defectError({ rows }: CsrMatrix, { row, explanation }: Defect): SingularMatrixError {
  return new SingularMatrixError(`The matrix of the linear system (${rows} unknowns) is singular. ${explanation}`, row);
}

/** Throws for the faults that no other method could overcome. */
export function requireSoundEntries(matrix: CsrMatrix): void {
  requireFinite(matrix);
  const defect = emptyLine(matrix);
  if (defect) throw defectError(matrix, defect);
}

/** `row` is where a factorisation met the trouble. */
export function singularError(matrix: CsrMatrix, row?: number): SingularMatrixError {
  const defect = emptyLine(matrix) ?? floatingConstant(matrix);
  if (defect) return defectError(matrix, defect);
  return new SingularMatrixError(
    `The matrix of the linear system (${matrix.rows} unknowns) is singular to working precision` +
      `${row === undefined ? "" : `, and leaves unknown ${row} undetermined`}. Likely causes: ` +
      "a missing boundary or initial condition, equations that repeat each other, " +
      "a field that no equation determines, or a method that needs stabilisation for this equation.",
    row,
  );
}

/** Why the matrix cannot be factored, as the end of a sentence. */
export function obstacleTo(direct: DirectSolver): string {
  if (direct.isTooSlow) return `would take too long (${direct.flops.toExponential(0)} operations)`;
  const megabytes = Math.ceil(direct.bytesNeeded / 2 ** 20);
  const need = megabytes > 0 ? `needs at least ${megabytes} MB more and ` : "";
  return `${need}does not fit in the 4 GB that one process can address`;
}

export function stalledError(
  matrix: CsrMatrix,
  { iterations, leastResidual, tolerance }: Tally,
  direct: DirectSolver,
): SolverError {
  const defect = floatingConstant(matrix);
  if (defect) return defectError(matrix, defect);
  return new SolverError(
    `The linear iteration stalled at a relative residual of ${leastResidual.toExponential(1)} after ${iterations} ` +
      `iterations, short of ${tolerance.toExponential(1)}, and a direct factorisation ${obstacleTo(direct)}. ` +
      "Use fewer unknowns (more slabs, fewer cells or a lower degree), a looser tolerance or a stabilised method.",
  );
}
