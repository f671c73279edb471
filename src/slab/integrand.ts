// Takes an integrand apart into what multiplies the shape functions, for any kind of basis.
import { fieldOf, isTrial, type Role } from "../problem/symbols.ts";
import { ZERO } from "../symbolic/algebra.ts";
import { isAffine, jacobian, partialBy, TIME, TIME_AXIS } from "../symbolic/calculus.ts";
import { dependsOn, type Expr, type Variable, variablesOf } from "../symbolic/graph.ts";
import { timesMatrix, timesVector, transposed } from "../symbolic/matrix.ts";
import { CELL_CENTRE } from "./symbols.ts";

/** A derivative of one field's shape functions along reference axes. */
export interface Slot {
  readonly field: number;
  readonly axes: readonly number[];
}

/** One term of a physical derivative: a derivative along reference axes, times a factor. */
export interface PulledTerm {
  readonly axes: readonly number[];
  readonly factor: Expr;
}

/** Writes a derivative along physical axes in terms of those along reference axes. */
export type PullBack = (axes: readonly number[]) => readonly PulledTerm[];

function variablesWithRole(exprs: readonly Expr[], role: Role): Variable[] {
  return variablesOf(exprs).filter((leaf) => fieldOf(leaf)?.role === role);
}

/** An integrand is linear in the test functions. These are what multiplies each of their derivatives. */
function testCoefficients(integrand: Expr): { tests: Variable[]; coefficients: Expr[] } {
  const tests = variablesWithRole([integrand], "test");
  return { tests, coefficients: tests.map((test) => partialBy(test)(integrand)) };
}

function trialDerivatives(coefficients: readonly Expr[]): { trials: Variable[]; derivatives: Expr[][] } {
  const trials = variablesWithRole(coefficients, "trial");
  return { trials, derivatives: jacobian(coefficients, trials) };
}

type Linearity = Record<"isLinear" | "hasConstantJacobian", boolean>;

/** A form on many small meshes asks again and again. */
const linearities = new WeakMap<Expr, Linearity>();

export function linearityOf(integrands: readonly Expr[]): Linearity {
  const each = integrands.map((integrand) => linearities.get(integrand) ?? findLinearity(integrand));
  for (const [k, integrand] of integrands.entries()) linearities.set(integrand, each[k]);
  return {
    isLinear: each.every((own) => own.isLinear),
    hasConstantJacobian: each.every((own) => own.hasConstantJacobian),
  };
}

function findLinearity(integrand: Expr): Linearity {
  const { coefficients } = testCoefficients(integrand);
  const isLinear = isAffine(coefficients, isTrial);
  const changes = (leaf: Variable): boolean =>
    fieldOf(leaf) !== undefined || leaf === TIME || leaf === CELL_CENTRE[TIME_AXIS];
  return {
    isLinear,
    hasConstantJacobian: isLinear && !dependsOn(trialDerivatives(coefficients).derivatives.flat(), changes),
  };
}

/** Entry [s][v] of `factors` is the share of slot s in the physical derivative v. */
function pullBackAll(pullBack: PullBack, leaves: readonly Variable[]): { slots: Slot[]; factors: Expr[][] } {
  const found = new Map<string, { slot: Slot; factors: Expr[] }>();
  leaves.forEach((leaf, v) => {
    const field = fieldOf(leaf)?.index as number;
    for (const { axes, factor } of pullBack(leaf.axes ?? [])) {
      const key = `${field} ${axes}`;
      const entry = found.get(key) ?? { slot: { field, axes }, factors: leaves.map(() => ZERO) };
      entry.factors[v] = factor;
      found.set(key, entry);
    }
  });
  return {
    slots: [...found.values()].map(({ slot }) => slot),
    factors: [...found.values()].map(({ factors }) => factors),
  };
}

/** What multiplies each slot of the test functions in the residual. `weighted` is applied to each coefficient. */
export function residualWeights(
  integrand: Expr,
  pullBack: PullBack,
  weighted: (coefficient: Expr) => Expr,
): { slots: Slot[]; weights: Expr[] } {
  const { tests, coefficients } = testCoefficients(integrand);
  const { slots, factors } = pullBackAll(pullBack, tests);
  return { slots, weights: timesVector(factors, coefficients.map(weighted)) };
}

/** Entry [t][u] of `derivatives` multiplies those derivatives of the test and the trial functions. */
export function jacobianCoefficients(integrand: Expr): {
  tests: Variable[];
  trials: Variable[];
  derivatives: Expr[][];
} {
  const { tests, coefficients } = testCoefficients(integrand);
  return { tests, ...trialDerivatives(coefficients) };
}

/** Entry [r][c] of `couplings` multiplies slot r of the test functions and slot c of the trial functions. */
export interface JacobianWeights {
  readonly rows: readonly Slot[];
  readonly columns: readonly Slot[];
  readonly couplings: readonly (readonly Expr[])[];
}

export function jacobianWeights(
  integrand: Expr,
  pullBacks: Readonly<Record<"test" | "trial", PullBack>>,
  weighted: (coefficient: Expr) => Expr,
): JacobianWeights {
  const { tests, trials, derivatives } = jacobianCoefficients(integrand);
  const [rows, columns] = [pullBackAll(pullBacks.test, tests), pullBackAll(pullBacks.trial, trials)];
  if (rows.slots.length === 0 || columns.slots.length === 0) return { rows: [], columns: [], couplings: [] };
  const entries = derivatives.map((row) => row.map(weighted));
  const couplings = timesMatrix(rows.factors, timesMatrix(entries, transposed(columns.factors)));
  return { rows: rows.slots, columns: columns.slots, couplings };
}
