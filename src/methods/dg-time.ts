import { degreesFrom, type Method, type MethodOption } from "./method.ts";
import { variationalMethod } from "./variational/define.ts";
import { marchingForm } from "./variational/marching-form.ts";

export const STABILISATION: MethodOption = { description: "add streamline upwinding", fallback: false };

/** Continuous in space and discontinuous in time. Jamet (1978). Degree 0 in time is the backward Euler method. */
export const dgTime: Method = variationalMethod({
  name: "dg-time",
  summary: "continuous in space, discontinuous Galerkin in time",
  degrees: degreesFrom(1, 8),
  timeDegrees: degreesFrom(0, 8),
  marching: "implicit",
  options: { stabilisation: STABILISATION },
  form: (terms, { timeDegree, options }) =>
    marchingForm(
      terms,
      { trialDegree: timeDegree, testDegree: timeDegree, continuous: false },
      options.stabilisation as boolean,
    ),
});
