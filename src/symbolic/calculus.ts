import { add, apply, div, equal, less, mul, neg, ONE, pow, select, square, sub, sum, ZERO } from "./algebra.ts";
import { callback, type Expr, isZero, memoised, nodesOf, type Variable, variable } from "./graph.ts";
import type { Operator } from "./operators.ts";

/** Axes 0, 1 and 2 are space, in any dimension. */
export const TIME_AXIS = 3;
export const COORDINATES: readonly Variable[] = ["x", "y", "z", "t"].map((name) => variable(name));
export const TIME: Variable = COORDINATES[TIME_AXIS];

type Rule = (node: Expr, operands: readonly Expr[], changes: readonly Expr[]) => Expr;

const chain =
  (slope: (a: Expr, node: Expr) => Expr): Rule =>
  (node, [a], [da]) =>
    mul(slope(a, node), da);
const flat: Rule = () => ZERO;
/** Where a root's slope is infinite it is taken as zero, which is right for products such as u sqrt(u u). */
const unlessAtZero = (a: Expr, slope: Expr): Expr => select(equal(a, 0), 0, slope);

const rules: Record<Operator, Rule> = {
  add: (_node, _operands, [da, db]) => add(da, db),
  sub: (_node, _operands, [da, db]) => sub(da, db),
  neg: (_node, _operands, [da]) => neg(da),
  mul: (_node, [a, b], [da, db]) => (a === b ? mul(mul(2, a), da) : add(mul(da, b), mul(a, db))),
  div: (node, [, b], [da, db]) => mul(sub(da, mul(node, db)), div(1, b)),
  pow: (node, [a, b], [da, db]) =>
    add(mul(unlessAtZero(a, div(mul(b, node), a)), da), mul(unlessAtZero(a, mul(node, apply("log", a))), db)),
  min: (_node, [a, b], [da, db]) => select(less(b, a), db, da),
  max: (_node, [a, b], [da, db]) => select(less(a, b), db, da),
  select: (_node, [condition], [, da, db]) => select(condition, da, db),
  sqrt: chain((a, node) => unlessAtZero(a, div(0.5, node))),
  exp: chain((_a, node) => node),
  log: chain((a) => div(1, a)),
  abs: chain((a) => apply("sign", a)),
  sin: chain((a) => apply("cos", a)),
  cos: chain((a) => neg(apply("sin", a))),
  tan: chain((_a, node) => add(1, square(node))),
  atan: chain((a) => div(1, add(1, square(a)))),
  atan2: (_node, [y, x], [dy, dx]) => {
    const radiusSquared = add(square(x), square(y));
    return mul(sub(mul(x, dy), mul(y, dx)), unlessAtZero(radiusSquared, div(1, radiusSquared)));
  },
  sinh: chain((a) => apply("cosh", a)),
  cosh: chain((a) => apply("sinh", a)),
  tanh: chain((_a, node) => sub(1, square(node))),
  erf: chain((a) => mul(2 / Math.sqrt(Math.PI), apply("exp", neg(pow(a, 2))))),
  less: flat,
  lessOrEqual: flat,
  equal: flat,
  and: flat,
  or: flat,
  not: flat,
  sign: flat,
  floor: flat,
  powerOfTwo: flat,
  binaryExponent: flat,
  entry: flat,
  interval: flat,
};

/** The derivative along a direction, given by the change of each variable; an omitted one is held fixed. */
export function directional(changeOf: (variable: Variable) => Expr | undefined): (expr: Expr) => Expr {
  return memoised<Expr>((node, recurse) => {
    if (node.kind === "constant") return ZERO;
    if (node.kind === "variable") return changeOf(node) ?? ZERO;
    const changes = node.operands.map(recurse);
    if (changes.every(isZero)) return ZERO;
    if (node.kind === "operation") return rules[node.operator](node, node.operands, changes);
    return sum(changes.map((change, axis) => mul(callback(node.target.partial(axis), node.operands), change)));
  });
}

export function partialBy(target: Variable): (expr: Expr) => Expr {
  return directional((other) => (other === target ? ONE : undefined));
}

/** Entry [i][j] is the partial derivative of expression i by variable j. */
export function jacobian(exprs: readonly Expr[], by: readonly Variable[]): Expr[][] {
  const partials = by.map(partialBy);
  return exprs.map((expr) => partials.map((partial) => partial(expr)));
}

/** The next derivative of an unknown function. */
export function derivativeOf(unknown: Variable, ...axes: number[]): Variable {
  return variable(unknown.name, [...(unknown.axes ?? []), ...axes]);
}

/** The total derivative along an axis: unknown functions vary with the coordinates. */
export function totalBy(axis: number, coordinates: readonly Variable[] = COORDINATES): (expr: Expr) => Expr {
  return directional((leaf) => (leaf === coordinates[axis] ? ONE : leaf.axes && derivativeOf(leaf, axis)));
}

export function total(expr: Expr, ...axes: number[]): Expr {
  return axes.reduce((result, axis) => totalBy(axis)(result), expr);
}

export function gradient(expr: Expr, dimension: number): Expr[] {
  return Array.from({ length: dimension }, (_, axis) => total(expr, axis));
}

export function divergence(vector: readonly Expr[]): Expr {
  return sum(vector.map((entry, axis) => total(entry, axis)));
}

/** Puts expressions in place of unknown functions, and their derivatives in place of the derivatives. */
export function functionReplacements(
  unknowns: readonly Variable[],
  replacements: readonly (Expr | undefined)[],
): (leaf: Variable) => Expr | undefined {
  return (leaf) => {
    const replacement = leaf.axes && replacements[unknowns.findIndex((unknown) => unknown.name === leaf.name)];
    return replacement && total(replacement, ...(leaf.axes ?? []));
  };
}

/** Whether the expressions are a linear function of the chosen variables plus terms without them. */
export function isAffine(exprs: readonly Expr[], chosen: (leaf: Variable) => boolean): boolean {
  const degreeOf = memoised<number>((node, recurse) => {
    if (node.kind === "variable") return Number(chosen(node));
    const degrees = node.operands.map(recurse);
    const highest = Math.max(0, ...degrees);
    if (highest === 0 || node.kind !== "operation") return highest && Infinity;
    if (node.operator === "mul") return degrees[0] + degrees[1];
    if (node.operator === "div") return degrees[1] === 0 ? highest : Infinity;
    if (node.operator === "select") return degrees[0] === 0 ? highest : Infinity;
    return ["add", "sub", "neg"].includes(node.operator) ? highest : Infinity;
  });
  return exprs.every((expr) => degreeOf(expr) <= 1);
}

/** Whether any of the expressions holds a comparison or another step. */
export function mayJump(exprs: readonly Expr[]): boolean {
  const steps: readonly Operator[] = ["less", "lessOrEqual", "equal", "sign", "floor"];
  return nodesOf(exprs).some((node) => node.kind === "operation" && steps.includes(node.operator));
}
