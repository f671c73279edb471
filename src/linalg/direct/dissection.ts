import type { Blocks } from "./front-tree.ts";
import { type Graph, groupBy, hubsOf, identity, subgraph } from "./graph.ts";
import { SEPARATOR, SeparatorFinder } from "./separator.ts";

/** A piece of this many unknowns is eliminated as one dense block. */
const LEAF_WEIGHT = 16;
/** Pieces below this share of the graph take little of the work, so a quick separator will do. */
const THOROUGH_SHARE = 1 / 50;
const VERTICES_BETWEEN_PAUSES = 50_000;

/** The connected pieces that the separator leaves, each as the `names` of its vertices in ascending order. */
function piecesOf({ count, start, neighbours }: Graph, sides: Uint8Array, names: Int32Array): Int32Array[] {
  const pieceOf = new Int32Array(count);
  const stack: number[] = [];
  let pieces = 1;
  for (let seed = 0; seed < count; seed++) {
    if (pieceOf[seed] > 0 || sides[seed] === SEPARATOR) continue;
    pieceOf[seed] = pieces;
    for (let vertex: number | undefined = seed; vertex !== undefined; vertex = stack.pop()) {
      for (let at = start[vertex], stop = start[vertex + 1]; at < stop; at++) {
        const other = neighbours[at];
        if (pieceOf[other] > 0 || sides[other] === SEPARATOR) continue;
        pieceOf[other] = pieces;
        stack.push(other);
      }
    }
    pieces++;
  }
  const { start: pieceStart, items } = groupBy(pieceOf, pieces);
  for (let k = 0; k < count; k++) items[k] = names[items[k]];
  const result: Int32Array[] = [];
  for (let piece = 1; piece < pieces; piece++) result.push(items.subarray(pieceStart[piece], pieceStart[piece + 1]));
  return result;
}

/** Nested dissection: each separator is a block, eliminated after the pieces that it separates. George (1973). */
export async function dissect(graph: Graph, pause: () => Promise<void>): Promise<Blocks> {
  const finder = new SeparatorFinder(graph.count);
  const localNumber = new Int32Array(graph.count).fill(-1);
  // Blocks are found from the last to the first. Every piece claims all its vertices, and its own pieces then take
  // theirs back, which leaves it the separator.
  const depthOrder = new Int32Array(graph.count);
  const pending = piecesOf(
    graph,
    hubsOf(graph).map((isHub) => isHub * SEPARATOR),
    identity(graph.count),
  );
  let count = 1;
  let sincePause = 0;
  for (let vertices = pending.pop(); vertices; vertices = pending.pop()) {
    let weight = 0;
    for (let k = 0; k < vertices.length; k++) {
      depthOrder[vertices[k]] = count;
      weight += graph.weights[vertices[k]];
    }
    count++;
    if (weight <= LEAF_WEIGHT || vertices.length < 3) continue;
    const piece = subgraph(graph, vertices, localNumber);
    const sides = finder.split(piece, piece.count > Math.max(200, THOROUGH_SHARE * graph.count));
    if (sides.includes(0) && sides.includes(1)) for (const part of piecesOf(piece, sides, vertices)) pending.push(part);
    sincePause += piece.count;
    if (sincePause < VERTICES_BETWEEN_PAUSES) continue;
    sincePause = 0;
    await pause();
  }
  return { count, blockOf: depthOrder.map((depth) => count - 1 - depth) };
}
