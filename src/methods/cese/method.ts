import type { Model } from "../../problem/model.ts";
import { isZero } from "../../symbolic/graph.ts";
import { explicitRefusal, type Stability } from "../explicit/steps.ts";
import type { Method, MethodOption } from "../method.ts";

const STABILITY: Stability = { name: "cese", limit: 1, safe: 0.8 };

export const ALPHA: MethodOption = {
  description: "damping of oscillations: 0 for smooth solutions, 2 for strong shocks",
  fallback: 1,
  bounds: [0, 20],
};

function fourthOrderRefusal({ mesh, conditions }: Model): string | undefined {
  const other = mesh.blocks.find(({ cell }) => !["interval", "triangle"].includes(cell.name));
  if (other) {
    const remedy = mesh.dimension === 2 ? 'use triangles, as with shape: "triangle", or degree 1' : "use degree 1";
    return `has degree 3 on intervals and triangles only, and the mesh has a ${other.cell.name}; ${remedy}`;
  }
  const fed = conditions.find(
    (condition) => condition.kind === "flux" && condition.influx.some((influx) => !isZero(influx)),
  );
  return fed && `takes no Neumann or Robin data at degree 3, and the boundary "${fed.boundary}" has some; use degree 1`;
}

/** The space-time conservation element and solution element method. Chang (1995). */
export const cese: Method = {
  name: "cese",
  summary: "explicit conservation element and solution element scheme; captures shocks",
  degrees: [1, 3],
  marching: "explicit",
  needsStraightCells: true,
  safeCfl: () => STABILITY.safe,
  options: {
    alpha: ALPHA,
    cflInsensitive: {
      description: "keep small steps from smearing; false is the classical a-alpha scheme",
      fallback: true,
    },
    limiter: {
      description:
        "at degree 3, drop derivatives that outgrow those of lower order; costs accuracy where a field crosses zero",
      fallback: false,
    },
  },
  refusal: (model, degree) => explicitRefusal(model) ?? (degree === 3 ? fourthOrderRefusal(model) : undefined),
  run: async (context) => (await import("./run.ts")).run(context, STABILITY),
};
