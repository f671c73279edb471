import { mergePairs } from "./coarsen.ts";
import { GainQueue } from "./gain-queue.ts";
import { type Graph, totalWeight } from "./graph.ts";

/** The side of a vertex is 0, 1 or this. No edge joins side 0 to side 1. */
export const SEPARATOR = 2;
/** Coarsening ends near this many vertices. */
const COARSEST = 100;
const SEEDS = 6;
const MOST_PASSES = 10;

/** Small for a light separator between even sides, and infinite when a side is empty. */
function costOf(sideWeights: readonly number[]): number {
  return (sideWeights[SEPARATOR] + 1) / (sideWeights[0] * sideWeights[1]);
}

/** Multilevel vertex separators. Karypis and Kumar (1998). */
export class SeparatorFinder {
  private readonly queue: GainQueue;
  /** The vertices reached by a search, or the moves of a pass. */
  private readonly trail: Int32Array;

  constructor(vertexLimit: number) {
    this.queue = new GainQueue(vertexLimit);
    this.trail = new Int32Array(2 * vertexLimit);
  }

  /** The side of each vertex of a connected graph. A graph that cannot be split may leave a side empty. */
  split(graph: Graph, thorough: boolean): Uint8Array {
    if (thorough && graph.count > COARSEST) {
      const { coarse, groupOf } = mergePairs(graph, (3 * totalWeight(graph)) / COARSEST);
      if (coarse.count < 0.9 * graph.count) {
        const coarseSides = this.split(coarse, thorough);
        const sides = new Uint8Array(graph.count);
        for (let vertex = 0; vertex < graph.count; vertex++) sides[vertex] = coarseSides[groupOf[vertex]];
        this.refine(graph, sides);
        return sides;
      }
    }
    let best = new Uint8Array(graph.count);
    this.grow(graph, this.grow(graph, 0, 1, best), 0.5, best);
    let bestCost = this.refine(graph, best);
    for (let seed = 1; thorough && seed < SEEDS; seed++) {
      const sides = new Uint8Array(graph.count);
      this.grow(graph, Math.floor((seed * graph.count) / SEEDS), 0.5, sides);
      const cost = this.refine(graph, sides);
      if (cost < bestCost) [best, bestCost] = [sides, cost];
    }
    return best;
  }

  /** Grows side 0 breadth first until it holds a share of the two sides. Returns the last vertex reached. */
  private grow(graph: Graph, seed: number, share: number, sides: Uint8Array): number {
    const { start, neighbours, weights } = graph;
    const { trail } = this;
    sides.fill(1);
    sides[seed] = SEPARATOR;
    trail[0] = seed;
    let reached = 1;
    let inside = 0;
    let outside = totalWeight(graph) - weights[seed];
    for (let head = 0; head < reached && inside * (1 - share) < outside * share; head++) {
      const vertex = trail[head];
      sides[vertex] = 0;
      inside += weights[vertex];
      for (let at = start[vertex], stop = start[vertex + 1]; at < stop; at++) {
        const other = neighbours[at];
        if (sides[other] !== 1) continue;
        sides[other] = SEPARATOR;
        outside -= weights[other];
        trail[reached++] = other;
      }
    }
    return trail[reached - 1];
  }

  /** Pushes the separator each way in turn until neither helps, and returns its cost. */
  private refine(graph: Graph, sides: Uint8Array): number {
    const sideWeights = [0, 0, 0];
    for (let vertex = 0; vertex < graph.count; vertex++) sideWeights[sides[vertex]] += graph.weights[vertex];
    let growing = sideWeights[0] < sideWeights[1] ? 0 : 1;
    for (let pass = 0; pass < MOST_PASSES; pass++, growing = 1 - growing) {
      const before = costOf(sideWeights);
      this.push(graph, sides, sideWeights, growing);
      if (pass > 0 && !(costOf(sideWeights) < 0.995 * before)) break;
    }
    return costOf(sideWeights);
  }

  /**
   * Moves separator vertices to one side, best first, each drawing its neighbours on the other side into the
   * separator. Climbs out of local minima and then returns to the best state met. Fiduccia and Mattheyses (1982).
   */
  private push(graph: Graph, sides: Uint8Array, sideWeights: number[], growing: number): void {
    const { count, start, neighbours, weights } = graph;
    const { queue, trail } = this;
    const shrinking = 1 - growing;
    const setSide = (vertex: number, side: number): void => {
      sideWeights[sides[vertex]] -= weights[vertex];
      sideWeights[side] += weights[vertex];
      sides[vertex] = side;
    };
    queue.size = 0;
    for (let vertex = 0; vertex < count; vertex++) {
      if (sides[vertex] !== SEPARATOR) continue;
      let gain = weights[vertex];
      for (let at = start[vertex], stop = start[vertex + 1]; at < stop; at++) {
        if (sides[neighbours[at]] === shrinking) gain -= weights[neighbours[at]];
      }
      queue.push(vertex, gain);
    }

    const patience = Math.min(2 * queue.size, 400);
    let bestCost = costOf(sideWeights);
    let moves = 0;
    let bestMoves = 0;
    for (let fruitless = 0; queue.size > 0 && fruitless < patience; fruitless++) {
      const vertex = queue.pop();
      setSide(vertex, growing);
      trail[moves++] = vertex;
      for (let at = start[vertex], stop = start[vertex + 1]; at < stop; at++) {
        const drawn = neighbours[at];
        if (sides[drawn] !== shrinking) continue;
        let gain = weights[drawn];
        for (let next = start[drawn], last = start[drawn + 1]; next < last; next++) {
          const other = neighbours[next];
          if (sides[other] === shrinking) gain -= weights[other];
          else if (sides[other] === SEPARATOR) queue.raise(other, weights[drawn]);
        }
        setSide(drawn, SEPARATOR);
        trail[moves++] = drawn;
        queue.push(drawn, gain);
      }
      if (costOf(sideWeights) < bestCost) {
        bestCost = costOf(sideWeights);
        bestMoves = moves;
        fruitless = 0;
      }
    }
    while (moves > bestMoves) {
      const vertex = trail[--moves];
      setSide(vertex, sides[vertex] === growing ? SEPARATOR : shrinking);
    }
  }
}
