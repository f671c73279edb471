import { contract, type Graph } from "./graph.ts";

export interface Coarsening {
  readonly coarse: Graph;
  /** The coarse vertex of each fine one. */
  readonly groupOf: Int32Array;
}

function scramble(vertex: number): number {
  const mixed = Math.imul(vertex + 1, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
}

/**
 * Merges neighbours that have the same neighbours, such as the fields of a node or the unknowns inside a cell.
 * Ashcraft (1995). A hash stands for the set: a collision could only cost a little fill.
 */
export function mergeTwins(graph: Graph): Coarsening {
  const { count, start, neighbours } = graph;
  const hashes = new Int32Array(count);
  const groupOf = new Int32Array(count);
  let groups = 0;
  for (let vertex = 0; vertex < count; vertex++) {
    let hash = scramble(vertex);
    for (let at = start[vertex]; at < start[vertex + 1]; at++) {
      if (neighbours[at] !== vertex) hash = (hash + scramble(neighbours[at])) | 0;
    }
    hashes[vertex] = hash;
    let at = start[vertex];
    while (at < start[vertex + 1] && !(neighbours[at] < vertex && hashes[neighbours[at]] === hash)) at++;
    groupOf[vertex] = at < start[vertex + 1] ? groupOf[neighbours[at]] : groups++;
  }
  return { coarse: contract(graph, groupOf, groups), groupOf };
}

/** Merges each vertex with the free neighbour that it is most strongly tied to, up to a weight. */
export function mergePairs(graph: Graph, weightLimit: number): Coarsening {
  const { count, start, neighbours, weights, edgeWeights } = graph;
  const groupOf = new Int32Array(count).fill(-1);
  let groups = 0;
  for (let vertex = 0; vertex < count; vertex++) {
    if (groupOf[vertex] >= 0) continue;
    groupOf[vertex] = groups;
    let partner = vertex;
    let strongest = 0;
    for (let at = start[vertex], stop = start[vertex + 1]; at < stop; at++) {
      const other = neighbours[at];
      if (groupOf[other] >= 0 || weights[vertex] + weights[other] > weightLimit) continue;
      const strength = edgeWeights ? edgeWeights[at] / weights[other] : weights[other];
      if (strength <= strongest) continue;
      strongest = strength;
      partner = other;
    }
    groupOf[partner] = groups++;
  }
  return { coarse: contract(graph, groupOf, groups), groupOf };
}
