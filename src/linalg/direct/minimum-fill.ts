import { Buckets } from "./buckets.ts";
import type { Blocks } from "./front-tree.ts";
import { type Graph, hubsOf, totalWeight } from "./graph.ts";

/** A front joins its parent if that stores at most this many zeros, plus so many for each row of its border. */
const FREE_ZEROS = 16;
const ZEROS_PER_ROW = 1;
const STEPS_BETWEEN_PAUSES = 4096;

/**
 * Elimination on a quotient graph, where the clique that a pivot leaves is kept as a list under the pivot's number.
 * Degrees are upper bounds. Amestoy, Davis and Duff (1996).
 */
class Elimination {
  /** The number of unknowns that are left. */
  remaining = 0;
  /** The pivots so far, in order. */
  readonly pivots: number[] = [];
  /** The vertex in whose front each one is eliminated, if not in its own; else -1. */
  readonly host: Int32Array;
  /** The list of a vertex holds its cliques and then its other neighbours; that of a clique, its members. */
  private lists: Int32Array;
  private listsEnd = 0;
  private readonly start: Int32Array;
  private readonly length: Int32Array;
  private readonly cliqueCount: Int32Array;
  /** Zero for a vertex that is gone. */
  private readonly weights: Int32Array;
  /** Of a vertex, the weight of its neighbours; of a clique, that of its members, or -1 once it is absorbed. */
  private readonly degrees: Int32Array;
  private readonly eliminatedWith: Int32Array;
  /** The last pivot whose clique held this vertex, or met this clique. */
  private readonly touchedBy: Int32Array;
  /** The weight of a clique's members outside the newest clique. */
  private readonly outside: Int32Array;
  private readonly hashes: Int32Array;
  private readonly lastWithHash: Int32Array;
  /** The last vertex whose list was found to hold this entry. */
  private readonly listedBy: Int32Array;
  private readonly queue: Buckets;

  /** Vertices of weight zero take no part. */
  constructor(graph: Graph) {
    const { count, start, neighbours, weights } = graph;
    const filled = (value: number): Int32Array => new Int32Array(count).fill(value);
    this.lists = new Int32Array(2 * start[count] + count);
    this.weights = weights;
    [this.start, this.length, this.cliqueCount, this.degrees] = [0, 0, 0, 0].map(filled);
    [this.eliminatedWith, this.outside, this.hashes] = [0, 0, 0].map(filled);
    [this.host, this.touchedBy, this.lastWithHash, this.listedBy] = [-1, -1, -1, -1].map(filled);
    this.remaining = totalWeight(graph);
    this.queue = new Buckets(count, this.remaining);
    for (let vertex = 0; vertex < count; vertex++) {
      this.start[vertex] = this.listsEnd;
      for (let at = start[vertex]; at < start[vertex + 1]; at++) {
        if (neighbours[at] === vertex) continue;
        this.lists[this.listsEnd++] = neighbours[at];
        this.degrees[vertex] += weights[neighbours[at]];
      }
      this.length[vertex] = this.listsEnd - this.start[vertex];
      if (weights[vertex] > 0) this.enqueue(vertex, 0);
    }
  }

  step(): void {
    const { weights, degrees, start, length } = this;
    const pivot = this.queue.takeLeast();
    this.pivots.push(pivot);
    this.eliminate(pivot, pivot);
    this.formClique(pivot);
    const { lists } = this;
    const first = start[pivot];
    const end = this.listsEnd;
    for (let at = first; at < end; at++) this.measureCliques(lists[at], pivot);
    for (let at = first; at < end; at++) this.prune(lists[at], pivot);
    for (let at = first; at < end; at++) if (weights[lists[at]] > 0) this.mergeWithTwin(lists[at], pivot);
    this.listsEnd = first;
    for (let at = first; at < end; at++) {
      const member = lists[at];
      if (weights[member] === 0) continue;
      lists[this.listsEnd++] = member;
      const inClique = degrees[pivot] - weights[member];
      degrees[member] = Math.min(degrees[member] + inClique, this.remaining - weights[member]);
      this.enqueue(member, inClique);
    }
    length[pivot] = this.listsEnd - first;
  }

  /** The key is the root of the fill for each unknown eliminated. Rothberg and Eisenstat (1998). */
  private enqueue(vertex: number, inClique: number): void {
    const degree = this.degrees[vertex];
    this.queue.add(vertex, Math.floor(Math.sqrt((degree * degree - inClique * inClique) / this.weights[vertex])));
  }

  private eliminate(vertex: number, pivot: number): void {
    if (vertex !== pivot) this.host[vertex] = pivot;
    this.eliminatedWith[pivot] += this.weights[vertex];
    this.remaining -= this.weights[vertex];
    this.weights[vertex] = 0;
  }

  private formClique(pivot: number): void {
    const { start, length, degrees } = this;
    if (this.listsEnd + start.length > this.lists.length) {
      const longer = new Int32Array(2 * this.lists.length);
      longer.set(this.lists);
      this.lists = longer;
    }
    const { lists, listsEnd } = this;
    const cliquesEnd = start[pivot] + this.cliqueCount[pivot];
    degrees[pivot] = 0;
    for (let at = start[pivot]; at < cliquesEnd; at++) {
      const clique = lists[at];
      if (degrees[clique] >= 0) this.addMembers(pivot, start[clique], start[clique] + length[clique]);
    }
    this.addMembers(pivot, cliquesEnd, start[pivot] + length[pivot]);
    for (let at = start[pivot]; at < cliquesEnd; at++) if (degrees[lists[at]] >= 0) this.absorb(lists[at], pivot);
    start[pivot] = listsEnd;
  }

  private addMembers(pivot: number, from: number, to: number): void {
    const { lists, weights, touchedBy } = this;
    for (let at = from; at < to; at++) {
      const vertex = lists[at];
      if (weights[vertex] === 0 || touchedBy[vertex] === pivot) continue;
      touchedBy[vertex] = pivot;
      lists[this.listsEnd++] = vertex;
      this.degrees[pivot] += weights[vertex];
      this.queue.remove(vertex);
    }
  }

  /** Drops a clique that the pivot's front contains, and joins the two fronts if few zeros come of it. */
  private absorb(clique: number, pivot: number): void {
    const { degrees, eliminatedWith } = this;
    const zeros = eliminatedWith[clique] * (eliminatedWith[pivot] + degrees[pivot] - degrees[clique]);
    if (zeros <= FREE_ZEROS + ZEROS_PER_ROW * degrees[clique]) {
      this.host[clique] = pivot;
      eliminatedWith[pivot] += eliminatedWith[clique];
    }
    degrees[clique] = -1;
  }

  private measureCliques(member: number, pivot: number): void {
    const { lists, touchedBy, outside } = this;
    for (let at = this.start[member], stop = at + this.cliqueCount[member]; at < stop; at++) {
      const clique = lists[at];
      if (touchedBy[clique] !== pivot) outside[clique] = this.degrees[clique];
      touchedBy[clique] = pivot;
      outside[clique] -= this.weights[member];
    }
  }

  /** Puts the new clique in the member's list in place of what it covers, and counts the neighbours outside it. */
  private prune(member: number, pivot: number): void {
    const { lists, weights, degrees, outside, touchedBy } = this;
    const first = this.start[member];
    let kept = first;
    let at = first;
    let degree = 0;
    let hash = 0;
    for (const stop = first + this.cliqueCount[member]; at < stop; at++) {
      const clique = lists[at];
      if (outside[clique] <= 0) degrees[clique] = -1;
      if (degrees[clique] < 0) continue;
      degree += outside[clique];
      hash = (hash + clique) | 0;
      lists[kept++] = clique;
    }
    const cliquesEnd = kept;
    for (const stop = first + this.length[member]; at < stop; at++) {
      const other = lists[at];
      if (weights[other] === 0 || touchedBy[other] === pivot) continue;
      degree += weights[other];
      hash = (hash + other) | 0;
      lists[kept++] = other;
    }
    if (degree === 0) {
      degrees[pivot] -= weights[member];
      this.eliminate(member, pivot);
      return;
    }
    // There is room, since the member was tied to the pivot by an edge or a clique that is now gone.
    lists[kept] = lists[cliquesEnd];
    lists[cliquesEnd] = pivot;
    this.cliqueCount[member] = cliquesEnd + 1 - first;
    this.length[member] = kept + 1 - first;
    this.hashes[member] = hash;
    degrees[member] = Math.min(degrees[member], degree);
  }

  /** Merges the member into an earlier one that has the same list. A collision of hashes can only hide a twin. */
  private mergeWithTwin(member: number, pivot: number): void {
    const { lists, start, length, weights, hashes, lastWithHash, listedBy } = this;
    const slot = (hashes[member] >>> 0) % hashes.length;
    const twin = lastWithHash[slot];
    lastWithHash[slot] = member;
    if (twin < 0 || twin === member || weights[twin] === 0 || this.touchedBy[twin] !== pivot) return;
    if (hashes[twin] !== hashes[member] || length[twin] !== length[member]) return;
    for (let k = 0; k < length[member]; k++) listedBy[lists[start[member] + k]] = member;
    for (let k = 0; k < length[twin]; k++) if (listedBy[lists[start[twin] + k]] !== member) return;
    weights[twin] += weights[member];
    weights[member] = 0;
    this.host[member] = twin;
    lastWithHash[slot] = twin;
  }
}

/** A greedy order: several times faster to find than a dissection, and as good until the fronts grow large. */
export async function minimumFill(graph: Graph, pause: () => Promise<void>): Promise<Blocks> {
  const isHub = hubsOf(graph);
  const elimination = new Elimination({ ...graph, weights: graph.weights.map((weight, k) => (isHub[k] ? 0 : weight)) });
  const { host, pivots } = elimination;
  while (elimination.remaining > 0) {
    elimination.step();
    if (pivots.length % STEPS_BETWEEN_PAUSES === 0) await pause();
  }
  const blockOf = new Int32Array(graph.count).fill(-1);
  let count = 0;
  for (const pivot of pivots) if (host[pivot] < 0) blockOf[pivot] = count++;
  for (let vertex = 0; vertex < graph.count; vertex++) {
    if (isHub[vertex]) blockOf[vertex] = count;
    let known = vertex;
    while (blockOf[known] < 0) known = host[known];
    for (let guest = vertex; guest !== known; guest = host[guest]) blockOf[guest] = blockOf[known];
  }
  return { count: count + 1, blockOf };
}
