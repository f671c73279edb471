// Numbers leaves and nodes. Along the axes that all roots are aligned with, as time is in a slab, they are sorted, the
// last axis slowest; incomplete factorisations then follow causality. Otherwise they keep the order of the roots.
import { range } from "../../../element/cell.ts";
import { simplexBasis } from "../../../element/simplex-basis.ts";
import { countingSort } from "../../counting-sort.ts";
import { boundingBox, cellCount, type Mesh } from "../../mesh.ts";
import { type Forest, leavesDepthFirst, NONE } from "./forest.ts";
import { type ForestNodes, indexAlong } from "./nodes.ts";

/** Coordinates are rounded to this many steps across the mesh, which lets them be sorted in linear time. */
const STEPS = 1 << 15;

export interface LeafNodes {
  readonly count: number;
  /** Those of each leaf in turn. */
  readonly nodes: Int32Array;
  /** By the forest's number, or NONE for a node that no leaf has. */
  readonly numberOf: Int32Array;
}

/** Whether, in every cell, a coordinate changes only along the reference axis of the same number. */
function isAligned({ dimension, points, blocks: [{ vertices }] }: Mesh, axis: number, tolerance: number): boolean {
  const otherAxes = (1 << dimension) - 1 - (1 << axis);
  for (let at = 0; at < vertices.length; at++) {
    const gap = points[vertices[at] * dimension + axis] - points[vertices[at & ~otherAxes] * dimension + axis];
    if (Math.abs(gap) > tolerance) return false;
  }
  return true;
}

/** For each cell, where it starts and ends along an aligned axis, in steps. */
function spansAlong({ roots, parents, firstChildren }: Forest, axis: number, low: number, high: number): Float32Array {
  const { dimension, points } = roots;
  const [{ vertices }] = roots.blocks;
  const spans = new Float32Array(2 * parents.length);
  const rootCount = cellCount(roots);
  for (let at = 0; at < 2 * rootCount; at++) {
    const vertex = vertices[((at >> 1) << dimension) + ((at & 1) << axis)];
    spans[at] = (STEPS * (points[vertex * dimension + axis] - low)) / (high - low);
  }
  for (let cell = rootCount; cell < parents.length; cell++) {
    const parent = parents[cell];
    const half = ((cell - firstChildren[parent]) >> axis) & 1;
    spans[2 * cell + half] = spans[2 * parent + half];
    spans[2 * cell + 1 - half] = 0.5 * (spans[2 * parent] + spans[2 * parent + 1]);
  }
  return spans;
}

/** The items in stable order of their keys, of which the last list counts most. */
function sortedBy(items: Int32Array, keyLists: readonly Uint16Array[]): Int32Array {
  const keys = new Uint16Array(items.length);
  return keyLists.reduce((sorted: Int32Array, keyOf) => {
    for (let at = 0; at < keys.length; at++) keys[at] = keyOf[sorted[at]];
    const { order } = countingSort(keys, STEPS + 1);
    for (let at = 0; at < order.length; at++) order[at] = sorted[order[at]];
    return order;
  }, items);
}

export class LeafOrder {
  /** The forest's cell for each cell of the mesh. */
  readonly leaves: Int32Array;
  /** The other way round; NONE for a split cell. */
  readonly numberOf: Int32Array;
  private readonly depthFirst: Int32Array;
  private readonly aligned: readonly { axis: number; spans: Float32Array }[];

  constructor(private readonly forest: Forest) {
    const { roots, parents } = forest;
    const { low, high } = boundingBox(roots);
    this.aligned = range(roots.dimension)
      .filter((axis) => isAligned(roots, axis, (1e-3 * (high[axis] - low[axis])) / STEPS))
      .map((axis) => ({ axis, spans: spansAlong(forest, axis, low[axis], high[axis]) }));
    this.depthFirst = leavesDepthFirst(forest);
    const starts = this.aligned.map(({ spans }) => {
      const keys = new Uint16Array(parents.length);
      for (let cell = 0; cell < keys.length; cell++) keys[cell] = Math.min(spans[2 * cell], spans[2 * cell + 1]) + 0.5;
      return keys;
    });
    const leaves = sortedBy(this.depthFirst, starts);
    const numberOf = new Int32Array(parents.length).fill(NONE);
    for (let number = 0; number < leaves.length; number++) numberOf[leaves[number]] = number;
    [this.leaves, this.numberOf] = [leaves, numberOf];
  }

  numberNodes({ degree, bound, nodes: all }: ForestNodes): LeafNodes {
    const { depthFirst, aligned } = this;
    const size = (degree + 1) ** this.forest.roots.dimension;
    const places = aligned.map(({ axis }) =>
      Float64Array.from(range(size), (node) => simplexBasis(1, degree).nodes[indexAlong(node, axis, degree)][0]),
    );
    const keyLists = aligned.map(() => new Uint16Array(bound));
    const numberOf = new Int32Array(bound).fill(NONE);
    const met = new Int32Array(bound);
    let count = 0;
    for (let k = 0; k < depthFirst.length; k++) {
      const cell = depthFirst[k];
      for (let local = 0; local < size; local++) {
        const node = all[cell * size + local];
        if (numberOf[node] !== NONE) continue;
        numberOf[node] = count;
        met[count++] = node;
        for (let a = 0; a < aligned.length; a++) {
          const { spans } = aligned[a];
          keyLists[a][node] = spans[2 * cell] + places[a][local] * (spans[2 * cell + 1] - spans[2 * cell]) + 0.5;
        }
      }
    }
    const sorted = sortedBy(met.subarray(0, count), keyLists);
    for (let number = 0; number < count; number++) numberOf[sorted[number]] = number;
    const nodes = new Int32Array(depthFirst.length * size);
    for (let k = 0; k < depthFirst.length; k++) {
      const from = depthFirst[k] * size;
      const to = this.numberOf[depthFirst[k]] * size;
      for (let local = 0; local < size; local++) nodes[to + local] = numberOf[all[from + local]];
    }
    return { count, nodes, numberOf };
  }
}
