import { range, simplexCell } from "../element/cell.ts";
import { lagrangeElement } from "../element/lagrange.ts";
import { facesOnParent, pullingSimplices } from "../element/subdivision.ts";
import { deriveMesh } from "./derive.ts";
import { inherit, ownersOf } from "./inherit.ts";
import { blockOf, cellCount, cellOfFacet, faceOfFacet, facetOf, type Mesh, makeBlocks, pointCount } from "./mesh.ts";

/** One way to cut a reference cell. */
export interface Cut {
  /** The vertices of each simplex, by their numbers in the cell. */
  readonly simplices: readonly (readonly number[])[];
  /** The same, in one list. */
  readonly corners: readonly number[];
  readonly onFaces: readonly (readonly [number, number])[][];
}

export interface Triangulation {
  readonly mesh: Mesh;
  /** For each cell of the parent, its cut and the number of its first simplex. */
  readonly cuts: readonly Cut[];
  readonly firstSimplex: Int32Array;
  childrenOf(facet: number): number[];
}

/** Cuts every cell into simplices on the same vertices. Diagonals start at the vertex of lowest rank. */
export function triangulate(parent: Mesh, rankOf: (vertex: number) => number): Triangulation {
  const simplex = simplexCell(parent.dimension);
  const cuts = new Array<Cut>(cellCount(parent));
  const rankAt = new Float64Array(pointCount(parent));
  for (let vertex = 0; vertex < rankAt.length; vertex++) rankAt[vertex] = rankOf(vertex);
  const firstSimplex = new Int32Array(cellCount(parent) + 1);
  for (const { cell, first, count, vertices } of parent.blocks) {
    const size = cell.vertices.length;
    const known = new Map<number, Cut>();
    const ranks = range(size);
    for (let k = 0; k < count; k++) {
      // The order of the ranks, as a number in the factorial system, decides the cut.
      let order = 0;
      for (let v = 0; v < size; v++) {
        ranks[v] = rankAt[vertices[k * size + v]];
        order *= v + 1;
        for (let earlier = 0; earlier < v; earlier++) if (ranks[v] < ranks[earlier]) order++;
      }
      let cut = known.get(order);
      if (!cut) {
        const simplices = pullingSimplices(cell, range(size), ranks);
        cut = {
          simplices,
          corners: simplices.flat(),
          onFaces: facesOnParent(lagrangeElement(cell, 1), simplex, simplices),
        };
        known.set(order, cut);
      }
      cuts[first + k] = cut;
      firstSimplex[first + k + 1] = firstSimplex[first + k] + cut.simplices.length;
    }
  }
  const corners = new Int32Array(firstSimplex[cuts.length] * simplex.vertices.length);
  let at = 0;
  for (const { cell, first, count, vertices } of parent.blocks) {
    for (let k = 0; k < count; k++) {
      const { corners: locals } = cuts[first + k];
      for (let v = 0; v < locals.length; v++) corners[at++] = vertices[k * cell.vertices.length + locals[v]];
    }
  }
  const childrenOf = (facet: number): number[] => {
    const cell = cellOfFacet(facet);
    return cuts[cell].onFaces[faceOfFacet(facet)].map(([piece, face]) => facetOf(firstSimplex[cell] + piece, face));
  };
  const cells = {
    dimension: parent.dimension,
    points: parent.points,
    blocks: makeBlocks([{ cell: simplex, vertices: corners }]),
  };
  const parents = ownersOf(firstSimplex);
  const pieces = inherit(parent, cells, {
    parentOf: (piece) => parents[piece],
    cornersOf(piece) {
      const cell = parents[piece];
      return cuts[cell].simplices[piece - firstSimplex[cell]].map(
        (local) => blockOf(parent, cell).cell.vertices[local],
      );
    },
  });
  return { mesh: deriveMesh(parent, pieces, childrenOf), cuts, firstSimplex, childrenOf };
}
