import { sum, ZERO } from "../symbolic/algebra.ts";
import { degreesFrom, type Method, type MethodContext, type MethodOption } from "./method.ts";
import { defineMethod } from "./variational/define.ts";
import type { Form } from "./variational/form.ts";
import type { Terms } from "./variational/terms.ts";

export const STABILISATION: MethodOption = { description: "add streamline upwinding", fallback: false };

/** One step, tested with functions that are discontinuous in time. */
export function marchingForm(terms: Terms, { options }: MethodContext, time: Form["time"]): Form {
  const { volume, ...ends } = terms.upwindInTime(time.continuous);
  return {
    time,
    volume: (cell) => sum([volume, terms.spatial, options.stabilisation ? terms.streamlineUpwinding(cell) : ZERO]),
    lateral: terms.boundaryFlux,
    ...ends,
  };
}

/** Continuous in space and discontinuous in time. Jamet (1978). Degree 0 in time is the backward Euler method. */
export const dgTime: Method = defineMethod({
  name: "dg-time",
  summary: "continuous in space, discontinuous Galerkin in time",
  degrees: degreesFrom(1, 8),
  timeDegrees: degreesFrom(0, 8),
  marching: "implicit",
  options: { stabilisation: STABILISATION },
  form: (terms, context) =>
    marchingForm(terms, context, {
      trialDegree: context.timeDegree,
      testDegree: context.timeDegree,
      continuous: false,
    }),
});
