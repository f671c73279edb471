// The facets between cells, and how the two cells of each are turned against one another.
import { range } from "../element/cell.ts";
import { blockIndexOf, type Cells, cellOfFacet, FACE_STRIDE, faceOfFacet, type Mesh } from "./mesh.ts";
import { adjacency } from "./neighbours.ts";
import { twinVertices } from "./periodic.ts";

/** No cell has more vertices than a four-dimensional cube. */
const MOST_VERTICES = 16;

/** Facets of one kind are the same face of cells of one block, and lie alike in cells of one block across. */
export interface Placements {
  /** For each facet of a list. */
  readonly kinds: Int32Array;
  /** For each kind, the facet's vertices in the reference coordinates of the cell across. */
  readonly corners: readonly (readonly (readonly number[])[])[];
}

export interface InteriorFacets {
  /** Each once. Of a hanging face, the small ones. */
  readonly facets: ArrayLike<number> & Iterable<number>;
  /** By facet, the facet that it lies on. */
  readonly across: Int32Array;
  /** Needed only where some facet is a part of the one across, not the whole. */
  readonly placements?: Placements;
}

/** Those of a conforming mesh, periodic sides among them. */
export function interiorFacetsOf(mesh: Mesh): InteriorFacets {
  const { across } = adjacency(mesh);
  const facets = new Int32Array(across.length / 2);
  let count = 0;
  for (let facet = 0; facet < across.length; facet++) if (across[facet] > facet) facets[count++] = facet;
  return { facets: facets.subarray(0, count), across };
}

/** Sorts facets that match the ones across them into kinds. `twins` are each kind's vertices in the cell across. */
export function matchFacets(
  mesh: Cells,
  facets: ArrayLike<number>,
  across: Int32Array,
): Placements & { twins: number[][] } {
  const { blocks } = mesh;
  // A face's first vertex and those one edge away from it decide where the rest go.
  const frames = blocks.map(({ cell }) =>
    cell.faces.map(({ cell: { corners } }) =>
      range(corners.length).filter((vertex) => corners[vertex].filter((index) => index > 0).length <= 1),
    ),
  );
  const kinds = new Int32Array(facets.length);
  const kindOfCode = new Map<number, number>();
  const [twins, corners]: [number[][], (readonly number[])[][]] = [[], []];
  for (let k = 0; k < facets.length; k++) {
    const facet = facets[k];
    const other = across[facet];
    const block = blockIndexOf(mesh, cellOfFacet(facet));
    const otherBlock = blockIndexOf(mesh, cellOfFacet(other));
    const own = blocks[block];
    const theirs = blocks[otherBlock];
    const size = theirs.cell.vertices.length;
    const start = (cellOfFacet(facet) - own.first) * own.cell.vertices.length;
    const otherStart = (cellOfFacet(other) - theirs.first) * size;
    const locals = own.cell.faces[faceOfFacet(facet)].vertices;
    const candidates = theirs.cell.faces[faceOfFacet(other)].vertices;
    const frame = frames[block][faceOfFacet(facet)];

    let code = 0;
    for (let v = 0; v < frame.length && code >= 0; v++) {
      const vertex = own.vertices[start + locals[frame[v]]];
      let at = 0;
      while (at < candidates.length && theirs.vertices[otherStart + candidates[at]] !== vertex) at++;
      code = at < candidates.length ? code * MOST_VERTICES + candidates[at] : -1;
    }
    if (code < 0) {
      // Periodic twins have different vertices, and are matched by position.
      const matched = twinVertices(mesh, facet, other) as number[];
      code = 0;
      for (let v = 0; v < frame.length; v++) code = code * MOST_VERTICES + matched[frame[v]];
    }
    code = ((code * FACE_STRIDE + faceOfFacet(facet)) * blocks.length + block) * blocks.length + otherBlock;
    let kind = kindOfCode.get(code);
    if (kind === undefined) {
      kind = twins.length;
      kindOfCode.set(code, kind);
      twins.push(twinVertices(mesh, facet, other) as number[]);
      corners.push(twins[kind].map((vertex) => theirs.cell.vertices[vertex]));
    }
    kinds[k] = kind;
  }
  return { kinds, corners, twins };
}
