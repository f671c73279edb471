// Means over a step, by Gauss's two-point rule on equal pieces of it. A long step would otherwise miss its data.
import { range } from "../../element/cell.ts";
import type { KernelBuilder } from "../../kernel/builder.ts";
import { add, apply, div, isFiniteNumber, less, mul, not, or, select, sub, ZERO } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** Point k lies at k/2 pieces from the start, plus the first of these, plus the second if k is odd. */
const FIRST_POINT = (1 - 1 / Math.sqrt(3)) / 2;
const ODD_SHIFT = 1 / Math.sqrt(3) - 0.5;

/** As a kernel's arguments. */
export type Instants = {
  readonly start: number;
  readonly duration: number;
  readonly points: number;
  /** The same number, as a real one. */
  readonly pointCount: number;
};

export function instantsOf(start: number, end: number, longestPiece: number): Instants {
  const points = end > start ? 2 * Math.ceil((end - start) / longestPiece) : 1;
  return { start, duration: end - start, points, pointCount: points };
}

/** The same rule on [0, 1]. Its weights are equal. */
export function phasesOf({ points }: Instants): number[] {
  return range(points).map((k) => (k + 2 * (FIRST_POINT + (k % 2) * ODD_SHIFT)) / points);
}

/** What is to be taken over a step: means, means weighted by the time since its middle, and maxima. */
export interface Sampled {
  readonly means: readonly Expr[];
  readonly moments: readonly Expr[];
  readonly peaks: readonly Expr[];
}

/** `sample` gives as many expressions of each kind as `sizes` says. */
export function overStep(
  kernel: KernelBuilder,
  sizes: Record<keyof Sampled, number>,
  sample: (time: Expr) => Sampled,
): Sampled {
  const [start, duration, count] = ["start", "duration", "pointCount"].map((name) => kernel.realArgument(name));
  const [means, moments, peaks] = [sizes.means, sizes.moments, sizes.peaks].map((size) =>
    range(size).map(() => kernel.accumulator(ZERO)),
  );
  const done = kernel.accumulator(0);
  kernel.loop(0, kernel.intArgument("points"), 1, () => {
    const k = done.get();
    const parity = sub(k, mul(2, apply("floor", mul(0.5, k))));
    const phase = div(add(k, mul(2, add(FIRST_POINT, mul(ODD_SHIFT, parity)))), count);
    const now = sample(add(start, mul(phase, duration)));
    const delay = mul(sub(phase, 0.5), duration);
    for (const [at, total] of means.entries()) total.set(add(total.get(), now.means[at]));
    for (const [at, total] of moments.entries()) total.set(add(total.get(), mul(delay, now.moments[at])));
    for (const [at, peak] of peaks.entries()) {
      // Unlike max, this keeps the NaN that marks a fault.
      const [value, highest] = [now.peaks[at], peak.get()];
      peak.set(select(or(less(highest, value), not(isFiniteNumber(value))), value, highest));
    }
    done.set(add(k, 1));
  });
  return {
    means: means.map((total) => div(total.get(), count)),
    moments: moments.map((total) => div(total.get(), count)),
    peaks: peaks.map((peak) => peak.get()),
  };
}
