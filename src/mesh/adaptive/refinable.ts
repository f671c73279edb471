import type { InteriorFacets } from "../interior-facets.ts";
import type { Mesh } from "../mesh.ts";
import { continuousSpace, type Space } from "../space.ts";

/**
 * Nodes whose values follow from those of others. Node `nodes[k]` is the sum of `weights` times `masters` over
 * `starts[k]` to `starts[k + 1]`. No master is itself tied.
 */
export interface Ties {
  readonly nodes: Int32Array;
  readonly starts: Int32Array;
  readonly masters: Int32Array;
  readonly weights: Float64Array;
}

export const NO_TIES: Ties = {
  nodes: new Int32Array(),
  starts: Int32Array.of(0),
  masters: new Int32Array(),
  weights: new Float64Array(),
};

/** Its functions are continuous, across periodic sides too, once the ties hold. */
export interface TiedSpace {
  readonly space: Space;
  readonly ties: Ties;
}

/** A mesh that can be refined locally. It never changes; refining gives another. */
export interface Refinable {
  /** Boundary names and periodic sides survive refinement. */
  readonly mesh: Mesh;
  /** Splits at least the cells in `refine`. Where it can, it merges families that lie wholly in `coarsen`. */
  adapted(refine: ArrayLike<number>, coarsen?: ArrayLike<number>): Refinable;
  spaceOf(degree: number): TiedSpace;
  /** Only a mesh with hanging faces has to tell of its facets; those of others follow from their vertices. */
  interiorFacets?(): InteriorFacets;
  /** Of a tree: for each cell, the vertex of its parent that it holds, or -1 if it is a root. */
  placesInFamily?(): Int32Array;
}

/** For a loop that refines only steps. Preparing a mesh for refinement cuts or turns its cells, which shows in results. */
export function fixedMesh(mesh: Mesh): Refinable {
  const fixed: Refinable = {
    mesh,
    adapted: () => fixed,
    spaceOf: (degree) => ({ space: continuousSpace(mesh, degree), ties: NO_TIES }),
  };
  return fixed;
}
