import { isConstraint, type Pde } from "../problem/pde.ts";
import { fieldOf } from "../problem/symbols.ts";
import { CELL_DURATION, CELL_PHASE } from "../slab/symbols.ts";
import { add, product, sub, substitution, ZERO } from "../symbolic/algebra.ts";
import { derivativeOf, TIME_AXIS } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import { STABILISATION } from "./dg-time.ts";
import { degreesFrom, type Method } from "./method.ts";
import { variationalMethod } from "./variational/define.ts";
import { marchingForm } from "./variational/marching-form.ts";

const BACKWARD_EULER = { trialDegree: 0, testDegree: 0, continuous: false };

/** Holds fields without storage at their value at the step's end. Otherwise they would ring for ever. */
function holdingConstraints(pde: Pde): (expr: Expr) => Expr {
  return substitution((leaf) => {
    const field = fieldOf(leaf);
    if (field?.role !== "trial" || !isConstraint(pde, field.index)) return undefined;
    if (leaf.axes?.includes(TIME_AXIS)) return ZERO;
    return add(leaf, product(sub(1, CELL_PHASE), CELL_DURATION, derivativeOf(leaf, TIME_AXIS)));
  });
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
    const held = holdingConstraints(terms.pde);
    return {
      ...form,
      volume: (cell, smoothness) => held(form.volume(cell, smoothness)),
      lateral: (condition) => held(form.lateral(condition)),
    };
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
