import type { Mesh } from "../mesh.ts";
import { refineUniformly } from "../refine.ts";
import { continuousSpace } from "../space.ts";
import { NO_TIES, type Refinable } from "./refinable.ts";

/** Splits every cell, whichever are marked. */
export function uniformlyRefinable(mesh: Mesh): Refinable {
  return {
    mesh,
    adapted: () => uniformlyRefinable(refineUniformly(mesh)),
    spaceOf: (degree) => ({ space: continuousSpace(mesh, degree), ties: NO_TIES }),
  };
}
