// The operators and functions that formulas may use.
import { oncePer } from "../cache.ts";
import { abs, add, apply, div, min, mul, sub } from "./algebra.ts";
import { total } from "./calculus.ts";
import { type Expr, nodesOf } from "./graph.ts";
import type { Operator } from "./operators.ts";

export type Builder = (...operands: Expr[]) => Expr;

export const direct =
  (operator: Operator): Builder =>
  (...operands) =>
    apply(operator, ...operands);
const modulo: Builder = (a, b) => sub(a, mul(b, apply("floor", div(a, b))));

const PARTIAL_OPERATORS: readonly Operator[] = ["log", "sqrt", "pow", "div"];

const mayBeUndefined = oncePer((expr: Expr): boolean =>
  nodesOf([expr]).some((node) =>
    node.kind === "constant"
      ? Number.isNaN(node.value)
      : node.kind === "operation" && PARTIAL_OPERATORS.includes(node.operator),
  ),
);

/** The processor's min and max ignore a NaN in their second operand. Adding min(|b|, 0), which is 0 or NaN, keeps it. */
const extreme =
  (operator: Operator): Builder =>
  (...operands) =>
    operands.reduce((a, b) => add(apply(operator, a, b), mayBeUndefined(b) ? min(abs(b), 0) : 0));

/** By the names that mathjs gives them. */
export const OPERATORS = new Map<string, Builder>([
  ["add", direct("add")],
  ["subtract", direct("sub")],
  ["multiply", direct("mul")],
  ["divide", direct("div")],
  ["pow", direct("pow")],
  ["mod", modulo],
  ["unaryMinus", direct("neg")],
  ["unaryPlus", (a) => a],
  ["smaller", direct("less")],
  ["smallerEq", direct("lessOrEqual")],
  ["larger", (a, b) => apply("less", b, a)],
  ["largerEq", (a, b) => apply("lessOrEqual", b, a)],
  ["equal", direct("equal")],
  ["unequal", (a, b) => apply("not", apply("equal", a, b))],
  ["and", direct("and")],
  ["or", direct("or")],
  ["not", direct("not")],
]);

const UNARY = "sqrt exp log abs sign floor sin cos tan atan sinh cosh tanh erf".split(" ") as Operator[];
export const FUNCTIONS = new Map<string, { arity: number; orMore?: boolean; build: Builder }>([
  ...UNARY.map((name) => [name, { arity: 1, build: direct(name) }] as const),
  ["min", { arity: 2, orMore: true, build: extreme("min") }],
  ["max", { arity: 2, orMore: true, build: extreme("max") }],
  ["mod", { arity: 2, build: modulo }],
  ["atan2", { arity: 2, build: direct("atan2") }],
  ...["dx", "dy", "dz"].map((name, axis) => [name, { arity: 1, build: oncePer((a: Expr) => total(a, axis)) }] as const),
]);

export const FUNCTION_HINTS = new Map([
  ["ln", "The natural logarithm is log."],
  ["pow", "Write a power as a^b."],
  ["dt", "The time derivative is implied: an equation is d/dt storage + div flux = source."],
]);

/** Words that the grammar takes for itself. */
export const RESERVED_WORDS: readonly string[] = [
  ...FUNCTIONS.keys(),
  ..."pi and or xor not to in true false null undefined NaN Infinity".split(" "),
];
