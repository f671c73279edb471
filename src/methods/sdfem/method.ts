import { dependsOnRegion } from "../../problem/regions.ts";
import { type Method, NEEDS_TIME, secondOrderRefusal } from "../method.ts";
import { SOLVE_OPTIONS } from "../variational/options.ts";

/** Streamline diffusion on slabs of one step, each of which may have its own mesh. Hebeker and Rannacher (1999). */
export const sdfem: Method = {
  name: "sdfem",
  summary: "streamline diffusion in space and time, with shock capturing; adapts the mesh of each step",
  degrees: [1],
  marching: "implicit",
  adapts: true,
  options: {
    streamlineDiffusion: {
      description: "weight of the streamline term, per cell size",
      fallback: 0.3,
      bounds: [0, 100],
    },
    shockCapturing: {
      description: "factor on the viscosity that the residual calls for; 0 adds none",
      fallback: 1,
      bounds: [0, 100],
    },
    sweeps: { description: "most linear solves in a step that has nearly settled", fallback: 6, bounds: [1, 1000] },
    sweepTolerance: {
      description: "sweeps stop at this share of the first one's change",
      fallback: 1e-3,
      bounds: [0, 0.1],
    },
    ...SOLVE_OPTIONS,
    tolerance: { ...SOLVE_OPTIONS.tolerance, description: "relative tolerance of linear solves" },
  },
  refusal: (model) => {
    if (!model.time) return NEEDS_TIME;
    if (model.pde.pressure) return "has no spaces for a pressure";
    return dependsOnRegion(model.pde.storage)
      ? "hands its state on by points, so its storage cannot vary by region"
      : secondOrderRefusal(model);
  },
  run: async (context) => (await import("./run.ts")).run(context),
};
