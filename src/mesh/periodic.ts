import { range } from "../element/cell.ts";
import { InputError } from "../errors.ts";
import { facetCentre } from "./geometry.ts";
import { blockOf, type Cells, cellOfFacet, faceOf, faceOfFacet, facetVertices, type Mesh, pointCount } from "./mesh.ts";

/** Points closer than this fraction of their facet's size coincide. */
const MATCH_TOLERANCE = 1e-5;

const minus = (a: readonly number[], b: readonly number[]): number[] => a.map((entry, axis) => entry - b[axis]);
const distance = (a: readonly number[], b: readonly number[]): number => Math.hypot(...minus(a, b));

/** Room for two facets of up to eight vertices with four coordinates. */
const [OWN_OFFSETS, OTHER_OFFSETS] = [new Float64Array(32), new Float64Array(32)];

/** Writes where each vertex of a facet lies from its centre, and returns the vertices' numbers in their cell. */
function centreFacet(mesh: Cells, facet: number, offsets: Float64Array): readonly number[] {
  const { dimension, points } = mesh;
  const { cell, first, vertices } = blockOf(mesh, cellOfFacet(facet));
  const start = (cellOfFacet(facet) - first) * cell.vertices.length;
  const locals = cell.faces[faceOfFacet(facet)].vertices;
  for (let axis = 0; axis < dimension; axis++) {
    let sum = 0;
    for (let v = 0; v < locals.length; v++) {
      offsets[v * dimension + axis] = points[vertices[start + locals[v]] * dimension + axis];
      sum += offsets[v * dimension + axis];
    }
    for (let v = 0; v < locals.length; v++) offsets[v * dimension + axis] -= sum / locals.length;
  }
  return locals;
}

/** The square of the distance within which points of the facet with these offsets coincide. */
function squaredTolerance(offsets: Float64Array, dimension: number): number {
  let sum = 0;
  for (let axis = 0; axis < dimension; axis++) sum += (MATCH_TOLERANCE * offsets[axis]) ** 2;
  return sum;
}

/** For each vertex of a facet, where its twin stands in the other facet's cell; undefined if the shapes differ. */
export function twinVertices(mesh: Cells, facet: number, other: number): number[] | undefined {
  const { dimension } = mesh;
  const own = centreFacet(mesh, facet, OWN_OFFSETS);
  const theirs = centreFacet(mesh, other, OTHER_OFFSETS);
  if (own.length !== theirs.length) return undefined;
  const tolerance = squaredTolerance(OWN_OFFSETS, dimension);
  const twins: number[] = [];
  for (let v = 0; v < own.length; v++) {
    for (let w = 0; twins.length === v; w++) {
      if (w === theirs.length) return undefined;
      let gap = 0;
      for (let axis = 0; axis < dimension; axis++)
        gap += (OWN_OFFSETS[v * dimension + axis] - OTHER_OFFSETS[w * dimension + axis]) ** 2;
      if (gap <= tolerance) twins.push(theirs[w]);
    }
  }
  return twins;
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
    centreFacet(mesh, facet, OWN_OFFSETS);
    const tolerance = Math.sqrt(squaredTolerance(OWN_OFFSETS, mesh.dimension));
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
