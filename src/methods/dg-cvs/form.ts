// The weak form on a conservation element. Tu (2015), equation 7; the boundary fluxes are not from the paper.
import type { Condition } from "../../problem/conditions.ts";
import { isViscous } from "../../problem/pde.ts";
import { asRole, fieldVariables, NORMAL } from "../../problem/symbols.ts";
import { add, binding, dot, max, mul, neg, product, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { derivativeOf, divergence, gradient, TIME_AXIS } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { incomingPenalty } from "./open-boundary.ts";
import type { Scheme } from "./scheme.ts";

/** Times diffusivity times degree^2 over the cell's width, this holds a viscous field to its boundary value. */
const PENALTY = 4;

/** Integrands, whose sum vanishes for the solution. The role "inflow" is the older nodes' polynomials. */
export interface Form {
  readonly top: Expr;
  /** The two parts of the volume integral. */
  readonly storage: Expr;
  readonly transport: Expr;
  readonly bottom: Expr;
  readonly sides: Expr;
  /** By boundary condition. */
  readonly boundaries: readonly Expr[];
}

/** (flux . n, v) on the boundary, in terms of the new unknown: a flux from the older nodes would halve the stable step. */
function boundaryFlux(scheme: Scheme, condition: Condition, resting: readonly Expr[], inverseWidth: Expr): Expr {
  const { model, terms, basis } = scheme;
  const { pde } = model;
  const { waveSpeed, diffusivity } = terms.linear;
  const test = fieldVariables("test", pde.fields.length);
  const penaltyOf = (field: number): Expr =>
    isViscous(pde, field) ? product(PENALTY * basis.degree ** 2, diffusivity, inverseWidth) : ZERO;
  // Rusanov (1961).
  const towards = (state: readonly Expr[], field: number): Expr => {
    const outside = binding([pde.fields, state]);
    const [own, stored] = [dot(pde.flux[field], NORMAL), pde.storage[field]];
    const rate = add(mul(0.5, max(waveSpeed, outside(waveSpeed))), penaltyOf(field));
    return add(mul(0.5, add(own, outside(own))), mul(rate, sub(stored, outside(stored))));
  };
  if (condition.kind === "flux")
    return add(terms.boundaryFlux(condition), incomingPenalty(scheme, resting, inverseWidth));
  if (condition.kind === "value") {
    const { outside } = condition;
    return dot(
      pde.fields.map((own, field) =>
        outside[field] === own ? dot(pde.convectiveFlux[field], NORMAL) : towards(outside, field),
      ),
      test,
    );
  }
  const held = condition.vectors.map(({ fields, sticks }) => {
    const ownTest = fields.map((field) => test[field]);
    const reversed = pde.fields.map((own, field) => (fields.includes(field) ? neg(own) : own));
    if (sticks)
      return dot(
        fields.map((field) => towards(reversed, field)),
        ownTest,
      );
    return product(
      2,
      dot(
        fields.map((field) => mul(penaltyOf(field), pde.storage[field])),
        NORMAL,
      ),
      dot(ownTest, NORMAL),
    );
  });
  return sum([terms.boundaryFlux(condition), ...held]);
}

/**
 * Balanced rows take away the divergence theorem for the flux of the constant state `resting`. That adds nothing but
 * for quadrature, and leaves integrands that vanish point by point in that state. The same is done for storage, or
 * high degrees would magnify the round-off of its sums.
 */
export function formOf(scheme: Scheme, resting: readonly Expr[], inverseWidth: Expr): Form {
  const { pde, conditions } = scheme.model;
  const test = fieldVariables("test", pde.fields.length);
  const older = asRole("inflow");
  const balanced = pde.balancedRows.map((field) => ({
    v: test[field],
    flux: pde.convectiveFlux[field].map(binding([pde.fields, resting])),
  }));
  const inside = sum(
    balanced.map(({ v, flux }) => add(dot(flux, gradient(v, pde.dimension)), mul(divergence(flux), v))),
  );
  const across = sum(balanced.map(({ v, flux }) => mul(dot(flux, NORMAL), v)));
  const excess = pde.storage.map((own, field) => (scheme.countsFromRest ? sub(own, resting[field]) : own));
  const stored = dot(excess, test);
  return {
    top: stored,
    storage: neg(
      dot(
        excess,
        test.map((v) => derivativeOf(v, TIME_AXIS)),
      ),
    ),
    transport: add(scheme.terms.spatial, inside),
    bottom: neg(older(stored)),
    sides: sub(
      older(
        dot(
          pde.flux.map((row) => dot(row, NORMAL)),
          test,
        ),
      ),
      across,
    ),
    boundaries: conditions.map((condition) => sub(boundaryFlux(scheme, condition, resting, inverseWidth), across)),
  };
}
