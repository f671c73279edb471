import { namesOf } from "./inherit.ts";
import type { Cells, Mesh } from "./mesh.ts";
import { pairFacets, periodicPairsOf } from "./periodic.ts";

/** New cells with the boundaries of the mesh they were made from, each facet having become `childrenOf` it. */
export function deriveMesh(parent: Mesh, cells: Cells, childrenOf: (facet: number) => readonly number[]): Mesh {
  const inherit = (facets: Int32Array): Int32Array => Int32Array.from(Array.from(facets).flatMap(childrenOf));
  const pairs = periodicPairsOf(parent).flatMap(([facet, twin]) => {
    const paired = pairFacets(cells, childrenOf(facet), childrenOf(twin));
    if (!paired) throw new Error("Periodic facets were divided differently.");
    return paired;
  });
  return {
    ...cells,
    exterior: inherit(parent.exterior),
    boundaries: new Map([...parent.boundaries].map(([name, facets]) => [name, inherit(facets)])),
    ...namesOf(parent),
    periodicPairs: Int32Array.from(pairs),
  };
}
