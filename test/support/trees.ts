import { cubeCell, range } from "../../src/element/cell.ts";
import { cellCount, facetOf, facetVertices, makeBlocks } from "../../src/mesh/mesh.ts";
import { adjacency } from "../../src/mesh/neighbours.ts";

export function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Quadrilaterals that share a vertex, none of them a parallelogram. */
export function fan(count) {
  const rim = range(2 * count).map((k) => [Math.cos, Math.sin].map((part) => part((Math.PI * k) / count) * 1.1));
  const vertices = range(count).flatMap((k) => [0, 1 + 2 * k, 1 + ((2 * k + 2) % (2 * count)), 2 + 2 * k]);
  const exterior = Int32Array.from(range(count).flatMap((cell) => [facetOf(cell, 0), facetOf(cell, 2)]));
  return {
    dimension: 2,
    points: Float64Array.from([0.05, 0.02, ...rim.flat()]),
    blocks: makeBlocks([{ cell: cubeCell(2), vertices: Int32Array.from(vertices) }]),
    exterior,
    boundaries: new Map([["rim", exterior]]),
  };
}

/** The same cubes, each with its reference axes permuted and reversed at random. */
export function turned(mesh, random = seeded(3)) {
  const { dimension } = mesh;
  const [{ cell, count, vertices }] = mesh.blocks;
  const size = 2 ** dimension;
  const shuffled = range(count).flatMap((k) => {
    const [ranks, flips] = [range(dimension).map(random), Math.floor(random() * size)];
    const axes = range(dimension).sort((a, b) => ranks[a] - ranks[b]);
    const source = (vertex) => axes.reduce((bits, axis, from) => bits ^ (((vertex >> from) & 1) << axis), flips);
    return range(size).map((vertex) => vertices[k * size + source(vertex)]);
  });
  const cells = { ...mesh, blocks: makeBlocks([{ cell, vertices: Int32Array.from(shuffled) }]) };
  const { facetWith } = adjacency(cells);
  const moved = (facets) => facets.map((facet) => facetWith(facetVertices(mesh, facet)));
  const boundaries = new Map([...mesh.boundaries].map(([name, facets]) => [name, moved(facets)]));
  return { ...cells, exterior: moved(mesh.exterior), boundaries };
}

/** Each round refines a few cells, and offers most of the rest for coarsening. */
export function randomlyAdapted(first, rounds, random) {
  return range(rounds).reduce((refinable) => {
    const count = cellCount(refinable.mesh);
    const refine = range(Math.min(5, Math.ceil(count / 4))).map(() => Math.floor(random() * count));
    const coarsen = range(count).filter(() => random() < 0.5 ** (0.5 ** refinable.mesh.dimension));
    return refinable.adapted(refine, coarsen);
  }, first);
}

export function withTies(values, { nodes, starts, masters, weights }) {
  nodes.forEach((node, k) => {
    values[node] = 0;
    for (let at = starts[k]; at < starts[k + 1]; at++) values[node] += weights[at] * values[masters[at]];
  });
  return values;
}
