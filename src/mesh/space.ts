import { oncePer } from "../cache.ts";
import { range, vertexWeights } from "../element/cell.ts";
import { type Element, lagrangeElement } from "../element/lagrange.ts";
import { latticeCells } from "../element/subdivision.ts";
import { curvatureOf, straightened } from "./curvature.ts";
import { blockwiseDescent, inherit } from "./inherit.ts";
import { blockIndexOf, type Cells, cellOfFacet, faceOfFacet, type Mesh, makeBlocks, pointCount } from "./mesh.ts";
import { numberNodes } from "./numbering.ts";
import { lowestLinked } from "./periodic.ts";
import { twinNodes } from "./twin-nodes.ts";

/** A finite element space for one scalar field: an element per block of the mesh, and a number for each node. */
export interface Space {
  readonly mesh: Cells;
  readonly nodeCount: number;
  /** Whether its functions may jump between cells. */
  readonly isBroken?: boolean;
  /** `nodes` holds the nodes of each cell of the block in turn. */
  readonly blocks: readonly { readonly element: Element; readonly nodes: Int32Array }[];
}

/** A function of several fields, with `values[node * fieldCount + field]`. */
export interface NodalFunction {
  readonly space: Space;
  readonly fieldCount: number;
  readonly values: Float64Array;
}

export function elementOf(space: Space, cell: number): Element {
  return space.blocks[blockIndexOf(space.mesh, cell)].element;
}

export function cellNodes(space: Space, cell: number): Int32Array {
  const index = blockIndexOf(space.mesh, cell);
  const { element, nodes } = space.blocks[index];
  const start = (cell - space.mesh.blocks[index].first) * element.size;
  return nodes.subarray(start, start + element.size);
}

/** The nodes on some facets, each once. */
export function nodesOnFacets(space: Space, facets: Iterable<number>): number[] {
  const onFaces = space.blocks.map(({ element }) => element.cell.faces.map((face) => element.nodesOn(face)));
  const isFound = new Uint8Array(space.nodeCount);
  const found: number[] = [];
  for (const facet of facets) {
    const index = blockIndexOf(space.mesh, cellOfFacet(facet));
    const { element, nodes } = space.blocks[index];
    const start = (cellOfFacet(facet) - space.mesh.blocks[index].first) * element.size;
    for (const local of onFaces[index][faceOfFacet(facet)]) {
      if (!isFound[nodes[start + local]]) found.push(nodes[start + local]);
      isFound[nodes[start + local]] = 1;
    }
  }
  return found;
}

/** Each cell has nodes of its own. */
export function brokenSpace(mesh: Cells, degree: number): Space {
  let nodeCount = 0;
  const blocks = mesh.blocks.map(({ cell, count }) => {
    const element = lagrangeElement(cell, degree);
    const nodes = new Int32Array(count * element.size);
    for (let at = 0; at < nodes.length; at++) nodes[at] = nodeCount++;
    return { element, nodes };
  });
  return { mesh, nodeCount, blocks, isBroken: true };
}

/** Continuous Lagrange elements, without regard to periodic sides. Nodes are numbered as the cells meet them. */
export function conformingSpace(mesh: Cells, degree: number): Space {
  const vertexCount = pointCount(mesh);
  if (degree === 1) {
    const blocks = mesh.blocks.map(({ cell, vertices }) => ({ element: lagrangeElement(cell, 1), nodes: vertices }));
    return { mesh, nodeCount: vertexCount, blocks };
  }
  const elements = mesh.blocks.map(({ cell }) => lagrangeElement(cell, degree));
  const { nodeCount, nodes } = numberNodes(mesh, elements);
  return { mesh, nodeCount, blocks: elements.map((element, index) => ({ element, nodes: nodes[index] })) };
}

/** Continuous Lagrange elements, in which twin nodes on periodic sides are one. */
export function continuousSpace(mesh: Mesh, degree: number): Space {
  const space = conformingSpace(mesh, degree);
  if (!mesh.periodicPairs?.length) return space;
  const renumbered = lowestLinked(space.nodeCount, twinNodes(space, mesh.periodicPairs));
  let nodeCount = 0;
  for (let node = 0; node < renumbered.length; node++) {
    renumbered[node] = renumbered[node] === node ? nodeCount++ : renumbered[renumbered[node]];
  }
  const blocks = space.blocks.map(({ element, nodes: apart }) => {
    const nodes = new Int32Array(apart.length);
    for (let at = 0; at < nodes.length; at++) nodes[at] = renumbered[apart[at]];
    return { element, nodes };
  });
  return { mesh, nodeCount, blocks };
}

/** For each node: the weight of each vertex, the nearest vertex, and the others that count. */
const vertexSharesOf = oncePer(({ cell, nodes }: Element) => {
  const weights = nodes.map((node) => vertexWeights(cell, node));
  const anchors = weights.map((own) => own.indexOf(Math.max(...own)));
  const others = weights.map((own, local) => range(own.length).filter((v) => own[v] !== 0 && v !== anchors[local]));
  return { weights, anchors, others };
});

/** The position of each node; of a periodic node, one of its positions. */
export function nodePositions(space: Space): Float64Array {
  const { dimension, points } = space.mesh;
  const isOnVertices = space.blocks.every(({ nodes }, index) => nodes === space.mesh.blocks[index].vertices);
  if (isOnVertices && space.nodeCount === pointCount(space.mesh)) return points.slice();
  const positions = new Float64Array(space.nodeCount * dimension);
  const placed = new Uint8Array(space.nodeCount);
  space.mesh.blocks.forEach((block, index) => {
    const [{ cell, count, vertices }, curvature] = [block, curvatureOf(block)];
    const { element, nodes } = space.blocks[index];
    const { weights, anchors, others } = vertexSharesOf(element);
    const [size, corners] = [element.size, cell.vertices.length];
    for (let k = 0; k < count; k++) {
      for (let local = 0; local < size; local++) {
        const node = nodes[k * size + local];
        if (placed[node]) continue;
        placed[node] = 1;
        const own = weights[local];
        const around = others[local];
        const nearest = vertices[k * corners + anchors[local]] * dimension;
        for (let axis = 0; axis < dimension; axis++) {
          // Offsets from the nearest vertex keep a node on a straight side exactly on it.
          const anchor = points[nearest + axis];
          let offset = 0;
          for (let n = 0; n < around.length; n++)
            offset += own[around[n]] * (points[vertices[k * corners + around[n]] * dimension + axis] - anchor);
          positions[node * dimension + axis] = anchor + offset;
        }
        curvature?.add(k, element.nodes[local], positions, node * dimension);
      }
    }
  });
  return positions;
}

/** Cells on the nodes of a space without periodic nodes. The pieces of each cell follow one another. */
export function latticeMesh(space: Space): Cells {
  const shapes = space.blocks.map(({ element, nodes }) => {
    const pieces = latticeCells(element).flat();
    const vertices = new Int32Array((nodes.length / element.size) * pieces.length);
    for (let start = 0, at = 0; start < nodes.length; start += element.size) {
      for (const local of pieces) vertices[at++] = nodes[start + local];
    }
    return { cell: element.cell, vertices };
  });
  const { mesh } = space;
  const points = nodePositions({ ...space, mesh: straightened(mesh) });
  const cells = { dimension: mesh.dimension, points, blocks: makeBlocks(shapes) };
  const piecesOf = (block: number): (readonly number[])[][] => {
    const { element } = space.blocks[block];
    return latticeCells(element).map((piece) => piece.map((local) => element.nodes[local]));
  };
  return inherit(mesh, cells, blockwiseDescent(mesh, cells, piecesOf));
}
