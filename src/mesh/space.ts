import { range, vertexWeights } from "../element/cell.ts";
import { type Element, lagrangeElement } from "../element/lagrange.ts";
import { latticeCells } from "../element/subdivision.ts";
import { blockIndexOf, type Cells, cellOfFacet, faceOf, type Mesh, makeBlocks, pointCount } from "./mesh.ts";
import { lowestLinked, periodicPairsOf, twinVertices } from "./periodic.ts";
import { normaliseTuple, TupleTable } from "./tuple-table.ts";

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
  const found = new Set<number>();
  for (const facet of facets) {
    const [element, face] = [elementOf(space, cellOfFacet(facet)), faceOf(space.mesh, facet)];
    cellNodes(space, cellOfFacet(facet)).forEach((node, local) => {
      if (element.liesOn(local, face)) found.add(node);
    });
  }
  return [...found];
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
  // A shared node is known by the vertices around it and its share of each.
  const width = Math.max(...mesh.blocks.flatMap(({ cell }) => cell.faces.map((face) => face.vertices.length)));
  const table = new TupleTable(2 * width, vertexCount, vertexCount * degree ** mesh.dimension);
  const key = new Int32Array(2 * width);
  const nodeOfKey: number[] = [];
  let nodeCount = 0;
  const blocks = mesh.blocks.map(({ cell, count, vertices }) => {
    const element = lagrangeElement(cell, degree);
    const shares = range(element.size).map((node) => element.vertexShares(node));
    const supports = shares.map((own) => range(own.length).filter((vertex) => own[vertex] > 0));
    const nodes = new Int32Array(count * element.size);
    const size = cell.vertices.length;
    for (let k = 0; k < count; k++) {
      for (let local = 0; local < element.size; local++) {
        const support = supports[local];
        if (support.length === size) {
          nodes[k * element.size + local] = nodeCount++;
          continue;
        }
        for (let v = 0; v < support.length; v++) key[v] = vertices[k * size + support[v]];
        normaliseTuple(key, support.length);
        for (const vertex of support) key[width + key.indexOf(vertices[k * size + vertex])] = shares[local][vertex];
        const number = table.numberOf(key);
        if (number === nodeOfKey.length) nodeOfKey.push(nodeCount++);
        nodes[k * element.size + local] = nodeOfKey[number];
      }
    }
    return { element, nodes };
  });
  return { mesh, nodeCount, blocks };
}

/** Continuous Lagrange elements, in which twin nodes on periodic sides are one. */
export function continuousSpace(mesh: Mesh, degree: number): Space {
  const space = conformingSpace(mesh, degree);
  if (!mesh.periodicPairs?.length) return space;
  const nodesByShares = (facet: number, vertices: readonly number[]): Map<string, number> => {
    const [element, nodes] = [elementOf(space, cellOfFacet(facet)), cellNodes(space, cellOfFacet(facet))];
    const keyOf = (shares: number[]): string => vertices.map((vertex) => shares[vertex]).join();
    return new Map(
      element.nodesOn(faceOf(mesh, facet)).map((local) => [keyOf(element.vertexShares(local)), nodes[local]]),
    );
  };
  const links = periodicPairsOf(mesh).flatMap(([facet, twin]) => {
    const theirs = nodesByShares(twin, twinVertices(mesh, facet, twin) as number[]);
    return [...nodesByShares(facet, faceOf(mesh, facet).vertices)].map(
      ([key, node]) => [node, theirs.get(key) as number] as const,
    );
  });
  const renumbered = lowestLinked(space.nodeCount, links);
  let nodeCount = 0;
  for (let node = 0; node < renumbered.length; node++) {
    renumbered[node] = renumbered[node] === node ? nodeCount++ : renumbered[renumbered[node]];
  }
  const blocks = space.blocks.map(({ element, nodes }) => ({ element, nodes: nodes.map((node) => renumbered[node]) }));
  return { mesh, nodeCount, blocks };
}

/** The position of each node; of a periodic node, one of its positions. */
export function nodePositions(space: Space): Float64Array {
  const { dimension, points } = space.mesh;
  const positions = new Float64Array(space.nodeCount * dimension);
  const placed = new Uint8Array(space.nodeCount);
  space.mesh.blocks.forEach(({ cell, count, vertices }, index) => {
    const { element, nodes } = space.blocks[index];
    const weights = element.nodes.map((node) => vertexWeights(cell, node));
    const [size, corners] = [element.size, cell.vertices.length];
    const anchors = weights.map((own) => own.indexOf(Math.max(...own)));
    for (let k = 0; k < count; k++) {
      for (let local = 0; local < size; local++) {
        const node = nodes[k * size + local];
        if (placed[node]) continue;
        placed[node] = 1;
        for (let axis = 0; axis < dimension; axis++) {
          // Offsets from the nearest vertex keep a node on a straight side exactly on it.
          const anchor = points[vertices[k * corners + anchors[local]] * dimension + axis];
          let offset = 0;
          for (let v = 0; v < corners; v++)
            offset += weights[local][v] * (points[vertices[k * corners + v] * dimension + axis] - anchor);
          positions[node * dimension + axis] = anchor + offset;
        }
      }
    }
  });
  return positions;
}

/** Linear cells on the nodes of a space without periodic nodes. The pieces of each cell follow one another. */
export function latticeMesh(space: Space): Cells {
  const shapes = space.blocks.map(({ element, nodes }) => {
    const pieces = latticeCells(element).flat();
    const vertices = new Int32Array((nodes.length / element.size) * pieces.length);
    for (let start = 0, at = 0; start < nodes.length; start += element.size) {
      for (const local of pieces) vertices[at++] = nodes[start + local];
    }
    return { cell: element.cell, vertices };
  });
  return { dimension: space.mesh.dimension, points: nodePositions(space), blocks: makeBlocks(shapes) };
}
