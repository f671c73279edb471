import { CELL_CENTRE, CELL_DURATION, CELL_SIZE } from "../slab/symbols.ts";
import { binding, div, dot, mul, norm, square, sum, ZERO } from "../symbolic/algebra.ts";
import { COORDINATES } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { Method, MethodContext } from "./method.ts";
import { defineMethod } from "./variational/define.ts";
import type { Terms } from "./variational/terms.ts";

/**
 * The weight of the least-squares term, from the coefficients at the cell's centre. Khara et al., equation 25, where
 * cells are cubes; here the step stands for h in the direction of time, and a reaction adds its rate.
 */
export function leastSquaresWeight(terms: Terms, { model, options }: Pick<MethodContext, "model" | "options">): Expr {
  const { diffusivity, waveSpeed, reactionRate } = terms.linear;
  const crossing = norm([div(waveSpeed, CELL_SIZE), model.time ? div(1, CELL_DURATION) : ZERO]);
  const rates = [
    mul(options.c1 as number, div(diffusivity, square(CELL_SIZE))),
    mul(options.c2 as number, crossing),
    reactionRate,
  ];
  return mul(options.scale as number, div(1, binding([COORDINATES, CELL_CENTRE])(sum(rates))));
}

/** Galerkin/least squares, with time as one more direction of advection. Hughes, Franca and Hulbert (1989). */
export const gls: Method = defineMethod({
  name: "gls",
  summary: "continuous in space and time, stabilised by Galerkin/least squares",
  degrees: [1, 4],
  timeDegrees: [1, 4],
  marching: "whole-slab",
  options: {
    c1: { description: "weight of diffusion in the stabilisation's rate", fallback: 4, bounds: [1e-6, 1e6] },
    c2: {
      description: "weight of advection in the stabilisation's rate",
      fallback: 2 * Math.SQRT2,
      bounds: [1e-6, 1e6],
    },
    scale: { description: "factor on the least-squares term; 0 removes it", fallback: 1, bounds: [0, 1e6] },
  },
  form(terms, context) {
    const parts = [terms.testRate, terms.testAdvection, terms.testDiffusionAndReaction];
    const leastSquares = mul(leastSquaresWeight(terms, context), sum(parts.map((part) => dot(part, terms.residual))));
    return {
      time: { trialDegree: context.timeDegree, testDegree: context.timeDegree, continuous: true },
      volume: () => sum([terms.storageRate, terms.spatial, leastSquares]),
      lateral: terms.boundaryFlux,
    };
  },
});
