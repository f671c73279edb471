// Turns the periodic links of a file, which pair nodes, into pairs of facets.
import { boundingBox, type Cells, facetVertices } from "../mesh.ts";
import type { Adjacency } from "../neighbours.ts";
import { twinVertices } from "../periodic.ts";
import type { MeshRecords, PeriodicLink } from "./records.ts";

/** Translations that differ by less than this fraction of the mesh are the same. */
const SAME_SHIFT = 1e-6;

export interface Translation {
  /** From the original to the copy. */
  readonly shift: readonly number[];
  readonly pairs: number;
}

export interface Joins {
  readonly periodicPairs: Int32Array;
  readonly translations: readonly Translation[];
  /** How many links between boundaries are no translations. */
  readonly otherLinks: number;
}

/** Undefined unless one translation carries all the originals onto their copies. */
function shiftOf({ nodes, turns }: PeriodicLink, coordinates: Float64Array, tolerance: number): number[] | undefined {
  const step = (at: number, axis: number): number =>
    coordinates[3 * nodes[at] + axis] - coordinates[3 * nodes[at + 1] + axis];
  const shift = [0, 1, 2].map((axis) => step(0, axis));
  for (let at = 2; at < nodes.length; at += 2)
    if (shift.some((entry, axis) => Math.abs(step(at, axis) - entry) > tolerance)) return undefined;
  return turns ? undefined : shift.map((entry) => (Math.abs(entry) > tolerance ? entry : 0));
}

export function joinLinks(
  { links, coordinates }: MeshRecords,
  mesh: Cells & { readonly exterior: Int32Array },
  vertexOf: Int32Array,
  { across, facetWith }: Adjacency,
): Joins {
  const { low, high } = boundingBox(mesh);
  const tolerance = SAME_SHIFT * Math.max(...high.map((end, axis) => end - low[axis]));
  // The links of one translation are pooled, since some writers list the rim of a side only under its edges and corners.
  const pools = new Map<string, Map<number, number>>();
  const poolOf = (shift: readonly number[]): Map<number, number> => {
    const key = shift.map((entry) => Math.round(entry / tolerance)).join();
    const pool = pools.get(key) ?? new Map<number, number>();
    pools.set(key, pool);
    return pool;
  };
  const sides = new Map<Map<number, number>, number[]>();
  let otherLinks = 0;
  for (const link of links.filter(({ nodes }) => nodes.length > 0)) {
    const [shift, isSide] = [shiftOf(link, coordinates, tolerance), link.dimension === mesh.dimension - 1];
    if (!shift && isSide) otherLinks++;
    if (!shift) continue;
    const [copies, originals] = [poolOf(shift), poolOf(shift.map((entry) => -entry))];
    for (let at = 0; at < link.nodes.length; at += 2) {
      copies.set(vertexOf[link.nodes[at + 1]], vertexOf[link.nodes[at]]);
      originals.set(vertexOf[link.nodes[at]], vertexOf[link.nodes[at + 1]]);
    }
    if (isSide && !sides.has(originals)) sides.set(copies, shift.slice(0, mesh.dimension));
  }

  const facetsFrom = new Map<number, number[]>();
  for (const facet of sides.size > 0 ? mesh.exterior : []) {
    const [vertex] = facetVertices(mesh, facet);
    if (!facetsFrom.get(vertex)?.push(facet)) facetsFrom.set(vertex, [facet]);
  }
  const joined = new Set<number>();
  const translations = [...sides].map(([copies, shift]) => {
    const before = joined.size;
    for (const facet of [...copies.keys()].flatMap((vertex) => facetsFrom.get(vertex) ?? [])) {
      const twin = facetWith(facetVertices(mesh, facet).map((vertex) => copies.get(vertex) ?? -1));
      const isFree = twin >= 0 && twin !== facet && across[twin] < 0 && !joined.has(facet) && !joined.has(twin);
      if (isFree && twinVertices(mesh, facet, twin)) joined.add(facet).add(twin);
    }
    return { shift, pairs: (joined.size - before) / 2 };
  });
  return {
    periodicPairs: Int32Array.from(joined),
    translations: translations.filter(({ pairs }) => pairs > 0),
    otherLinks,
  };
}
