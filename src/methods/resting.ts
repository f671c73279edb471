const SHORTEST_STRETCH = 4;

/**
 * Whether a nonlinear march lets go of its old factors after this step, so that a checkpoint can follow. Every run
 * does, or one that is resumed would differ from one that is not. The root keeps both the cost and the loss small.
 */
export function isRestingStep(done: number, steps: number): boolean {
  return done === steps || done % Math.max(SHORTEST_STRETCH, Math.ceil(Math.sqrt(steps))) === 0;
}
