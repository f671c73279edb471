import { isConstraint } from "../problem/pde.ts";
import { fieldOf } from "../problem/symbols.ts";
import { CELL_DURATION, CELL_PHASE } from "../slab/symbols.ts";
import { add, binding, mul, sub, substitution, sum, ZERO } from "../symbolic/algebra.ts";
import { derivativeOf, TIME, TIME_AXIS } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import { STABILISATION } from "./dg-time.ts";
import { degreesFrom, type Method } from "./method.ts";
import { variationalMethod } from "./variational/define.ts";
import type { Form } from "./variational/form.ts";
import { marchingForm } from "./variational/marching-form.ts";
import { pressureStabilisation } from "./variational/pressure.ts";
import { type Terms, testedBy } from "./variational/terms.ts";

const BACKWARD_EULER = { trialDegree: 0, testDegree: 0, continuous: false };
const TIME_LEFT = mul(sub(1, CELL_PHASE), CELL_DURATION);

/** Holds some fields at their value at the step's end. */
function holding(isHeld: (field: number) => boolean): (expr: Expr) => Expr {
  return substitution((leaf) => {
    const field = fieldOf(leaf);
    if (field?.role !== "trial" || !isHeld(field.index)) return undefined;
    if (leaf.axes?.includes(TIME_AXIS)) return ZERO;
    return add(leaf, mul(TIME_LEFT, derivativeOf(leaf, TIME_AXIS)));
  });
}

/** Fields without storage would ring for ever unless they were held, and so would the divergence of a flow. */
function withHeldConstraints(form: Form, terms: Terms): Form {
  const { pde } = terms;
  const held = holding((field) => isConstraint(pde, field));
  const isPressure = (field: number): boolean => field === pde.pressure?.field;
  const others = (expr: Expr): Expr => held(testedBy((field) => !isPressure(field))(expr));
  const atEnd = (expr: Expr): Expr => binding([[TIME], [add(TIME, TIME_LEFT)]])(holding(() => true)(expr));
  const continuity = (expr: Expr): Expr => (pde.pressure ? atEnd(testedBy(isPressure)(expr)) : ZERO);
  return {
    ...form,
    volume: (cell, smoothness) =>
      sum([others(form.volume(cell, smoothness)), continuity(terms.spatial), held(pressureStabilisation(terms, cell))]),
    lateral: (condition) => add(others(form.lateral(condition)), continuity(form.lateral(condition))),
  };
}

/** Linear in time, tested with constants. Hansbo (2000), in conservation form. */
export const crankNicolson: Method = variationalMethod({
  name: "crank-nicolson",
  summary: "linear in time, tested with constants: one solve per step",
  degrees: degreesFrom(1, 8),
  marching: "implicit",
  options: {
    stabilisation: STABILISATION,
    dampedStart: {
      description: "begin with four backward Euler half steps, so that rough data do not ring",
      fallback: false,
    },
  },
  form(terms, { options }) {
    const form = marchingForm(
      terms,
      { trialDegree: 1, testDegree: 0, continuous: true },
      options.stabilisation as boolean,
    );
    return withHeldConstraints(form, terms);
  },
  // Constraints can be held at a step's end only while they are linear in time.
  richerInTime: (terms, { options }) =>
    terms.pde.fields.some((_, field) => isConstraint(terms.pde, field))
      ? marchingForm(terms, { trialDegree: 2, testDegree: 2, continuous: false }, options.stabilisation as boolean)
      : undefined,
  // Rannacher (1984).
  start: (terms, { options }) =>
    options.dampedStart
      ? { form: marchingForm(terms, BACKWARD_EULER, options.stabilisation as boolean), steps: 2, parts: 2 }
      : undefined,
});
