// The three substeps of a macro step. Meidner and Richter (2014), section 2.
import { range } from "../../element/cell.ts";
import type { Model } from "../../problem/model.ts";

const ALPHA = 1 - Math.SQRT1_2;
const SHARES = [ALPHA, 1 - 2 * ALPHA, ALPHA];
export const SUBSTEPS = SHARES.length;
/** With this weight all substeps have one matrix. */
export const BALANCED_THETA = (1 - 2 * ALPHA) / (1 - ALPHA);
/** Pressures and constraints are scaled by the weight of a substep's end, so that cannot be zero. */
const LEAST_WEIGHT = 1e-12;

export interface ThetaStep {
  readonly start: number;
  readonly length: number;
  /** The weight of its end. Its start has the rest. */
  readonly theta: number;
  readonly isMiddle: boolean;
}

/** Four digits are enough to ask for the balanced weight. */
export function thetaOf(options: Readonly<Record<string, unknown>>): number {
  const theta = Math.min(options.theta as number, 1 - LEAST_WEIGHT);
  return Math.abs(theta - BALANCED_THETA) < 1e-4 ? BALANCED_THETA : theta;
}

export function substepsOf(start: number, length: number, theta: number): ThetaStep[] {
  return SHARES.map((share, k) => ({
    start: start + [0, ALPHA, 1 - ALPHA][k] * length,
    length: share * length,
    theta: k === 1 ? 1 - theta : theta,
    isMiddle: k === 1,
  }));
}

/** The start, the end, and between them the ends of the goals' spans, in ascending order. */
export function breaksOf({ time, goals }: Model): number[] {
  const [start, end] = time as readonly [number, number];
  const inner = goals.flatMap(({ span }) => (span ? [span.start, span.end] : [])).sort((a, b) => a - b);
  const slack = 1e-9 * (end - start);
  return [start, ...inner.filter((own, k) => own > (inner[k - 1] ?? start) + slack && own < end - slack), end];
}

/** About that many macro steps, in pairs of equal ones, so that no goal's span begins or ends within a pair. */
export function pairedTimes(model: Model, steps: number): number[] {
  const breaks = breaksOf(model);
  const [start, end] = [breaks[0], breaks[breaks.length - 1]];
  const pieces = breaks.slice(1).flatMap((to, k) => {
    const length = to - breaks[k];
    const count = 2 * Math.ceil(((steps / 2) * length * (1 - 1e-9)) / (end - start));
    return range(count).map((step) => breaks[k] + (length * step) / count);
  });
  return [...pieces, end];
}
