// One substep as a form. Meidner and Richter (2014), equation 3, for any equation.
import { isConstraint } from "../../problem/pde.ts";
import { asRole, fieldOf } from "../../problem/symbols.ts";
import { CELL_DURATION, CELL_PHASE, END_WEIGHT } from "../../slab/symbols.ts";
import { add, div, mul, ONE, sub, substitution, ZERO } from "../../symbolic/algebra.ts";
import { TIME, TIME_AXIS } from "../../symbolic/calculus.ts";
import { type Expr, variable } from "../../symbolic/graph.ts";
import { withBalancedRows } from "../variational/balance.ts";
import type { Form } from "../variational/form.ts";
import { marchingForm } from "../variational/marching-form.ts";
import { pressureStabilisation } from "../variational/pressure.ts";
import { withShockViscosity } from "../variational/shocks/viscous-form.ts";
import { type Terms, testedBy } from "../variational/terms.ts";

export const LINEAR_IN_TIME = { trialDegree: 1, testDegree: 0, continuous: true };

export interface ThetaVariant {
  readonly isUpwinded: boolean;
  /** The first substep of a run cannot read constraints at its start, since they have no initial values. */
  readonly isFirst: boolean;
  readonly capturesShocks?: boolean;
  /**
   * The solution holds the pressure over `END_WEIGHT`, and the constraints' rows are multiplied by that weight. Only
   * then do substeps of different lengths have the same matrix.
   */
  readonly isScaled?: boolean;
}

/** The fields that have one value throughout a substep, which the solution holds at its end. */
export function heldFields({ pde }: Pick<Terms, "pde">, isFirst: boolean): number[] {
  return [...pde.fields.keys()].filter(
    (field) => field === pde.pressure?.field || (isFirst && isConstraint(pde, field)),
  );
}

/** Takes an integrand at one end of the substep, wherever the point of quadrature lies. */
function atEnd(terms: Terms, { isFirst, isScaled }: ThetaVariant, phase: 0 | 1): (expr: Expr) => Expr {
  const held = heldFields(terms, isFirst);
  return substitution((leaf) => {
    if (leaf === TIME) return add(TIME, mul(sub(phase, CELL_PHASE), CELL_DURATION));
    const field = fieldOf(leaf);
    if (field?.role !== "trial") return undefined;
    const inSpace = variable(
      leaf.name,
      leaf.axes?.filter((axis) => axis !== TIME_AXIS),
    );
    const before = asRole("inflow")(inSpace);
    const change = div(sub(inSpace, before), CELL_PHASE);
    const after = add(before, change);
    if (!held.includes(field.index)) return inSpace === leaf ? [before, after][phase] : div(change, CELL_DURATION);
    if (inSpace !== leaf) return ZERO;
    return isScaled && field.index === terms.pde.pressure?.field ? mul(END_WEIGHT, after) : after;
  });
}

/** Constraints hold at the substep's end. All else is weighed between its two ends. */
export function thetaForm(terms: Terms, variant: ThetaVariant): Form {
  const { pde } = terms;
  const plain = marchingForm(terms, LINEAR_IN_TIME, variant.isUpwinded);
  const form = withBalancedRows(variant.capturesShocks ? withShockViscosity(plain, pde, false) : plain, pde);
  const [first, last] = [atEnd(terms, variant, 0), atEnd(terms, variant, 1)];
  const weighed = (expr: Expr): Expr => {
    const [before, after] = [first(expr), last(expr)];
    return before === after ? after : add(mul(END_WEIGHT, after), mul(sub(1, END_WEIGHT), before));
  };
  const [evolving, constraints] = [false, true].map((own) => testedBy((field) => isConstraint(pde, field) === own));
  const rows = (all: Expr, constrained: Expr, stabilising: Expr = ZERO): Expr =>
    add(
      weighed(evolving(all)),
      mul(variant.isScaled ? END_WEIGHT : ONE, add(last(constraints(constrained)), weighed(stabilising))),
    );
  return {
    ...form,
    isThetaRule: true,
    volume: (cell) => rows(form.volume(cell), terms.spatial, pressureStabilisation(terms, cell)),
    lateral: (condition) => rows(form.lateral(condition), form.lateral(condition)),
  };
}
