import { cellCount } from "../../mesh/mesh.ts";
import { brokenSpace } from "../../mesh/space.ts";
import { explicitRefusal, march, type Stability } from "../explicit/steps.ts";
import type { Method, MethodContext, MethodResult } from "../method.ts";
import { Marcher } from "./marcher.ts";

const STABILITY: Stability = { name: "cese", limit: 1, safe: 0.8 };

async function run(context: MethodContext): Promise<MethodResult> {
  const { model, workspace, observer, options } = context;
  const marcher = new Marcher(workspace, model, {
    alpha: options.alpha as number,
    cflInsensitive: options.cflInsensitive as boolean,
  });
  const endValues = (): Float64Array => marcher.vertexValues();
  const initialTotals = marcher.totals();
  observer.begin(model.mesh, brokenSpace(model.mesh, 1), endValues);
  const steps = await march(context, marcher, STABILITY, { endValues });
  // A value and a gradient per cell and field, at the start and after each half step.
  const unknowns = cellCount(model.mesh) * model.pde.fields.length * (1 + model.mesh.dimension) * (2 * steps + 1);
  return { steps, unknowns, endValues, totals: marcher.totals().map((total, field) => [initialTotals[field], total]) };
}

/** The space-time conservation element and solution element method. Chang (1995). */
export const cese: Method = {
  name: "cese",
  summary: "explicit conservation element and solution element scheme; captures shocks",
  degrees: [1],
  marching: "explicit",
  safeCfl: () => STABILITY.safe,
  options: {
    alpha: {
      description: "damping of oscillations: 0 for smooth solutions, 2 for strong shocks",
      fallback: 1,
      bounds: [0, 20],
    },
    cflInsensitive: {
      description: "keep small steps from smearing; false is the classical a-alpha scheme",
      fallback: true,
    },
  },
  refusal: explicitRefusal,
  run,
};
