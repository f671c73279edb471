// A goal's span of time, as a weight that quadrature can integrate.
import {
  add,
  all,
  apply,
  div,
  dot,
  mul,
  ONE,
  type Operand,
  select,
  sub,
  toExpr,
  ZERO,
} from "../../symbolic/algebra.ts";
import { TIME } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** The polynomials of degree -1, taken as zero, to `degree`. */
function legendre(at: Operand, degree: number): Expr[] {
  const values = [ZERO, ONE];
  for (let n = 0; n < degree; n++)
    values.push(div(sub(mul(2 * n + 1, mul(toExpr(at), values[n + 1])), mul(n, values[n])), n + 1));
  return values;
}

function between(start: number, end: number): Expr {
  return all([apply("lessOrEqual", start, TIME), apply("lessOrEqual", TIME, end)]);
}

/**
 * One within the span, and zero outside. On a step between `times` that holds an end of the span, it is projected onto
 * polynomials of `degree`, so that no rule of quadrature can miss the span, however short.
 */
export function windowWeight(
  { start, end }: { start: number; end: number },
  times: readonly number[],
  degree: number,
): Expr {
  const cutSteps = [start, end].map((time) => times.findIndex((from, step) => from < time && time < times[step + 1]));
  return [...new Set(cutSteps)]
    .filter((step) => step >= 0)
    .reduce(
      (elsewhere, step) => {
        const [from, to] = [times[step], times[step + 1]];
        const scaled = (time: Operand): Expr => sub(mul(2 / (to - from), sub(time, from)), 1);
        const [low, high] = [Math.max(start, from), Math.min(end, to)].map((time) =>
          legendre(scaled(time), degree + 1),
        );
        const shapes = legendre(scaled(TIME), degree).slice(1);
        const shares = shapes.map((_, n) => mul(0.5, add(sub(high[n + 2], high[n]), sub(low[n], low[n + 2]))));
        return select(between(from, to), dot(shares, shapes), elsewhere);
      },
      between(start, end),
    );
}
