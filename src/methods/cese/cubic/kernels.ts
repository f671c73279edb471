import type { Physics } from "../../explicit/physics.ts";
import type { Weighting } from "../gradient-rule.ts";
import type { CeseKernels } from "../half-steps.ts";
import { ghostKernel } from "./ghosts.ts";
import { sendKernel, wallKernel } from "./send.ts";
import { contentKernel, initialKernel, nodeKernel } from "./state.ts";
import { updateKernel } from "./update.ts";

export function fourthOrderKernels(physics: Physics, weighting: Weighting, hasLimiter: boolean): CeseKernels {
  return {
    initial: (patch, data) => initialKernel(physics, patch, data),
    ghost: (patch, condition) => ghostKernel(physics, patch, condition),
    send: (patch, condition) => sendKernel(physics, patch, condition !== undefined),
    wall: wallKernel,
    update: (patch) => updateKernel(physics, patch, weighting, hasLimiter),
    nodes: (patch) => nodeKernel(physics, patch),
    contents: contentKernel,
  };
}
