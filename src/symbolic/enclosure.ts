// Interval arithmetic on expressions. Moore (1966). Rounding is not directed, so the bounds hold to round-off.
import { add, div, largest, less, mul, neg, select, smallest, sub } from "./algebra.ts";
import { type Expr, memoised, type Variable } from "./graph.ts";
import type { Operator } from "./operators.ts";

export type Interval = readonly [low: Expr, high: Expr];

function times([a, b]: Interval, [c, d]: Interval): Interval {
  const products = [mul(a, c), mul(a, d), mul(b, c), mul(b, d)];
  return [smallest([...new Set(products)]), largest([...new Set(products)])];
}

function reciprocal([low, high]: Interval): Interval {
  const isClear = less(0, mul(low, high));
  return [select(isClear, div(1, high), -Infinity), select(isClear, div(1, low), Infinity)];
}

const RULES: { [Name in Operator]?: (a: Interval, b: Interval) => Interval } = {
  add: ([a, b], [c, d]) => [add(a, c), add(b, d)],
  sub: ([a, b], [c, d]) => [sub(a, d), sub(b, c)],
  neg: ([a, b]) => [neg(b), neg(a)],
  mul: times,
  div: (a, b) => times(a, reciprocal(b)),
};

/** Bounds on a rational expression from those on its variables; null if it is not rational, or a variable has none. */
export function enclosure(expr: Expr, intervalOf: (leaf: Variable) => Interval | undefined): Interval | null {
  return memoised<Interval | null>((node, recurse) => {
    if (node.kind === "constant") return [node, node];
    if (node.kind === "variable") return intervalOf(node) ?? null;
    const [a, b = a] = node.operands.map(recurse);
    return node.kind === "operation" && a && b ? (RULES[node.operator]?.(a, b) ?? null) : null;
  })(expr);
}
