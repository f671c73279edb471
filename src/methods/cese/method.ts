import { Physics } from "../explicit/physics.ts";
import { explicitRefusal, type Stability } from "../explicit/steps.ts";
import type { Method, MethodContext, MethodOption, MethodResult } from "../method.ts";
import { buildElements } from "./geometry.ts";
import { CeseMarcher } from "./half-steps.ts";
import { secondOrderKernels } from "./kernels.ts";
import { Patches } from "./patches.ts";

const STABILITY: Stability = { name: "cese", limit: 1, safe: 0.8 };

export const ALPHA: MethodOption = {
  description: "damping of oscillations: 0 for smooth solutions, 2 for strong shocks",
  fallback: 1,
  bounds: [0, 20],
};

function run(context: MethodContext): Promise<MethodResult> {
  const { model, workspace, options } = context;
  const physics = new Physics(model.pde);
  const patches = new Patches(workspace, model);
  buildElements(model.mesh, patches);
  const weighting = { alpha: options.alpha as number, cflInsensitive: options.cflInsensitive as boolean };
  return new CeseMarcher(context, physics, patches, secondOrderKernels(physics, weighting)).run(STABILITY);
}

/** The space-time conservation element and solution element method. Chang (1995). */
export const cese: Method = {
  name: "cese",
  summary: "explicit conservation element and solution element scheme; captures shocks",
  degrees: [1],
  marching: "explicit",
  safeCfl: () => STABILITY.safe,
  options: {
    alpha: ALPHA,
    cflInsensitive: {
      description: "keep small steps from smearing; false is the classical a-alpha scheme",
      fallback: true,
    },
  },
  refusal: explicitRefusal,
  run,
};
