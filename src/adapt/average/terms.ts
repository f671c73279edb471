// Sorts the terms of a form by what their mean over time needs.
import { fieldOf } from "../../problem/symbols.ts";
import { CELL_DIAMETER, CELL_SIZE } from "../../slab/symbols.ts";
import { rebuilt, ZERO } from "../../symbolic/algebra.ts";
import { isAffine, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isOperation, memoised, type Variable } from "../../symbolic/graph.ts";

const SUMS = ["add", "sub", "neg"] as const;

/** The terms that pass a test, and the others. Sums are multiplied out by factors without any variable of interest. */
function split(expr: Expr, passes: (term: Expr) => boolean, isOfInterest: (leaf: Variable) => boolean): Expr[] {
  const isFactor = (node: Expr): boolean => !dependsOn([node], isOfInterest);
  const openedOperands = (node: Expr): boolean[] => {
    const { operands } = node;
    if (SUMS.some((operator) => isOperation(node, operator))) return operands.map(() => true);
    if (!isOperation(node, "mul") && !isOperation(node, "div")) return [];
    if (isFactor(operands[1])) return [true, false];
    return isOperation(node, "mul") && isFactor(operands[0]) ? [false, true] : [];
  };
  return memoised<Expr[]>((node, recurse) => {
    if (passes(node)) return [node, ZERO];
    const isOpened = openedOperands(node);
    if (isOpened.length === 0) return [ZERO, node];
    const part = (side: number): Expr[] => node.operands.map((own, k) => (isOpened[k] ? recurse(own)[side] : own));
    return [rebuilt(node, part(0)), rebuilt(node, part(1))];
  })(expr);
}

function isState(leaf: Variable): boolean {
  return ["trial", "inflow"].includes(fieldOf(leaf)?.role ?? "");
}

export function changesInTime(exprs: readonly Expr[]): boolean {
  return dependsOn(exprs, (leaf) => leaf === TIME);
}

/** Stabilisation is known by its weight, which depends on the size of the cell. */
export function withoutStabilisation(volume: Expr): Expr {
  const isSize = (leaf: Variable): boolean => leaf === CELL_SIZE || leaf === CELL_DIAMETER;
  return split(volume, (term) => !dependsOn([term], isSize), isSize)[0];
}

export interface SortedTerms {
  /** Affine in the solution, and the same at all times. Their mean is their value at the mean solution. */
  readonly linear: Expr;
  /** Change in time, but not with the solution. */
  readonly data: Expr;
  /** Nonlinear, or with coefficients that change in time. */
  readonly fluctuating: Expr;
}

export function sortTerms(expr: Expr): SortedTerms {
  const isLinear = (term: Expr): boolean => isAffine([term], isState) && !changesInTime([term]);
  const [linear, rest] = split(expr, isLinear, (leaf) => leaf === TIME || isState(leaf));
  const [data, fluctuating] = split(rest, (term) => !dependsOn([term], isState), isState);
  return { linear, data, fluctuating };
}
