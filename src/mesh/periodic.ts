import { range } from "../element/cell.ts";
import { InputError } from "../errors.ts";
import { facetCentre } from "./geometry.ts";
import { type Cells, faceOf, facetVertices, type Mesh, pointCount, pointOf } from "./mesh.ts";

/** Points closer than this fraction of their facet's size coincide. */
const MATCH_TOLERANCE = 1e-5;

const minus = (a: readonly number[], b: readonly number[]): number[] => a.map((entry, axis) => entry - b[axis]);
const distance = (a: readonly number[], b: readonly number[]): number => Math.hypot(...minus(a, b));

function centredVertices(mesh: Cells, facet: number): number[][] {
  const centre = facetCentre(mesh, facet);
  return facetVertices(mesh, facet).map((vertex) => minus(pointOf(mesh, vertex), centre));
}

/** For each vertex of a facet, where its twin stands in the other facet's cell; undefined if the shapes differ. */
export function twinVertices(mesh: Cells, facet: number, other: number): number[] | undefined {
  const [own, theirs] = [centredVertices(mesh, facet), centredVertices(mesh, other)];
  const tolerance = MATCH_TOLERANCE * Math.hypot(...own[0]);
  const twins = own.map((vertex) => theirs.findIndex((twin) => distance(vertex, twin) <= tolerance));
  return own.length !== theirs.length || twins.includes(-1)
    ? undefined
    : twins.map((k) => faceOf(mesh, other).vertices[k]);
}

/** Pairs two sets of facets that one translation carries onto each other; undefined if none does. */
export function pairFacets(mesh: Cells, first: readonly number[], second: readonly number[]): number[] | undefined {
  if (first.length !== second.length) return undefined;
  // Sorting along a direction that no mesh lines up with puts twins at nearly the same place.
  const [own, theirs] = [first, second].map((facets) => {
    const centres = facets.map((facet) => facetCentre(mesh, facet));
    const mean = centres[0].map((_, axis) => centres.reduce((sum, centre) => sum + centre[axis], 0) / centres.length);
    const entries = facets.map((facet, k) => {
      const offset = minus(centres[k], mean);
      return { facet, offset, key: offset.reduce((sum, entry, axis) => sum + entry * Math.cos(1 + axis), 0) };
    });
    return entries.sort((a, b) => a.key - b.key);
  });
  const pairs: number[] = [];
  for (const [at, { facet, offset, key }] of own.entries()) {
    const tolerance = MATCH_TOLERANCE * Math.hypot(...centredVertices(mesh, facet)[0]);
    let k = at;
    while (k > 0 && theirs[k - 1].key >= key - 2 * tolerance) k--;
    while (k < theirs.length && theirs[k].key <= key + 2 * tolerance && distance(theirs[k].offset, offset) > tolerance)
      k++;
    const twin = theirs[k];
    if (!twin || distance(twin.offset, offset) > tolerance || !twinVertices(mesh, facet, twin.facet)) return undefined;
    pairs.push(facet, twin.facet);
  }
  return pairs;
}

/** The mesh with two of its boundaries identified. */
export function joinBoundaries(mesh: Mesh, first: string, second: string): Mesh {
  const [own, theirs] = [first, second].map((name) => Array.from(mesh.boundaries.get(name) ?? []));
  const pairs = pairFacets(mesh, own, theirs);
  if (!pairs) {
    throw new InputError(
      `The boundaries "${first}" (${own.length} facets) and "${second}" (${theirs.length}) cannot be periodic: no ` +
        "translation carries one's facets onto the other's. Pair opposite sides; in Gmsh, mesh them with Periodic.",
      ["boundary", "periodic"],
    );
  }
  return { ...mesh, periodicPairs: Int32Array.from([...(mesh.periodicPairs ?? []), ...pairs]) };
}

export function periodicPairsOf(mesh: Mesh): [number, number][] {
  const pairs = mesh.periodicPairs ?? [];
  return range(pairs.length / 2).map((pair) => [pairs[2 * pair], pairs[2 * pair + 1]]);
}

/** For each of `count` items, the lowest one that the links join it to. */
export function lowestLinked(count: number, links: readonly (readonly [number, number])[]): Int32Array {
  const lowest = new Int32Array(count).map((_, item) => item);
  const rootOf = (item: number): number => (lowest[item] === item ? item : rootOf(lowest[item]));
  for (const link of links) {
    const [a, b] = link.map(rootOf);
    lowest[Math.max(a, b)] = Math.min(a, b);
  }
  for (let item = 0; item < count; item++) lowest[item] = lowest[lowest[item]];
  return lowest;
}

/** An order of the vertices on which twin facets agree, so that they are cut into simplices alike. */
export function periodicRank(mesh: Mesh): (vertex: number) => number {
  const twins = periodicPairsOf(mesh).map(([facet, other]) => {
    const [theirs, locals] = [facetVertices(mesh, other), faceOf(mesh, other).vertices];
    const matched = twinVertices(mesh, facet, other) as number[];
    return facetVertices(mesh, facet).map((vertex, k) => [vertex, theirs[locals.indexOf(matched[k])]] as const);
  });
  const agree = twins.every((links) => links.every(([a, b]) => links.every(([c, d]) => a < c === b < d)));
  if (agree) return (vertex) => vertex;
  const count = pointCount(mesh);
  const lowest = lowestLinked(count, twins.flat());
  return (vertex) => lowest[vertex] * count + vertex;
}
