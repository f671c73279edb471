// The order of elimination for a matrix that is given as a sum of dense cell matrices, and never assembled.
import { dissect } from "../direct/dissection.ts";
import { type Front, frontTree } from "../direct/front-tree.ts";
import { type Graph, groupBy } from "../direct/graph.ts";
import { minimumFill } from "../direct/minimum-fill.ts";

/** A dissection takes about as long as this many operations of a factorisation, for each edge of its graph. */
const DISSECTION_FLOPS = 20_000;

/** The rows, and so the columns, of each cell's matrix. */
export interface CellUnknowns {
  /** Unknowns are below this. One that no cell lists is left out. */
  readonly count: number;
  /** Where each cell's list starts, and where the last one ends. */
  readonly start: Int32Array;
  /** -1 stands for a value that is given. */
  readonly unknowns: Int32Array;
}

export interface CellFront {
  /** Where its unknowns start in the list of all fronts. Its pivots come first. */
  readonly first: number;
  readonly size: number;
  readonly pivots: number;
  /** They are the last of the earlier fronts that have no parent yet. */
  readonly childCount: number;
  /** The cells whose matrices enter here. */
  readonly cells: Int32Array;
}

export interface CellFronts {
  readonly fronts: readonly CellFront[];
  readonly unknowns: Int32Array;
  /** Of a real LU. */
  readonly flops: number;
}

/** Unknowns in the same cells, such as those inside one cell or on one face, are a group. Group 0 is in no cell. */
function groupUnknowns({ count, start, unknowns }: CellUnknowns): { groupOf: Int32Array; groupCount: number } {
  const groupOf = new Int32Array(count);
  const [splitBy, splitInto] = [0, 1].map(() => new Int32Array(unknowns.length + 1).fill(-1));
  let labels = 1;
  for (let cell = 0; cell + 1 < start.length; cell++) {
    for (let at = start[cell], known = labels; at < start[cell + 1]; at++) {
      if (unknowns[at] < 0 || groupOf[unknowns[at]] >= known) continue;
      const group = groupOf[unknowns[at]];
      if (splitBy[group] !== cell) splitInto[group] = labels++;
      splitBy[group] = cell;
      groupOf[unknowns[at]] = splitInto[group];
    }
  }
  const numbers = splitInto.fill(-1, 0, labels);
  let groupCount = 1;
  numbers[0] = 0;
  for (let unknown = 0; unknown < count; unknown++) {
    if (numbers[groupOf[unknown]] < 0) numbers[groupOf[unknown]] = groupCount++;
    groupOf[unknown] = numbers[groupOf[unknown]];
  }
  return { groupOf, groupCount };
}

/** The same lists with each group once. Group g becomes vertex g - 1. */
function verticesOf({ start, unknowns }: CellUnknowns, groupOf: Int32Array, groupCount: number): CellUnknowns {
  const listedBy = new Int32Array(groupCount).fill(-1);
  const [ends, vertices] = [new Int32Array(start.length), new Int32Array(unknowns.length)];
  let listed = 0;
  for (let cell = 0; cell + 1 < start.length; cell++) {
    for (let at = start[cell]; at < start[cell + 1]; at++) {
      if (unknowns[at] < 0 || listedBy[groupOf[unknowns[at]]] === cell) continue;
      listedBy[groupOf[unknowns[at]]] = cell;
      vertices[listed++] = groupOf[unknowns[at]] - 1;
    }
    ends[cell + 1] = listed;
  }
  return { count: groupCount - 1, start: ends, unknowns: vertices.subarray(0, listed) };
}

function graphOfCells({ count, start: cellStart, unknowns: vertices }: CellUnknowns, weights: Int32Array): Graph {
  const cellOf = new Int32Array(vertices.length);
  let pairs = 0;
  for (let cell = 0; cell + 1 < cellStart.length; cell++) {
    cellOf.fill(cell, cellStart[cell], cellStart[cell + 1]);
    pairs += (cellStart[cell + 1] - cellStart[cell]) ** 2;
  }
  const touches = groupBy(vertices, count);
  const [start, neighbours] = [new Int32Array(count + 1), new Int32Array(pairs)];
  const listedBy = new Int32Array(count).fill(-1);
  for (let vertex = 0, edges = 0; vertex < count; vertex++) {
    listedBy[vertex] = vertex;
    for (let touch = touches.start[vertex]; touch < touches.start[vertex + 1]; touch++) {
      const cell = cellOf[touches.items[touch]];
      for (let at = cellStart[cell]; at < cellStart[cell + 1]; at++) {
        if (listedBy[vertices[at]] !== vertex) neighbours[edges++] = vertices[at];
        listedBy[vertices[at]] = vertex;
      }
    }
    start[vertex + 1] = edges;
  }
  return { count, start, neighbours, weights };
}

/**
 * Orders the groups, whose graph is small whatever the degree. A cell's interior has the fewest neighbours and so goes
 * first, which is static condensation.
 */
export async function cellFronts(cells: CellUnknowns, pause: () => Promise<void>): Promise<CellFronts> {
  const { groupOf, groupCount } = groupUnknowns(cells);
  const members = groupBy(groupOf, groupCount);
  const weights = new Int32Array(groupCount - 1).map((_, k) => members.start[k + 2] - members.start[k + 1]);
  const grouped = verticesOf(cells, groupOf, groupCount);
  const graph = graphOfCells(grouped, weights);

  const orderedBy = async (order: typeof minimumFill): Promise<CellFronts> => {
    const tree = frontTree(graph, await order(graph, pause));
    const blockOfCell = new Int32Array(grouped.start.length - 1).fill(tree.count);
    for (let cell = 0; cell < blockOfCell.length; cell++) {
      for (let at = grouped.start[cell]; at < grouped.start[cell + 1]; at++)
        blockOfCell[cell] = Math.min(blockOfCell[cell], tree.blockOf[grouped.unknowns[at]]);
    }
    const entering = groupBy(blockOfCell, tree.count + 1);
    const unknowns = new Int32Array(tree.unknowns.reduce((sum, vertex) => sum + weights[vertex], 0));
    let [listed, flops] = [0, 0];
    const list = (from: number, to: number): number => {
      const before = listed;
      for (let at = from; at < to; at++) {
        const group = tree.unknowns[at] + 1;
        for (let k = members.start[group]; k < members.start[group + 1]; k++) unknowns[listed++] = members.items[k];
      }
      return listed - before;
    };
    const expand = ({ block, first, own, size: length, children }: Front): CellFront => {
      const pivots = list(first, first + own);
      const size = pivots + list(first + own, first + length);
      flops += (2 / 3) * (size ** 3 - (size - pivots) ** 3);
      const entered = entering.items.subarray(entering.start[block], entering.start[block + 1]);
      return { first: listed - size, size, pivots, childCount: children.length, cells: entered };
    };
    const fronts = tree.fronts.map(expand);
    return { fronts, unknowns, flops };
  };
  const greedy = await orderedBy(minimumFill);
  if (greedy.flops < DISSECTION_FLOPS * graph.start[graph.count]) return greedy;
  const dissected = await orderedBy(dissect);
  return dissected.flops < greedy.flops ? dissected : greedy;
}
