// Says what is wrong with a state, once a method has found that something is.
import { InputError, SolverError } from "../errors.ts";
import { interpret } from "../kernel/interpreter.ts";
import { formatNumber, formatPoint } from "../mesh/geometry.ts";
import { all, apply, isFiniteNumber } from "../symbolic/algebra.ts";
import { COORDINATES, isAffine } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import { own } from "./checks.ts";
import type { Model } from "./model.ts";
import type { Pde } from "./pde.ts";
import { isTrial, ZONE } from "./symbols.ts";

export interface PointState {
  readonly point: readonly number[];
  readonly time: number;
  readonly fields: readonly number[];
  /** Field after field; zero if omitted. */
  readonly gradients?: readonly number[];
  /** Of the cell that holds the point. */
  readonly zone?: number;
}

/** True where nothing that must stay positive is negative or undefined. */
export function isPositive(pde: Pde): Expr {
  return all([...pde.positive.values()].map((quantity) => apply("lessOrEqual", 0, quantity)));
}

export function isAdmissible(pde: Pde): Expr {
  return all([...pde.fields.map(isFiniteNumber), isPositive(pde)]);
}

export function describePlace(model: Model, { point, time }: Pick<PointState, "point" | "time">): string {
  return `${model.time ? `t = ${formatNumber(time)}, ` : ""}${formatPoint(point)}`;
}

/** Evaluates expressions in the coordinates, the fields and their gradients. */
export function stateEvaluator(pde: Pde, exprs: readonly Expr[]): (state: PointState) => Float64Array {
  const evaluate = interpret(exprs, [...COORDINATES, ZONE, ...pde.fields, ...pde.gradients.flat()]);
  const flat = pde.gradients.flat().map(() => 0);
  return ({ point, time, fields, gradients = flat, zone = 0 }) =>
    evaluate([point[0], point[1] ?? 0, point[2] ?? 0, time, zone, ...fields, ...gradients]);
}

/** The fault of a state, if it has one. `remedy` is the method's advice against instability. */
export function diagnose(model: Model, state: PointState, remedy: string, isInitial = false): Error | undefined {
  const { pde } = model;
  const where = describePlace(model, state);
  const evaluated = (expr: Expr): number => stateEvaluator(pde, [expr])(state)[0];
  const broken = state.fields.findIndex((value) => !Number.isFinite(value));
  if (broken >= 0) {
    const [given] = stateEvaluator(pde, [pde.source[broken]])({
      ...state,
      fields: state.fields.map(() => 0),
      gradients: undefined,
    });
    if (!isInitial && !Number.isFinite(given) && isAffine([pde.source[broken]], isTrial)) {
      return new SolverError(
        `The source of ${pde.fieldNames[broken]} is not finite at ${where}. Check its formula there.`,
      );
    }
    const what = `${pde.fieldNames[broken]} is not finite (${state.fields[broken]}) at ${where}.`;
    return new SolverError(
      isInitial ? `The initial ${what} Check its formula there.` : `The solution diverged: ${what} ${remedy}`,
    );
  }
  const signed = [...pde.positive].map(([name, quantity]) => ({ name, value: evaluated(quantity) }));
  const lost = signed.find(({ value }) => !(value >= 0));
  if (lost) {
    // A pressure is undefined because the density is zero.
    const { name, value } = (Number.isNaN(lost.value) && signed.find((other) => other.value === 0)) || lost;
    const what = `${name} is ${formatNumber(value)} at ${where}`;
    const hint = own(pde.positiveHints, name)?.concat(" ") ?? "";
    return isInitial
      ? new InputError(`The initial ${what}, but it must be positive. ${hint}Correct the initial data.`, ["initial"])
      : new SolverError(`Positivity was lost: ${what}. ${hint}${remedy}`);
  }
  for (const [field, name] of pde.fieldNames.entries()) {
    const terms = { storage: [pde.storage[field]], flux: pde.flux[field], source: [pde.source[field]] };
    const [term] = Object.entries(terms).find(([, exprs]) => !exprs.map(evaluated).every(Number.isFinite)) ?? [];
    if (!term) continue;
    const values = pde.fieldNames.map((other, k) => `${other} = ${formatNumber(state.fields[k])}`).join(", ");
    return new SolverError(
      `The ${term} of ${name} is not finite at ${where}, where ${values}. Check its formula and the data.`,
    );
  }
  return undefined;
}
