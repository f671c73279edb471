import { boundingBox } from "../../mesh/mesh.ts";
import { conformingSpace } from "../../mesh/space.ts";
import { extrudeOver } from "../../slab/layers.ts";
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

/** The mesh of a block of time as a slab, which holds the solution of the block's end throughout. */
export function overItsBlock(view: AdaptedView): AdaptedView {
  const { block, space } = view;
  if (!block) return view;
  const mesh = extrudeOver({ ...space.mesh, exterior: new Int32Array(), boundaries: new Map() }, [
    block.start,
    block.end,
  ]);
  const at: AdaptedView["at"] = (cell, reference) => view.at(cell, reference.slice(0, -1));
  return { ...view, space: conformingSpace(mesh, 1), hasTime: true, at };
}

/** How they were refined, as the end of a sentence. */
export function describeSlabs(slabs: readonly AdaptedView[]): string {
  if (!slabs[0].hasTime) return "in space";
  if (areSteps(slabs)) return `in space, with a mesh for each of ${plural(slabs.length, "step")}`;
  return `in space and time${slabs.length > 1 ? ` on ${plural(slabs.length, "slab")}` : ""}`;
}
