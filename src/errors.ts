/** Input that cannot be run as it stands. The message names the cause and a remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
  /** @internal Pieces of the problem's text, outermost first, by which the command line finds the line at fault. */
  readonly landmarks: readonly string[];

  constructor(message: string, landmarks: readonly string[] = []) {
    super(message);
    this.landmarks = landmarks;
  }
}

/** A computation that failed: it diverged, met a non-finite value or lost positivity. */
export class SolverError extends Error {
  override readonly name = "SolverError";
}
