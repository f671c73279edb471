import type { CsrMatrix } from "../csr.ts";

/** An undirected graph. A vertex may be listed among its own neighbours. */
export interface Graph {
  readonly count: number;
  readonly start: Int32Array;
  readonly neighbours: Int32Array;
  /** How many unknowns each vertex stands for. */
  readonly weights: Int32Array;
  /** How many original edges each edge stands for; by default one. */
  readonly edgeWeights?: Int32Array;
}

/** Items sorted by group: those of group g are `items[start[g]]` up to `items[start[g + 1]]`, in ascending order. */
export interface Groups {
  readonly start: Int32Array;
  readonly items: Int32Array;
}

export function groupBy(groupOf: Int32Array, groupCount: number): Groups {
  const start = new Int32Array(groupCount + 1);
  for (let item = 0; item < groupOf.length; item++) start[groupOf[item]]++;
  for (let group = 0; group < groupCount; group++) start[group + 1] += start[group];
  const items = new Int32Array(groupOf.length);
  for (let item = groupOf.length - 1; item >= 0; item--) items[--start[groupOf[item]]] = item;
  return { start, items };
}

export function identity(count: number): Int32Array {
  const numbers = new Int32Array(count);
  for (let k = 0; k < count; k++) numbers[k] = k;
  return numbers;
}

export function totalWeight({ count, weights }: Graph): number {
  let total = 0;
  for (let vertex = 0; vertex < count; vertex++) total += weights[vertex];
  return total;
}

/** Marks the few vertices that touch much of the graph, such as the multiplier of a mean value. They go last. */
export function hubsOf({ count, start }: Graph): Uint8Array {
  const limit = Math.max(10 * Math.sqrt(count), (10 * start[count]) / count);
  return new Uint8Array(count).map((_, vertex) => Number(start[vertex + 1] - start[vertex] > limit));
}

/** The graph without the edges of the marked vertices. */
export function cutLoose(graph: Graph, isLoose: Uint8Array): Graph {
  const { count, start: wholeStart, neighbours: wholeNeighbours, weights } = graph;
  const start = new Int32Array(count + 1);
  const neighbours = new Int32Array(wholeStart[count]);
  let edges = 0;
  for (let vertex = 0; vertex < count; vertex++) {
    for (let at = wholeStart[vertex], stop = isLoose[vertex] ? 0 : wholeStart[vertex + 1]; at < stop; at++) {
      if (!isLoose[wholeNeighbours[at]]) neighbours[edges++] = wholeNeighbours[at];
    }
    start[vertex + 1] = edges;
  }
  return { count, start, neighbours, weights };
}

function hasSymmetricPattern({ rows, rowStart, columns }: CsrMatrix): boolean {
  const next = rowStart.slice(0, rows);
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      const column = columns[at];
      if (next[column] === rowStart[column + 1] || columns[next[column]++] !== row) return false;
    }
  }
  return true;
}

/** The graph of A + A^T. */
export function graphOf(matrix: CsrMatrix): Graph {
  const { rows, rowStart, columns } = matrix;
  const weights = new Int32Array(rows).fill(1);
  if (hasSymmetricPattern(matrix)) return { count: rows, start: rowStart, neighbours: columns, weights };
  const start = new Int32Array(rows + 1);
  for (let at = 0; at < rowStart[rows]; at++) start[columns[at]]++;
  for (let row = 0; row < rows; row++) start[row + 1] += start[row];
  for (let row = 0; row <= rows; row++) start[row] += rowStart[Math.min(row + 1, rows)];
  const neighbours = new Int32Array(start[rows]);
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      neighbours[--start[row]] = columns[at];
      neighbours[--start[columns[at]]] = row;
    }
  }
  return contract({ count: rows, start, neighbours, weights }, identity(rows), rows);
}

/** The graph in which each group is one vertex. It has no loops and no repeated edges. */
export function contract(graph: Graph, groupOf: Int32Array, count: number): Graph {
  const { start: fineStart, neighbours: fineNeighbours, edgeWeights: fineEdgeWeights } = graph;
  const members = groupBy(groupOf, count);
  const start = new Int32Array(count + 1);
  const weights = new Int32Array(count);
  const neighbours = new Int32Array(fineStart[graph.count]);
  const edgeWeights = new Int32Array(neighbours.length);
  const lastEdgeTo = new Int32Array(count).fill(-1);
  let edges = 0;
  for (let group = 0; group < count; group++) {
    const firstEdge = edges;
    for (let k = members.start[group]; k < members.start[group + 1]; k++) {
      const vertex = members.items[k];
      weights[group] += graph.weights[vertex];
      for (let at = fineStart[vertex], stop = fineStart[vertex + 1]; at < stop; at++) {
        const other = groupOf[fineNeighbours[at]];
        if (other === group) continue;
        if (lastEdgeTo[other] < firstEdge) {
          lastEdgeTo[other] = edges;
          neighbours[edges++] = other;
        }
        edgeWeights[lastEdgeTo[other]] += fineEdgeWeights ? fineEdgeWeights[at] : 1;
      }
    }
    start[group + 1] = edges;
  }
  return { count, start, neighbours, weights, edgeWeights };
}

/** The graph among some vertices. `localNumber` is scratch that holds -1 for every vertex, before and after. */
export function subgraph(graph: Graph, vertices: Int32Array, localNumber: Int32Array): Graph {
  const { start: wholeStart, neighbours: wholeNeighbours } = graph;
  const count = vertices.length;
  let edgeLimit = 0;
  for (let k = 0; k < count; k++) {
    localNumber[vertices[k]] = k;
    edgeLimit += wholeStart[vertices[k] + 1] - wholeStart[vertices[k]];
  }
  const storage = new Int32Array(2 * count + 1 + edgeLimit);
  const weights = storage.subarray(0, count);
  const start = storage.subarray(count, 2 * count + 1);
  const neighbours = storage.subarray(2 * count + 1);
  let edges = 0;
  for (let k = 0; k < count; k++) {
    const vertex = vertices[k];
    for (let at = wholeStart[vertex], stop = wholeStart[vertex + 1]; at < stop; at++) {
      const other = localNumber[wholeNeighbours[at]];
      if (other >= 0) neighbours[edges++] = other;
    }
    start[k + 1] = edges;
    weights[k] = graph.weights[vertex];
  }
  for (let k = 0; k < count; k++) localNumber[vertices[k]] = -1;
  return { count, start, neighbours, weights };
}
