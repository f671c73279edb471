// Numbers the vertices and cells of a file so that neighbours lie close in memory.
import { countingSort } from "../counting-sort.ts";
import { normaliseTuple, TupleTable } from "../tuple-table.ts";

/** The vertices of all records of cells, as nodes of the file. */
export interface Corners {
  /** The most vertices that a cell has. */
  readonly width: number;
  /** `width` for each record. A cell with fewer repeats its last. */
  readonly nodes: Int32Array;
  /** The records with fewer come first, and are this many. */
  readonly narrow: number;
  readonly narrowWidth: number;
}

/**
 * The nodes that are vertices, breadth first from a far corner. Incomplete factorisations work well in this order.
 * Cuthill and McKee (1969).
 */
export function nodesInSweepOrder(coordinates: Float64Array, { width, nodes }: Corners): Int32Array {
  const count = coordinates.length / 3;
  const { order: uses, starts } = countingSort(nodes, count);
  const [seen, swept] = [new Uint8Array(count), new Uint8Array(nodes.length / width)];
  const order = new Int32Array(count);
  let size = 0;
  const sweepFrom = (seed: number): void => {
    if (seen[seed]) return;
    seen[seed] = 1;
    order[size] = seed;
    for (let next = size++; next < size; next++) {
      for (let use = starts[order[next]]; use < starts[order[next] + 1]; use++) {
        const record = (uses[use] / width) | 0;
        if (swept[record]) continue;
        swept[record] = 1;
        for (let at = record * width; at < (record + 1) * width; at++) {
          if (!seen[nodes[at]]) order[size++] = nodes[at];
          seen[nodes[at]] = 1;
        }
      }
    }
  };
  const height = (node: number): number =>
    coordinates[3 * node] + coordinates[3 * node + 1] + coordinates[3 * node + 2];
  const isWaiting = (node: number): boolean => !seen[node] && starts[node + 1] > starts[node];
  let lowest = -1;
  for (let node = 0; node < count; node++)
    if (isWaiting(node) && (lowest < 0 || height(node) < height(lowest))) lowest = node;
  sweepFrom(lowest);
  const otherPieces: number[] = [];
  for (let node = 0; node < count; node++) if (isWaiting(node)) otherPieces.push(node);
  otherPieces.sort((a, b) => height(a) - height(b)).forEach(sweepFrom);
  return order.subarray(0, size);
}

export interface CellOrder {
  /** The first record of each cell. */
  readonly recordOf: Int32Array;
  readonly cellOf: Int32Array;
}

/** Orders the cells by their number of vertices and then by their lowest. Records with equal vertices are one cell. */
export function orderCells(
  { width, nodes, narrow, narrowWidth }: Corners,
  vertexOf: Int32Array,
  vertexCount: number,
): CellOrder {
  const count = nodes.length / width;
  const keys = new Int32Array(count);
  for (let record = 0; record < count; record++) {
    let lowest = vertexCount;
    const end = (record + 1) * width;
    for (let at = record * width; at < end; at++) lowest = Math.min(lowest, vertexOf[nodes[at]]);
    keys[record] = record < narrow ? lowest : vertexCount + lowest;
  }
  const { order } = countingSort(keys, 2 * vertexCount);
  const table = new TupleTable(width, vertexCount, count);
  const tuple = new Int32Array(width);
  const [recordOf, cellOf] = [new Int32Array(count), new Int32Array(count)];
  for (let at = 0; at < count; at++) {
    const record = order[at];
    const size = record < narrow ? narrowWidth : width;
    for (let v = 0; v < size; v++) tuple[v] = vertexOf[nodes[record * width + v]];
    const known = table.size;
    cellOf[record] = table.numberOf(normaliseTuple(tuple, size));
    if (cellOf[record] === known) recordOf[known] = record;
  }
  return { recordOf: recordOf.subarray(0, table.size), cellOf };
}

/** Orders of a tetrahedron's vertices that make each of its three inner diagonals the one that refinement cuts along. */
export const TETRAHEDRON_ORDERS = [
  [0, 1, 2, 3],
  [0, 2, 1, 3],
  [0, 1, 3, 2],
];

/**
 * Refinement cuts a tetrahedron between the midpoints of its edges 0-2 and 1-3. Making that the shortest of the three
 * such diagonals keeps the pieces well shaped. Bey (1995).
 */
export function bestTetrahedronOrder(points: Float64Array, vertices: Int32Array): number {
  let [best, shortest] = [0, Infinity];
  for (let choice = 0; choice < 3; choice++) {
    const order = TETRAHEDRON_ORDERS[choice];
    let square = 0;
    for (let axis = 0; axis < 3; axis++) {
      let span = 0;
      for (let v = 0; v < 4; v++) span += (v % 2 ? -1 : 1) * points[3 * vertices[order[v]] + axis];
      square += span * span;
    }
    if (square >= shortest) continue;
    best = choice;
    shortest = square;
  }
  return best;
}
