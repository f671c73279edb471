import { add, apply, max, min, mul, select, sub, ZERO } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import { knotsOf } from "../symbolic/lists.ts";

/** The operator `interval`, without branches. The result is an interval of the axis even if `x` is NaN. */
export function searchFor(key: number, start: number, x: Expr): Expr {
  const knots = knotsOf(key, start);
  const last = knots.length - 2;
  const advanced = (from: Expr, step: number): Expr => {
    const next = min(add(from, step), last);
    return select(apply("lessOrEqual", apply("entry", key, add(next, start + 1)), x), next, from);
  };
  const spacing = (knots[last + 1] - knots[0]) / (last + 1);
  // Where the knots are nearly even, a guess from half a spacing below is right or one short.
  if (knots.every((knot, k) => Math.abs(knot - knots[0] - k * spacing) < spacing / 4)) {
    const guess = apply("floor", sub(mul(sub(x, knots[0]), 1 / spacing), 0.5));
    return advanced(min(max(0, guess), last), 1);
  }
  let found = ZERO;
  for (let step = 2 ** Math.floor(Math.log2(last)); step >= 1; step /= 2) found = advanced(found, step);
  return found;
}
