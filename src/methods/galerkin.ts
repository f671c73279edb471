import { isViscous } from "../problem/pde.ts";
import { type Operand, product, sum, ZERO } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import { degreesFrom, type Method } from "./method.ts";
import { variationalMethod } from "./variational/define.ts";
import { pressureStabilisation } from "./variational/pressure.ts";
import { secondOrderForm } from "./variational/second-order.ts";

/** With less, iterative solvers stall on the slabs of an undamped equation of second order in time. */
const LEAST_UPWINDING = 0.1;

/** Continuous Galerkin on simplices in space-time. Steinbach (2015). */
export const galerkin: Method = variationalMethod({
  name: "galerkin",
  summary: "continuous Galerkin on space-time simplices; also steady problems",
  degrees: degreesFrom(1, 8),
  marching: "whole-slab",
  options: {
    regularisation: {
      description: "share of the least-squares term of gls, added only if a field has no diffusion",
      fallback: 1e-6,
      bounds: [0, 1],
    },
  },
  form(terms, { degree, options }) {
    if (terms.pde.rates.length > 0) return secondOrderForm(terms, degree, LEAST_UPWINDING);
    // Without diffusion nothing bounds the solution inside the slab, and at common CFL numbers the matrix is singular.
    const isCoercive = terms.pde.fields.every(
      (_, field) => isViscous(terms.pde, field) || field === terms.pde.pressure?.field,
    );
    const leastSquares = (share: Operand): Expr => product(share, terms.leastSquaresWeight(), terms.leastSquares);
    const regulariser = isCoercive ? ZERO : leastSquares(options.regularisation as number);
    return {
      time: { trialDegree: degree, testDegree: degree, continuous: true },
      simplices: true,
      volume: (cell, smoothness) =>
        sum([
          terms.storageRate,
          terms.spatial,
          pressureStabilisation(terms, cell, terms.hasTime),
          smoothness ? leastSquares(smoothness) : regulariser,
        ]),
      lateral: terms.boundaryFlux,
    };
  },
});
