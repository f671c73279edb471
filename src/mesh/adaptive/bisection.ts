import { cellCount, type Mesh } from "../mesh.ts";
import { continuousSpace } from "../space.ts";
import { bisect } from "./bisection/bisect.ts";
import { orderedSimplices } from "./bisection/order.ts";
import type { TaggedMesh } from "./bisection/rule.ts";
import { NO_TIES, type Refinable } from "./refinable.ts";

function refinable(tagged: TaggedMesh): Refinable {
  return {
    mesh: tagged.mesh,
    adapted: (refine) => refinable(bisect(tagged, refine)),
    spaceOf: (degree) => ({ space: continuousSpace(tagged.mesh, degree), ties: NO_TIES }),
  };
}

/** For simplices that list the vertices of each shared or periodic facet in the same order. */
export function bisectableAsOrdered(mesh: Mesh): Refinable {
  return refinable({ mesh, tags: new Uint8Array(cellCount(mesh)).fill(mesh.dimension) });
}

/** A conforming mesh, cut into simplices that are refined by bisection and never merged. */
export function bisectable(mesh: Mesh): Refinable {
  return bisectableAsOrdered(orderedSimplices(mesh));
}
