import type { PointFunction } from "./graph.ts";

type Evaluate = PointFunction["evaluate"];

/**
 * Wraps a JavaScript function. Its derivatives are differences over `spacing` (one per axis), taken on the smoother
 * side where the two sides disagree, so that data with jumps get the slope of the piece they are in.
 */
export function pointFunction(evaluate: Evaluate, spacing: readonly number[]): PointFunction {
  const slope =
    (axis: number): Evaluate =>
    (...point) => {
      const shifted = (by: number): number => evaluate(...(point.with(axis, point[axis] + by) as typeof point));
      const middle = evaluate(...point);
      const ahead = (shifted(spacing[axis]) - middle) / spacing[axis];
      const behind = (middle - shifted(-spacing[axis])) / spacing[axis];
      if (Math.abs(ahead - behind) <= 0.1 * Math.abs(ahead + behind)) return (ahead + behind) / 2;
      return Math.abs(ahead) < Math.abs(behind) || Number.isNaN(behind) ? ahead : behind;
    };
  const partials: PointFunction[] = [];
  return { evaluate, partial: (axis) => (partials[axis] ??= pointFunction(slope(axis), spacing)) };
}
