// Splits an expression into products of a function of time and one of the rest, so that each is integrated once.
import { add, div, mul, neg, ONE, select, ZERO } from "../../symbolic/algebra.ts";
import { TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isOperation, isZero, memoised, type Operation } from "../../symbolic/graph.ts";

/** Longer sums are cheaper to integrate anew at every time. */
const MOST_TERMS = 24;

/** Where the expression does not separate, `rest` still holds the time. */
export interface Product {
  readonly time: Expr;
  readonly rest: Expr;
}

export function hasTime(expr: Expr): boolean {
  return dependsOn([expr], (leaf) => leaf === TIME);
}

const isOfTimeAlone = (expr: Expr): boolean => !dependsOn([expr], (leaf) => leaf !== TIME);

function collected(terms: readonly Product[]): Product[] {
  const byTime = new Map<Expr, Expr>();
  for (const { time, rest } of terms)
    if (!isZero(time) && !isZero(rest)) byTime.set(time, add(byTime.get(time) ?? ZERO, rest));
  return [...byTime].map(([time, rest]) => ({ time, rest }));
}

function chosen(condition: Expr, yes: readonly Product[], no: readonly Product[]): Product[] | undefined {
  if (isOfTimeAlone(condition) || !hasTime(condition)) {
    const side = hasTime(condition) ? "time" : "rest";
    return [
      ...yes.map((term) => ({ ...term, [side]: select(condition, term[side], 0) })),
      ...no.map((term) => ({ ...term, [side]: select(condition, 0, term[side]) })),
    ];
  }
  const isBoth = isOperation(condition, "and");
  if (!isBoth && !isOperation(condition, "or")) return undefined;
  const [first, second] = (condition as Operation).operands;
  const inner = chosen(second, yes, no);
  return inner && (isBoth ? chosen(first, inner, no) : chosen(first, yes, inner));
}

function combined(node: Operation, recurse: (expr: Expr) => Product[]): Product[] | undefined {
  const [a, b, c] = node.operands.map(recurse);
  const negated = (terms: Product[]): Product[] => terms.map(({ time, rest }) => ({ time, rest: neg(rest) }));
  const pairwise = (join: typeof mul): Product[] =>
    a.flatMap((left) => b.map((right) => ({ time: join(left.time, right.time), rest: join(left.rest, right.rest) })));
  switch (node.operator) {
    case "add":
      return [...a, ...b];
    case "sub":
      return [...a, ...negated(b)];
    case "neg":
      return negated(a);
    case "mul":
      return pairwise(mul);
    case "div":
      return b.length === 1 ? pairwise(div) : undefined;
    case "select":
      return chosen(node.operands[0], b, c);
    default:
      return node.operator === "and" ? chosen(node, [{ time: ONE, rest: ONE }], []) : undefined;
  }
}

/** The terms sum to the expression, and no two have the same function of time. */
export function separated(expr: Expr): Product[] {
  return memoised<Product[]>((node, recurse) => {
    if (!hasTime(node)) return collected([{ time: ONE, rest: node }]);
    if (isOfTimeAlone(node)) return [{ time: node, rest: ONE }];
    const terms = node.kind === "operation" ? combined(node, recurse) : undefined;
    return terms && terms.length <= MOST_TERMS ? collected(terms) : [{ time: ONE, rest: node }];
  })(expr);
}
