import { Physics } from "../explicit/physics.ts";
import { explicitRefusal, type Stability } from "../explicit/steps.ts";
import type { Method, MethodContext, MethodOption, MethodResult } from "../method.ts";
import { fourthOrderKernels, fourthOrderRefusal } from "./cubic/kernels.ts";
import { buildMoments } from "./cubic/moments.ts";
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
  const { model, workspace, degree, options } = context;
  const physics = new Physics(model.pde);
  const patches = new Patches(workspace, model, degree);
  buildElements(model.mesh, patches);
  const weighting = { alpha: options.alpha as number, cflInsensitive: options.cflInsensitive as boolean };
  if (degree > 1) buildMoments(patches);
  const kernels =
    degree === 1
      ? secondOrderKernels(physics, weighting)
      : fourthOrderKernels(physics, weighting, options.limiter as boolean);
  return new CeseMarcher(context, physics, patches, kernels).run(STABILITY);
}

/** The space-time conservation element and solution element method. Chang (1995). */
export const cese: Method = {
  name: "cese",
  summary: "explicit conservation element and solution element scheme; captures shocks",
  degrees: [1, 3],
  marching: "explicit",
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
  run,
};
