import { inPhase } from "../../profile.ts";
import { Physics } from "../explicit/physics.ts";
import type { Stability } from "../explicit/steps.ts";
import type { MethodContext, MethodResult } from "../method.ts";
import { fourthOrderKernels } from "./cubic/kernels.ts";
import { buildMoments } from "./cubic/moments.ts";
import { buildElements } from "./geometry.ts";
import { CeseMarcher } from "./half-steps.ts";
import { secondOrderKernels } from "./kernels.ts";
import { Patches } from "./patches.ts";

export function run(context: MethodContext, stability: Stability): Promise<MethodResult> {
  const { model, workspace, degree, options } = context;
  const physics = new Physics(model.pde);
  const patches = inPhase("mesh", () => new Patches(workspace, model, degree));
  inPhase("mesh", () => buildElements(model.mesh, patches));
  const weighting = { alpha: options.alpha as number, cflInsensitive: options.cflInsensitive as boolean };
  if (degree > 1) inPhase("mesh", () => buildMoments(patches));
  const kernels =
    degree === 1
      ? secondOrderKernels(physics, weighting)
      : fourthOrderKernels(physics, weighting, options.limiter as boolean);
  return new CeseMarcher(context, physics, patches, kernels).run(stability);
}
