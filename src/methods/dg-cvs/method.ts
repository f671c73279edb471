import { explicitRefusal } from "../explicit/steps.ts";
import { degreesFrom, type Method } from "../method.ts";
import { safeCfl } from "./stability.ts";

/** The space-time discontinuous Galerkin cell-vertex scheme. Tu (2015). */
export const dgCvs: Method = {
  name: "dg-cvs",
  summary: "explicit space-time discontinuous Galerkin on cells and vertices in turn; captures shocks",
  degrees: degreesFrom(1, 4),
  marching: "explicit",
  needsStraightCells: true,
  safeCfl,
  options: {
    limiter: {
      description: "when to limit slopes; auto does while the solution has a discontinuity",
      fallback: "auto",
      choices: ["auto", "on", "off"],
    },
    tvb: { description: "second derivatives up to about this size are not limited", fallback: 0, bounds: [0, 1e300] },
    tolerance: { description: "relative tolerance of the local solves", fallback: 1e-12, bounds: [1e-14, 1e-2] },
  },
  refusal: (model) => explicitRefusal(model) ?? (model.mesh.dimension > 2 ? "works in 1D and 2D only" : undefined),
  run: async (context) => (await import("./run.ts")).run(context),
};
