import { SolverError } from "../errors.ts";

/** A matrix that is singular to working precision. The message names the likely cause. */
export class SingularMatrixError extends SolverError {
  /** Counted from zero: an empty row or column, or an unknown that the equations leave undetermined. */
  readonly row?: number;

  constructor(message: string, row?: number) {
    super(message);
    this.row = row;
  }
}
