// A hanging node takes the value of the parent's polynomial, which on that face is the coarse neighbour's.
import { cubeCell, range } from "../../../element/cell.ts";
import { NO_TIES, type Ties } from "../refinable.ts";
import { COARSER, type Forest, NONE, touches } from "./forest.ts";
import { type ForestNodes, halvingWeights, indexAlong, inheritedNodes, NEGLIGIBLE_WEIGHT } from "./nodes.ts";
import type { LeafNodes } from "./order.ts";

/** The parent's nodes whose shape functions do not vanish at a node of a child, and their values. */
interface Stencil {
  readonly locals: Int32Array;
  readonly weights: Float64Array;
}

function stencilOf(halving: number[][][], dimension: number, child: number, node: number): Stencil {
  const degree = halving[0].length - 1;
  let [locals, weights] = [[0], [1]];
  for (const axis of range(dimension)) {
    const factors = halving[(child >> axis) & 1][indexAlong(node, axis, degree)];
    const indices = range(degree + 1).filter((index) => factors[index] !== 0);
    locals = indices.flatMap((index) => locals.map((local) => local + index * (degree + 1) ** axis));
    weights = indices.flatMap((index) => weights.map((weight) => weight * factors[index]));
  }
  return { locals: Int32Array.from(locals), weights: Float64Array.from(weights) };
}

/** By child and face, the nodes on a face of the parent that are not the parent's own. */
function newNodesOnFaces(dimension: number, degree: number): Int32Array[][] {
  const onFaces = range(cubeCell(dimension).faces.length).map((face) =>
    range((degree + 1) ** dimension).filter((node) => indexAlong(node, face >> 1, degree) === (face & 1 ? 0 : degree)),
  );
  return inheritedNodes(dimension, degree).map((pairs, child) => {
    const inherited = new Set(pairs.filter((_, at) => at % 2 === 0));
    return onFaces.map((nodes, face) =>
      Int32Array.from(touches(child, face) ? nodes.filter((node) => !inherited.has(node)) : []),
    );
  });
}

/** Collects ties, and replaces a master that is tied already by its own masters. */
class TieList {
  private readonly tieOf: Int32Array;
  private readonly nodes: number[] = [];
  private readonly starts = [0];
  private masters = new Int32Array(1024);
  private weights = new Float64Array(1024);
  private length = 0;
  /** Where each master was last put. */
  private readonly slots: Int32Array;

  constructor(nodeCount: number) {
    this.tieOf = new Int32Array(nodeCount).fill(NONE);
    this.slots = new Int32Array(nodeCount).fill(NONE);
  }

  has(node: number): boolean {
    return this.tieOf[node] !== NONE;
  }

  add(master: number, weight: number): void {
    const tie = this.tieOf[master];
    if (tie === NONE) this.addFree(master, weight);
    else {
      for (let at = this.starts[tie]; at < this.starts[tie + 1]; at++)
        this.addFree(this.masters[at], weight * this.weights[at]);
    }
  }

  /** Ties a node to all that was added since the last one. */
  close(node: number): void {
    const { masters, weights, slots } = this;
    let kept = this.starts[this.nodes.length];
    for (let at = kept; at < this.length; at++) {
      slots[masters[at]] = NONE;
      if (Math.abs(weights[at]) < NEGLIGIBLE_WEIGHT) continue;
      masters[kept] = masters[at];
      weights[kept++] = weights[at];
    }
    this.length = kept;
    this.tieOf[node] = this.nodes.length;
    this.nodes.push(node);
    this.starts.push(kept);
  }

  finish(): Ties {
    return {
      nodes: Int32Array.from(this.nodes),
      starts: Int32Array.from(this.starts),
      masters: this.masters.slice(0, this.length),
      weights: this.weights.slice(0, this.length),
    };
  }

  private addFree(master: number, weight: number): void {
    if (this.slots[master] !== NONE) {
      this.weights[this.slots[master]] += weight;
      return;
    }
    if (this.length === this.masters.length) {
      const { masters, weights } = this;
      [this.masters, this.weights] = [new Int32Array(2 * this.length), new Float64Array(2 * this.length)];
      this.masters.set(masters);
      this.weights.set(weights);
    }
    this.slots[master] = this.length;
    this.masters[this.length] = master;
    this.weights[this.length++] = weight;
  }
}

export function hangingTies(forest: Forest, { degree, nodes }: ForestNodes, { count, numberOf }: LeafNodes): Ties {
  const { roots, parents, firstChildren, neighbours } = forest;
  if (!neighbours.includes(COARSER)) return NO_TIES;
  const { dimension } = roots;
  const [faceCount, size] = [2 * dimension, (degree + 1) ** dimension];
  const [halving, hanging] = [halvingWeights(degree), newNodesOnFaces(dimension, degree)];
  const stencils = new Array<Stencil | undefined>(size << dimension).fill(undefined);
  const ties = new TieList(count);
  // Coarse levels come first, so a master that hangs itself has been tied by the time it is needed.
  for (let at = neighbours.indexOf(COARSER); at >= 0; at = neighbours.indexOf(COARSER, at + 1)) {
    const cell = Math.floor(at / faceCount);
    const parent = parents[cell];
    const child = cell - firstChildren[parent];
    const candidates = hanging[child][at % faceCount];
    for (let k = 0; k < candidates.length; k++) {
      const local = candidates[k];
      const node = numberOf[nodes[cell * size + local]];
      if (ties.has(node)) continue;
      stencils[child * size + local] ??= stencilOf(halving, dimension, child, local);
      const { locals, weights } = stencils[child * size + local] as Stencil;
      for (let m = 0; m < locals.length; m++) ties.add(numberOf[nodes[parent * size + locals[m]]], weights[m]);
      ties.close(node);
    }
  }
  return ties.finish();
}
