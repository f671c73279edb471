import { methodFrom } from "./definition/method-from.ts";
import type { MethodDefinition } from "./definition/types.ts";
import { degreesFrom, type Method } from "./method.ts";
import { secondOrderForm } from "./variational/second-order.ts";
import { DEFAULT_C1, DEFAULT_C2 } from "./variational/terms.ts";

/** Galerkin/least squares, with time as one more direction of advection. Khara et al. (2024), equations 18 to 25. */
const definition: MethodDefinition = {
  name: "gls",
  summary: "continuous in space and time, stabilised by Galerkin/least squares",
  degrees: degreesFrom(1, 4),
  timeDegrees: degreesFrom(1, 4),
  options: {
    c1: { description: "weight of diffusion in the stabilisation's rate", default: DEFAULT_C1, range: [1e-6, 1e6] },
    c2: { description: "weight of advection in the stabilisation's rate", default: DEFAULT_C2, range: [1e-6, 1e6] },
    scale: { description: "factor on the least-squares term; 0 removes it", default: 1, range: [0, 1e6] },
  },
  marching: "slabs",
  spaces: { continuous: true },
  capturesShocks: true,
  define: {
    rate: "c1*diffusivity/h^2 + c2*sqrt((waveSpeed/h)^2 + (1/duration)^2) + reactionRate",
    tau: "scale*smoothness/centre(rate)",
    operator: "hasStorage*dt(v) + advection(v) - diffusion(v) + reaction(v)",
  },
  volume: "dt(storage)*v - dot(flux, grad(v)) - source*v + tau*residual*operator",
  boundary: "boundaryFlux*v",
};

export const gls: Method = methodFrom(definition, (terms, { timeDegree, options }) =>
  terms.pde.rates.length > 0
    ? secondOrderForm(terms, timeDegree, Number(options.scale) / Number(options.c2))
    : undefined,
);
