import { add } from "../symbolic/algebra.ts";
import type { Method } from "./method.ts";
import { defineMethod } from "./variational/define.ts";

/** Continuous Galerkin on simplices in space-time, unstabilised. Steinbach (2015). */
export const galerkin: Method = defineMethod({
  name: "galerkin",
  summary: "continuous Galerkin on space-time simplices; also steady problems",
  degrees: [1, 8],
  marching: "whole-slab",
  options: {},
  form: (terms, { degree }) => ({
    time: { trialDegree: degree, testDegree: degree, continuous: true },
    simplices: true,
    volume: () => add(terms.storageRate, terms.spatial),
    lateral: terms.boundaryFlux,
  }),
});
