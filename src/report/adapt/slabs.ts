import { boundingBox } from "../../mesh/mesh.ts";
import type { AdaptedView } from "../../study/results.ts";
import { plural } from "../numbers.ts";

/** Whether each slab is one step, all of whose cells last from its start to its end. */
export function areSteps(slabs: readonly AdaptedView[]): boolean {
  return (
    slabs.length > 1 &&
    slabs.every(({ space: { mesh } }) => {
      const { low, high } = boundingBox(mesh);
      const axis = mesh.dimension - 1;
      return mesh.points.every((own, at) => at % mesh.dimension < axis || own === low[axis] || own === high[axis]);
    })
  );
}

/** How they were refined, as the end of a sentence. */
export function describeSlabs(slabs: readonly AdaptedView[]): string {
  if (!slabs[0].hasTime) return "in space";
  if (areSteps(slabs)) return `in space, with a mesh for each of ${plural(slabs.length, "step")}`;
  return `in space and time${slabs.length > 1 ? ` on ${plural(slabs.length, "slab")}` : ""}`;
}
