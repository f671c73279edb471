// Bounds on formulas, which docs/limits.md states. They keep a mistake from taking minutes.
import { oncePer } from "../cache.ts";
import { type Expr, nodesOf } from "./graph.ts";

export const MOST_CHARACTERS = 100_000;
export const MOST_NESTING = 200;
export const MOST_NAMES = 1000;
const MOST_OPERATIONS = 20_000;
const LONGEST_CHAIN = 1000;

/** Why an expression is too large, if it is. */
export const excessOf = oncePer((expr: Expr): string | undefined => {
  const depths = new Map<Expr, number>();
  let operations = 0;
  for (const node of nodesOf([expr])) {
    let depth = 0;
    for (const operand of node.operands) depth = Math.max(depth, 1 + (depths.get(operand) as number));
    depths.set(node, depth);
    operations += Number(depth > 0);
  }
  const chain = depths.get(expr) as number;
  if (operations <= MOST_OPERATIONS && chain <= LONGEST_CHAIN) return undefined;
  const excess =
    chain > LONGEST_CHAIN
      ? `a chain of ${chain} operations that each need the one before; the limit is ${LONGEST_CHAIN}`
      : `${operations} operations; the limit is ${MOST_OPERATIONS}`;
  return `With its names and derivatives written out, the formula has ${excess}. Simplify it, or give data as a function.`;
});
