// The terms that capture shocks. Their coefficients are frozen during a solve, so Newton's method sees no switch.
import { range } from "../../../element/cell.ts";
import type { Pde } from "../../../problem/pde.ts";
import { asRole, fieldVariable, fieldVariables } from "../../../problem/symbols.ts";
import { CELL_DURATION } from "../../../slab/symbols.ts";
import { add, dot, max, mul, product, sub, sum, ZERO } from "../../../symbolic/algebra.ts";
import { derivativeOf, gradient, jacobian, TIME_AXIS } from "../../../symbolic/calculus.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { timesMatrix, timesVector, transposed } from "../../../symbolic/matrix.ts";
import type { Form } from "../form.ts";

/** Where each coefficient stands among a form's frozen ones. The spacing of the nodes is a matrix, row after row. */
export const FROZEN = { share: 0, speed: 1, damping: 2, spacing: 3 } as const;

export function frozenCount(dimension: number): number {
  return FROZEN.spacing + dimension ** 2;
}

/**
 * Adds a share of what turns linear Galerkin elements into the monotone scheme of Rusanov (1961): a viscosity of half
 * the wave speed times the spacing, and the difference between the lumped and the full mass matrix. Both act on
 * gradients of the fields, so they conserve, and leave a constant state such as a lake at rest alone.
 */
export function withShockViscosity(form: Form, pde: Pde, isWholeSlab: boolean): Form {
  const { fields, dimension } = pde;
  const axes = range(dimension);
  const frozen = (index: number): Expr => fieldVariable("inflow", fields.length + index);
  const [share, speed] = [FROZEN.share, FROZEN.speed].map((index) => max(frozen(index), 0));
  const spacing = axes.map((a) => axes.map((b) => frozen(FROZEN.spacing + a * dimension + b)));
  const tests = fieldVariables("test", fields.length);
  const storedBy = jacobian(pde.storage, fields);
  const spacedGradients = (exprs: readonly Expr[]): Expr[][] =>
    exprs.map((expr) => timesVector(spacing, gradient(expr, dimension)));
  const paired = (trials: readonly (readonly Expr[])[], others: readonly (readonly Expr[])[]): Expr =>
    sum(timesMatrix(storedBy, trials).map((row, field) => dot(row, others[field])));
  const lumping = (changes: readonly Expr[]): Expr =>
    product(1 / 6, share, paired(spacedGradients(changes), spacedGradients(tests)));
  const [rates, testRates] = [fields, tests].map((leaves) => leaves.map((leaf) => derivativeOf(leaf, TIME_AXIS)));
  const viscosity = product(
    0.5,
    speed,
    paired(
      spacedGradients(fields),
      tests.map((test) => gradient(test, dimension)),
    ),
  );
  // A whole slab needs upwinding in time as well. In one discontinuous step, damping leads towards backward Euler.
  const damping = isWholeSlab ? mul(0.5, share) : form.time.continuous ? ZERO : max(frozen(FROZEN.damping), 0);
  const inTime = product(damping, CELL_DURATION, paired(transposed([rates]), transposed([testRates])));
  const jumps = fields.map((field) => sub(field, asRole("inflow")(field)));
  return {
    ...form,
    // What a slab loses of the totals would move a shock at the wrong speed.
    keepsBottomTests: true,
    frozenCount: frozenCount(dimension),
    volume: (cell) => sum([form.volume(cell, max(sub(1, share), 0)), viscosity, lumping(rates), inTime]),
    bottom: form.time.continuous ? form.bottom : add(form.bottom ?? ZERO, lumping(jumps)),
  };
}
