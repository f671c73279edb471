// Constructors that simplify as they build. They never regroup a sum: the vector functions rely on its rounding.
import {
  type Constant,
  callback,
  constant,
  type Expr,
  isConstant,
  isOperation,
  isZero,
  memoised,
  rawOperation,
  type Variable,
} from "./graph.ts";
import { meaningOf, type Operator } from "./operators.ts";

export type Operand = Expr | number;

export const ZERO: Expr = constant(0);
export const ONE: Expr = constant(1);
const LARGEST_UNROLLED_POWER = 64;

export function toExpr(operand: Operand): Expr {
  return typeof operand === "number" ? constant(operand) : operand;
}

function isNegation(expr: Expr): boolean {
  return isOperation(expr, "neg");
}

/** The constant factor of c * x, which always comes first. */
function coefficientOf(expr: Expr): number | undefined {
  const first = expr.operands[0];
  return isOperation(expr, "mul") && first.kind === "constant" ? first.value : undefined;
}

function commuted(operator: Operator, a: Expr, b: Expr): Expr {
  const inOrder = a.kind === "constant" || (b.kind !== "constant" && a.hash <= b.hash);
  return rawOperation(operator, inOrder ? [a, b] : [b, a]);
}

function wholePower(base: Expr, exponent: number): Expr {
  if (exponent === 0) return ONE;
  const half = wholePower(base, exponent >> 1);
  return exponent % 2 ? mul(mul(half, half), base) : mul(half, half);
}

const simplifiers: { [Name in Operator]?: (...operands: Expr[]) => Expr | undefined } = {
  add(a, b) {
    if (isZero(a)) return b;
    if (isZero(b)) return a;
    if (isNegation(b)) return sub(a, b.operands[0]);
    if (isNegation(a)) return sub(b, a.operands[0]);
    return commuted("add", a, b);
  },
  sub(a, b) {
    if (isZero(b)) return a;
    if (isZero(a)) return neg(b);
    if (a === b) return ZERO;
    if (isNegation(b)) return add(a, b.operands[0]);
    return isNegation(a) ? neg(add(a.operands[0], b)) : undefined;
  },
  mul(a, b) {
    if (b.kind === "constant") return mul(b, a);
    if (isNegation(a)) return neg(mul(a.operands[0], b));
    if (isNegation(b)) return neg(mul(a, b.operands[0]));
    if (a.kind !== "constant") return commuted("mul", a, b);
    if (a.value === 1) return b;
    if (a.value < 0) return neg(mul(-a.value, b));
    const inner = coefficientOf(b);
    return inner === undefined ? undefined : mul(a.value * inner, b.operands[1]);
  },
  div(a, b) {
    if (isZero(a)) return ZERO;
    if (isNegation(a)) return neg(div(a.operands[0], b));
    if (isNegation(b)) return neg(div(a, b.operands[0]));
    const hasExactReciprocal =
      b.kind === "constant" && Math.abs(b.value) === 2 ** Math.round(Math.log2(Math.abs(b.value)));
    return hasExactReciprocal && Number.isFinite(1 / b.value) ? mul(1 / b.value, a) : undefined;
  },
  neg: (a) => (isNegation(a) ? a.operands[0] : undefined),
  pow(base, exponent) {
    if (exponent.kind !== "constant") return undefined;
    const { value } = exponent;
    if (!Number.isInteger(2 * value) || Math.abs(value) > LARGEST_UNROLLED_POWER) return undefined;
    if (value < 0) return div(1, pow(base, -value));
    // A power of the root, because the derivative of x * sqrt(x) would meet 0 * infinity at zero.
    return Number.isInteger(value) ? wholePower(base, value) : wholePower(sqrt(base), 2 * value);
  },
  min: (a, b) => (a === b ? a : undefined),
  max: (a, b) => (a === b ? a : undefined),
  abs: (a) => (isNegation(a) ? abs(a.operands[0]) : isOperation(a, "abs") || isOperation(a, "sqrt") ? a : undefined),
  and: (a, b) => (isZero(a) || isZero(b) ? ZERO : undefined),
  select(condition, a, b) {
    if (condition.kind === "constant") return condition.value !== 0 ? a : b;
    return a === b || (b.kind === "constant" && isConstant(a, b.value)) ? a : undefined;
  },
};

export function apply(operator: Operator, ...given: Operand[]): Expr {
  // Writing a kernel spends much of its time here, before the engine has optimised anything. Hence the plain loop.
  const operands = given as Expr[];
  let isKnown = true;
  for (let k = 0; k < given.length; k++) {
    operands[k] = toExpr(given[k]);
    if (operands[k].kind !== "constant") isKnown = false;
    // Before folding, so that a vanishing gradient also cancels an infinite diffusivity.
    else if (operator === "mul" && isZero(operands[k])) return ZERO;
  }
  if (isKnown) {
    const meaning: (...values: number[]) => number = meaningOf[operator];
    return constant(meaning(...operands.map((operand) => (operand as Constant).value)));
  }
  return simplifiers[operator]?.(operands[0], operands[1], operands[2]) ?? rawOperation(operator, operands);
}

export const add = (a: Operand, b: Operand): Expr => apply("add", a, b);
export const sub = (a: Operand, b: Operand): Expr => apply("sub", a, b);
export const mul = (a: Operand, b: Operand): Expr => apply("mul", a, b);
export const div = (a: Operand, b: Operand): Expr => apply("div", a, b);
export const neg = (a: Operand): Expr => apply("neg", a);
export const pow = (a: Operand, b: Operand): Expr => apply("pow", a, b);
export const min = (a: Operand, b: Operand): Expr => apply("min", a, b);
export const max = (a: Operand, b: Operand): Expr => apply("max", a, b);
export const abs = (a: Operand): Expr => apply("abs", a);
export const sqrt = (a: Operand): Expr => apply("sqrt", a);
export const square = (a: Operand): Expr => mul(a, a);
export const less = (a: Operand, b: Operand): Expr => apply("less", a, b);
export const equal = (a: Operand, b: Operand): Expr => apply("equal", a, b);
export const not = (a: Operand): Expr => apply("not", a);
export const or = (a: Operand, b: Operand): Expr => apply("or", a, b);
export const select = (condition: Operand, a: Operand, b: Operand): Expr => apply("select", condition, a, b);

function fold(operator: Operator, terms: readonly Operand[], empty: Expr): Expr {
  return terms.length === 0 ? empty : terms.map(toExpr).reduce((result, term) => apply(operator, result, term));
}

export const sum = (terms: readonly Operand[]): Expr => fold("add", terms, ZERO);
export const product = (...factors: Operand[]): Expr => fold("mul", factors, ONE);
export const all = (conditions: readonly Operand[]): Expr => fold("and", conditions, ONE);
/** Zero when there are no terms. */
export const largest = (terms: readonly Operand[]): Expr => fold("max", terms, ZERO);
export const smallest = (terms: readonly Operand[]): Expr => fold("min", terms, ZERO);

export function dot(a: readonly Operand[], b: readonly Operand[]): Expr {
  return sum(a.map((entry, index) => mul(entry, b[index])));
}

export function norm(vector: readonly Expr[]): Expr {
  const entries = vector.filter((entry) => !isZero(entry));
  return entries.length === 1 ? abs(entries[0]) : sqrt(dot(entries, entries));
}

export function isFiniteNumber(a: Operand): Expr {
  return less(abs(a), Infinity);
}

/** The node with other operands, simplified. */
export function rebuilt(node: Expr, operands: readonly Expr[]): Expr {
  if (operands.every((operand, index) => operand === node.operands[index])) return node;
  if (node.kind === "callback") return callback(node.target, operands);
  return node.kind === "operation" ? apply(node.operator, ...operands) : node;
}

/** Replaces the variables for which there is a replacement, all at once. */
export function substitution(replacementOf: (variable: Variable) => Operand | undefined): (expr: Expr) => Expr {
  return memoised<Expr>((node, recurse) =>
    node.kind === "variable" ? toExpr(replacementOf(node) ?? node) : rebuilt(node, node.operands.map(recurse)),
  );
}

/** A substitution from lists of variables and of their replacements. */
export function binding(...pairs: [readonly Variable[], readonly Operand[]][]): (expr: Expr) => Expr {
  const table = new Map(pairs.flatMap(([from, to]) => from.map((key, index) => [key, to[index]] as const)));
  return substitution((key) => table.get(key));
}
