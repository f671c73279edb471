// From the time errors of one run's steps to the steps of the next. Steiner and Noelle, section 4.1.

/** A mixed plan takes no implicit step shorter than this many explicit ones: CFL number 5 against 0.8. */
const SHORTEST_IMPLICIT = 5 / 0.8;
/** A remainder of the run below this share of a step is round-off. */
const SLIVER = 1e-6;

export type Rule = "steiner" | "fewest";

export interface StepWishes {
  /** For the sum of the moduli of the time errors. */
  readonly tolerance: number;
  readonly rule: Rule;
  /** The length of an explicit step, in a mixed plan. */
  readonly explicitStep?: number;
  /** Even where the tolerance asks for a shorter one, as in the paper. */
  readonly keepsExplicitStep?: boolean;
}

/**
 * How many new steps each old one deserves, if its error falls with the step. The paper's equation 32 gives every unit
 * of time the same error. Giving every step the same error needs the fewest steps.
 */
export function deservedSteps(
  times: readonly number[],
  errors: Float64Array,
  { tolerance, rule }: StepWishes,
): Float64Array {
  const span = times[times.length - 1] - times[0];
  if (rule === "steiner") return errors.map((error, n) => (span * error) / ((times[n + 1] - times[n]) * tolerance));
  const roots = errors.map(Math.sqrt);
  const total = roots.reduce((sum, root) => sum + root, 0);
  return roots.map((root) => (root * total) / tolerance);
}

/** Each new step reaches as far as one whole step is deserved, so none leaps over a disturbance. */
export function plannedTimes(times: readonly number[], errors: Float64Array, wishes: StepWishes): number[] {
  const { explicitStep = 0, keepsExplicitStep } = wishes;
  const counts = [0];
  for (const deserved of deservedSteps(times, errors, wishes)) counts.push(counts[counts.length - 1] + deserved);
  const last = times.length - 1;
  const interpolator = (from: readonly number[], to: readonly number[]): ((value: number) => number) => {
    let n = 0;
    return (value) => {
      while (n < last && from[n + 1] <= value) n++;
      return n === last ? to[last] : to[n] + ((value - from[n]) / (from[n + 1] - from[n])) * (to[n + 1] - to[n]);
    };
  };
  const [countAt, timeAt] = [interpolator(times, counts), interpolator(counts, times)];
  const planned = [times[0]];
  for (let time = times[0]; time < times[last]; planned.push(time)) {
    let step = timeAt(countAt(time) + 1) - time;
    if (step < SHORTEST_IMPLICIT * explicitStep) step = keepsExplicitStep ? explicitStep : Math.min(step, explicitStep);
    time = times[last] - (time + step) < SLIVER * step ? times[last] : time + step;
  }
  return planned;
}
