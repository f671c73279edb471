// A forest's leaves as a mesh, and the facets between them.

import { cubeCell, range } from "../../../element/cell.ts";
import { type Descent, inherit, namesOf } from "../../inherit.ts";
import type { InteriorFacets } from "../../interior-facets.ts";
import { cellOfFacet, FACE_STRIDE, faceOfFacet, facetOf, type Mesh, makeBlocks } from "../../mesh.ts";
import { COARSER, type Forest, leafFacets, NONE } from "./forest.ts";
import type { ForestNodes } from "./nodes.ts";
import type { LeafNodes, LeafOrder } from "./order.ts";

/**
 * Triples of places in a family's list of vertices: a new vertex, and two earlier ones that it lies halfway between.
 * Halving, unlike a mean of many vertices, leaves a coordinate that they share exactly as it is.
 */
function midpointSteps(dimension: number): Int32Array {
  const size = 1 << dimension;
  const steps = range(dimension).flatMap((axis) =>
    range(size * size).flatMap((place) => {
      const [child, vertex, bit] = [place >> dimension, place % size, 1 << axis];
      const isFirstCopy = (child & ~vertex) === 0;
      const isLastHalved = (child ^ vertex) >> axis === 1;
      return isFirstCopy && isLastHalved ? [place, place - bit, place + bit * size] : [];
    }),
  );
  return Int32Array.from(steps);
}

function vertexPoints(
  { roots, parents }: Forest,
  { nodes }: ForestNodes,
  { count, numberOf }: LeafNodes,
): Float64Array {
  const { dimension } = roots;
  const [{ vertices }] = roots.blocks;
  const points = new Float64Array(count * dimension);
  for (let at = 0; at < vertices.length; at++) {
    const to = numberOf[nodes[at]] * dimension;
    for (let axis = 0; axis < dimension; axis++) points[to + axis] = roots.points[vertices[at] * dimension + axis];
  }
  const steps = midpointSteps(dimension);
  for (let family = vertices.length; family < parents.length << dimension; family += 1 << (2 * dimension)) {
    for (let k = 0; k < steps.length; k += 3) {
      const to = numberOf[nodes[family + steps[k]]] * dimension;
      const a = numberOf[nodes[family + steps[k + 1]]] * dimension;
      const b = numberOf[nodes[family + steps[k + 2]]] * dimension;
      for (let axis = 0; axis < dimension; axis++) points[to + axis] = 0.5 * (points[a + axis] + points[b + axis]);
    }
  }
  return points;
}

function descentOf({ roots, parents, firstChildren }: Forest, { leaves }: LeafOrder): Descent {
  return {
    parentOf(leaf) {
      let cell = leaves[leaf];
      while (parents[cell] !== NONE) cell = parents[cell];
      return cell;
    },
    cornersOf(leaf) {
      const { vertices } = cubeCell(roots.dimension);
      let [origin, edge] = [vertices[0], 1];
      for (let cell = leaves[leaf]; parents[cell] !== NONE; cell = parents[cell], edge /= 2)
        origin = vertices[cell - firstChildren[parents[cell]]].map((half, axis) => (half + origin[axis]) / 2);
      return vertices.map((vertex) => vertex.map((end, axis) => origin[axis] + edge * end));
    },
  };
}

/** Its `periodicPairs` are the periodic facets that do not hang. */
export function leafMesh(forest: Forest, order: LeafOrder, corners: ForestNodes, vertices: LeafNodes): Mesh {
  const { roots, joints, neighbours, jointOf } = forest;
  const { dimension } = roots;
  const { numberOf } = order;
  const renumbered = (facet: number): number => facetOf(numberOf[cellOfFacet(facet)], faceOfFacet(facet));
  const onLeaves = (facets: Int32Array): Int32Array => leafFacets(forest, facets).map(renumbered).sort();
  const periodicPairs: number[] = [];
  for (const facet of leafFacets(forest, roots.periodicPairs?.filter((_, at) => at % 2 === 0) ?? [])) {
    const at = cellOfFacet(facet) * 2 * dimension + faceOfFacet(facet);
    if (neighbours[at] === COARSER || numberOf[neighbours[at]] === NONE) continue;
    periodicPairs.push(renumbered(facet), facetOf(numberOf[neighbours[at]], joints[jointOf[at]].otherFace));
  }
  const cells = {
    dimension,
    points: vertexPoints(forest, corners, vertices),
    blocks: makeBlocks([{ cell: cubeCell(dimension), vertices: vertices.nodes }]),
  };
  return {
    ...inherit(roots, cells, descentOf(forest, order)),
    exterior: onLeaves(roots.exterior),
    boundaries: new Map([...roots.boundaries].map(([name, facets]) => [name, onLeaves(facets)])),
    ...namesOf(roots),
    periodicPairs: Int32Array.from(periodicPairs),
  };
}

export function facetsBetweenLeaves(forest: Forest, { leaves, numberOf }: LeafOrder): InteriorFacets {
  const { roots, joints, parents, firstChildren, neighbours, jointOf } = forest;
  const cube = cubeCell(roots.dimension);
  const [faceCount, whole] = [cube.faces.length, cube.vertices.length];
  const corners: number[][][] = [];
  const kindOfPlace = new Map<string, number>();
  /** `part` is the child whose face hangs, or `whole`. Joints that differ only in their origin share a kind. */
  const newKind = (joint: number, part: number): number => {
    const { face, twins } = joints[joint];
    const placed = cube.faces[face].vertices.map((vertex) => {
      const towards = cube.vertices[twins[part === whole ? vertex : part]];
      return cube.vertices[twins[vertex]].map((coordinate, axis) => (coordinate + towards[axis]) / 2);
    });
    const key = `${face} ${placed}`;
    if (!kindOfPlace.has(key)) kindOfPlace.set(key, corners.push(placed) - 1);
    return kindOfPlace.get(key) as number;
  };
  const known = new Int32Array(joints.length * (whole + 1)).fill(NONE);
  const [facets, kinds] = range(2).map(() => new Int32Array(leaves.length * faceCount));
  const across = new Int32Array(leaves.length * FACE_STRIDE).fill(NONE);
  let count = 0;
  for (let number = 0; number < leaves.length; number++) {
    const cell = leaves[number];
    for (let face = 0; face < faceCount; face++) {
      const neighbour = neighbours[cell * faceCount + face];
      if (neighbour === NONE) continue;
      const hangs = neighbour === COARSER;
      const other = numberOf[hangs ? neighbours[parents[cell] * faceCount + face] : neighbour];
      if (other === NONE) continue;
      const joint = jointOf[cell * faceCount + face];
      const facet = facetOf(number, face);
      across[facet] = facetOf(other, joints[joint].otherFace);
      if (!hangs && across[facet] < facet) continue;
      const part = hangs ? cell - firstChildren[parents[cell]] : whole;
      const slot = joint * (whole + 1) + part;
      if (known[slot] === NONE) known[slot] = newKind(joint, part);
      facets[count] = facet;
      kinds[count++] = known[slot];
    }
  }
  return { facets: facets.subarray(0, count), across, placements: { kinds: kinds.subarray(0, count), corners } };
}
