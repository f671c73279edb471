// A steady flow that Newton's method cannot find at once is approached by raising its data, and so its Reynolds number.
import { SolverError } from "../../errors.ts";
import { NewtonFailure } from "../../linalg/newton.ts";
import type { SolvedSlab } from "../method.ts";

const FIRST_SHARE = 1 / 4;
/** Relative to the share that has been reached. */
const LEAST_RISE = 1 / 64;
const MOST_SOLVES = 60;
/** A solve with no more iterations than this earns a longer stride. */
const EASY = 6;

function isLost(error: unknown): error is SolverError {
  return error instanceof SolverError && error.cause instanceof NewtonFailure && !error.cause.isNonFinite;
}

/**
 * `solve` starts from `values`, and takes a share of the way from the equations that the first guess solves to the true
 * ones. Each start is extrapolated from the last two solutions.
 */
export async function solveByContinuation(
  values: Float64Array,
  solve: (share: number, guess: Float64Array) => Promise<SolvedSlab>,
): Promise<SolvedSlab> {
  const guess = values.slice();
  let last = { share: 0, values: guess };
  let [before, stride, iterations] = [last, 1, 0];
  for (let solves = 0; solves < MOST_SOLVES && stride >= LEAST_RISE * last.share; solves++) {
    const share = Math.min(1, last.share + stride);
    const ahead = (share - last.share) / (last.share - before.share || 1);
    for (let at = 0; at < values.length; at++)
      values[at] = last.values[at] + ahead * (last.values[at] - before.values[at]);
    try {
      const solved = await solve(share, guess);
      iterations += solved.newtonIterations;
      if (share === 1) return Object.assign(solved, { newtonIterations: iterations });
      [before, last] = [last, { share, values: values.slice() }];
      if (solved.newtonIterations <= EASY) stride *= 2;
    } catch (error) {
      if (!isLost(error)) throw error;
      stride = (share - last.share) * (last.share === 0 ? FIRST_SHARE : 1 / 2);
    }
  }
  throw new SolverError(
    "Newton's method found no steady flow. Raising the boundary data and the force step by step, it reached " +
      `${Number((100 * last.share).toPrecision(2))}% of them, and so of the Reynolds number. Refine the mesh, ` +
      'raise the viscosity, or use the method gls, which damps wiggles. If the flow does not settle, add "time".',
  );
}
