import { InputError } from "../errors.ts";
import { facetCentre, formatPoint } from "./geometry.ts";
import { type Cells, cellCount, FACE_STRIDE, facetOf, type Mesh, pointCount } from "./mesh.ts";
import { normaliseTuple, TupleTable } from "./tuple-table.ts";

export interface Adjacency {
  /** For each facet, the same face seen from the other cell, or -1. */
  readonly across: Int32Array;
  /** A facet with these vertices, or -1. */
  facetWith(vertices: readonly number[]): number;
}

/** `onCrowded` may throw a better error about three facets that are one face. */
export function adjacency(
  mesh: Cells & Pick<Mesh, "periodicPairs">,
  onCrowded?: (facets: number[]) => void,
): Adjacency {
  const width = Math.max(...mesh.blocks.flatMap(({ cell }) => cell.faces.map((face) => face.vertices.length)));
  const facetCount = mesh.blocks.reduce((sum, { cell, count }) => sum + count * cell.faces.length, 0);
  const table = new TupleTable(width, pointCount(mesh), 0.55 * facetCount);
  const firstFacet = new Int32Array(facetCount);
  const across = new Int32Array(cellCount(mesh) * FACE_STRIDE).fill(-1);
  const tuple = new Int32Array(width);
  for (const { cell, first, count, vertices } of mesh.blocks) {
    for (let k = 0; k < count; k++) {
      for (let face = 0; face < cell.faces.length; face++) {
        const locals = cell.faces[face].vertices;
        for (let v = 0; v < locals.length; v++) tuple[v] = vertices[k * cell.vertices.length + locals[v]];
        const facet = facetOf(first + k, face);
        const known = table.size;
        const number = table.numberOf(normaliseTuple(tuple, locals.length));
        if (number === known) firstFacet[number] = facet;
        else if (across[firstFacet[number]] < 0) {
          across[facet] = firstFacet[number];
          across[firstFacet[number]] = facet;
        } else {
          onCrowded?.([firstFacet[number], across[firstFacet[number]], facet]);
          const place = formatPoint(facetCentre(mesh, facet));
          throw new InputError(`More than two cells share the face at ${place}. Mesh the domain without overlaps.`);
        }
      }
    }
  }
  mesh.periodicPairs?.forEach((facet, at, pairs) => {
    across[facet] = pairs[at ^ 1];
  });
  const facetWith = (vertices: readonly number[]): number => {
    if (vertices.length > width || vertices.includes(-1)) return -1;
    tuple.set(vertices);
    return firstFacet[table.find(normaliseTuple(tuple, vertices.length))] ?? -1;
  };
  return { across, facetWith };
}

export function* allFacets(mesh: Cells): Generator<number> {
  for (const { cell, first, count } of mesh.blocks) {
    for (let k = 0; k < count; k++) for (let face = 0; face < cell.faces.length; face++) yield facetOf(first + k, face);
  }
}
