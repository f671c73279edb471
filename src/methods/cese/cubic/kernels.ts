import type { Model } from "../../../problem/model.ts";
import { isZero } from "../../../symbolic/graph.ts";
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

export function fourthOrderRefusal({ mesh, conditions }: Model): string | undefined {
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
