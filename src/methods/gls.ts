import { ONE, product, sum } from "../symbolic/algebra.ts";
import { degreesFrom, type Method } from "./method.ts";
import { defineMethod } from "./variational/define.ts";
import { DEFAULT_C1, DEFAULT_C2 } from "./variational/terms.ts";

/** Galerkin/least squares, with time as one more direction of advection. Khara et al. (2024), equations 18 to 21. */
export const gls: Method = defineMethod({
  name: "gls",
  summary: "continuous in space and time, stabilised by Galerkin/least squares",
  degrees: degreesFrom(1, 4),
  timeDegrees: degreesFrom(1, 4),
  marching: "whole-slab",
  options: {
    c1: { description: "weight of diffusion in the stabilisation's rate", fallback: DEFAULT_C1, bounds: [1e-6, 1e6] },
    c2: { description: "weight of advection in the stabilisation's rate", fallback: DEFAULT_C2, bounds: [1e-6, 1e6] },
    scale: { description: "factor on the least-squares term; 0 removes it", fallback: 1, bounds: [0, 1e6] },
  },
  form(terms, { options, timeDegree }) {
    const { c1, c2, scale } = options as Record<string, number>;
    return {
      time: { trialDegree: timeDegree, testDegree: timeDegree, continuous: true },
      volume: (_cell, smoothness = ONE) =>
        sum([
          terms.storageRate,
          terms.spatial,
          product(scale, smoothness, terms.leastSquaresWeight(c1, c2), terms.leastSquares),
        ]),
      lateral: terms.boundaryFlux,
    };
  },
});
