import { STABILISATION } from "../dg-time.ts";
import { degreesFrom, type Method, NEEDS_TIME } from "../method.ts";
import { sharedOptions } from "../variational/define.ts";

/** Glowinski's scheme, as Meidner and Richter (2014) state it. */
export const fractionalStepTheta: Method = {
  name: "fractional-step-theta",
  summary: "three theta substeps per step: second order, and damps what is stiff",
  degrees: degreesFrom(1, 8),
  defaultDegree: 2,
  marching: "implicit",
  showsEquations: true,
  options: {
    theta: {
      description: "weight of the end in the outer substeps; with 0.5858 all substeps share one matrix",
      fallback: 0.55,
      bounds: [0.5, 1],
    },
    stabilisation: STABILISATION,
    ...sharedOptions(),
  },
  refusal: (model) => (model.time ? undefined : NEEDS_TIME),
  run: async (context) => (await import("./run.ts")).runTheta(context),
};
