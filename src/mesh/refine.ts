import { facesOnParent, latticeCells } from "../element/subdivision.ts";
import { deriveMesh } from "./derive.ts";
import { blockIndexOf, cellOfFacet, faceOfFacet, facetOf, type Mesh } from "./mesh.ts";
import { conformingSpace, latticeMesh } from "./space.ts";

/** Halves every edge, so that each cell becomes 2^dimension cells of its own shape. */
export function refineUniformly(mesh: Mesh): Mesh {
  const space = conformingSpace(mesh, 2);
  const onParent = space.blocks.map(({ element }) => facesOnParent(element, element.cell, latticeCells(element)));
  return deriveMesh(mesh, latticeMesh(space), (facet) => {
    const cell = cellOfFacet(facet);
    const pieces = onParent[blockIndexOf(mesh, cell)][faceOfFacet(facet)];
    return pieces.map(([piece, face]) => facetOf(cell * 2 ** mesh.dimension + piece, face));
  });
}
