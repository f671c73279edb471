import { Arena } from "../arena.ts";
import { type CsrMatrix, nonzerosOf } from "../csr.ts";
import { scaleColumns, scaleRows } from "../equilibrate.ts";
import { type Kernels, kernelsOf } from "../kernels.ts";
import type { VectorSpace } from "../vectors.ts";
import { type Factorisation, type Factors, FLOPS_BETWEEN_PAUSES, FLOPS_PER_CHUNK, FRONTS_PER_CALL } from "./factors.ts";
import { COMPLEMENT, FACTORS, INDICES, PADDING, PIVOTS, RECORD_LENGTH, SIZE } from "./front-record.ts";
import type { FrontTree } from "./front-tree.ts";
import { recordBytes, writeEntries, writeRecords } from "./records.ts";

/** A pivot must be at least this share of the largest entry in its column. */
const PIVOT_THRESHOLD = 0.02;
const EQUILIBRATION_SWEEPS = 3;
const PANEL_WIDTH = 32;
/** Room for delayed pivots, before the arenas have to grow. */
const SLACK = 1.15;

function factorBytes(tree: FrontTree): number {
  return SLACK * (8 * tree.factorEntries + 8 * tree.unknowns.length + 16 * tree.fronts.length);
}

function stackBytes(tree: FrontTree): number {
  return SLACK * 8 * (tree.stackEntries + 4 * PANEL_WIDTH * (Math.sqrt(tree.stackEntries) + PADDING));
}

/**
 * Multifrontal LU of the equilibrated matrix with threshold pivoting. A column that has no safe pivot in its own front
 * is delayed to the parent's. Duff and Reid (1984).
 */
export class SparseLu implements Factors {
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
  /** Of the last factorisation. Without pivoting, a symmetric matrix has as many negative eigenvalues. */
  negativePivots = 0;
  private readonly space: VectorSpace;
  private readonly matrix: CsrMatrix;
  private readonly tree: FrontTree;
  private readonly kernels: Kernels;
  private readonly records: Int32Array;
  /** Scratch for the solves, and for the places of rows and columns during the factorisation. */
  private readonly work: Float64Array;
  private readonly local: Float64Array;
  private readonly smallestPivot: Float64Array;
  private readonly factors: Arena;
  private readonly stack: Arena;

  /** A threshold of zero turns pivoting off. */
  constructor(
    space: VectorSpace,
    matrix: CsrMatrix,
    tree: FrontTree,
    private readonly threshold = PIVOT_THRESHOLD,
  ) {
    const { heap } = space.workspace;
    this.space = space;
    this.matrix = matrix;
    this.tree = tree;
    this.kernels = kernelsOf(space.workspace);
    this.records = writeRecords(heap, tree);
    writeEntries(heap, matrix, tree, this.records);
    this.rowScales = heap.float64(matrix.rows);
    this.columnScales = heap.float64(matrix.rows);
    this.work = heap.float64(matrix.rows);
    this.local = heap.float64(matrix.rows);
    this.smallestPivot = heap.float64(1);
    this.factors = new Arena(heap, factorBytes(tree));
    this.stack = new Arena(heap, stackBytes(tree));
  }

  static bytesNeeded(matrix: CsrMatrix, tree: FrontTree): number {
    return recordBytes(tree) + 8 * nonzerosOf(matrix) + 32 * matrix.rows + factorBytes(tree) + stackBytes(tree);
  }

  /**
   * Factors the matrix's current values. The equilibration starts from the weights, and so ignores units as they do.
   */
  async factor(rowWeights?: Float64Array): Promise<Factorisation> {
    const { space, matrix, records, factors, stack, rowScales, columnScales, work, local } = this;
    for (let sweep = 0; sweep < EQUILIBRATION_SWEEPS; sweep++) {
      scaleColumns(space, matrix, sweep === 0 ? rowWeights : rowScales, columnScales);
      scaleRows(space, matrix, columnScales, rowScales);
    }
    const { assembleFront, storeFront } = this.kernels.serial;
    const sources = [matrix.columns, matrix.values, rowScales, columnScales].map((array) => array.byteOffset);
    sources.push(work.byteOffset, work.byteOffset + 4 * matrix.rows, local.byteOffset);
    factors.position = 0;
    stack.position = 0;
    this.smallestPivot[0] = Infinity;
    this.negativePivots = 0;
    // For each complement on the stack, where it starts and how many pivots it delays.
    const positions: number[] = [];
    const delays: number[] = [];
    let sincePause = 0;
    let record = 0;
    for (const { own, size: plannedSize, children } of this.tree.fronts) {
      let position = stack.position;
      let summed = own;
      for (let child = 0; child < children.length; child++) {
        position = positions.pop() as number;
        summed += delays.pop() as number;
      }
      const size = plannedSize - own + summed;
      const indices = factors.take(8 * size);
      const front = stack.take(8 * (size + PADDING) ** 2);
      if (!indices || !front) return { status: "too large" };
      records[record + SIZE] = size;
      records[record + INDICES] = indices;
      assembleFront(records.byteOffset + 4 * record, front, ...sources);

      // Columns that fail stay in the next panel, since further pivots may make them safe.
      let pivots = 0;
      for (let last = 0, progress = true; last < summed || (progress && pivots < summed); ) {
        last = Math.min(last + PANEL_WIDTH, summed);
        const end = this.eliminate(front, size, pivots, last, summed, indices);
        if (typeof end !== "number") return end;
        sincePause += 2 * (end - pivots) * (size - pivots) ** 2;
        progress = end > pivots;
        pivots = end;
        if (sincePause < FLOPS_BETWEEN_PAUSES) continue;
        sincePause = 0;
        await space.workspace.breathe();
      }

      if (this.threshold === 0) {
        const entries = new Float64Array(space.workspace.heap.memory.buffer, front, size * (size + PADDING));
        for (let k = 0; k < pivots; k++) if (entries[k * (size + PADDING + 1)] < 0) this.negativePivots++;
      }
      stack.position = position;
      records[record + PIVOTS] = pivots;
      records[record + COMPLEMENT] = stack.take(8 * (size - pivots) ** 2);
      records[record + FACTORS] = factors.take(8 * pivots * (2 * size - pivots));
      if (!records[record + FACTORS]) return { status: "too large" };
      storeFront(records.byteOffset + 4 * record, front);
      positions.push(position);
      delays.push(summed - pivots);
      record += RECORD_LENGTH;
    }
    return { status: "factored", smallestPivot: this.smallestPivot[0] };
  }

  apply(b: Float64Array, x: Float64Array): void {
    const { space, work } = this;
    const { substituteForwards, substituteBackwards } = this.kernels.serial;
    const [records, local, count] = [this.records.byteOffset, this.local.byteOffset, this.tree.fronts.length];
    space.multiplyEntries(work, b, this.rowScales);
    for (let begin = 0; begin < count; begin += FRONTS_PER_CALL) {
      substituteForwards(begin, Math.min(begin + FRONTS_PER_CALL, count), records, work.byteOffset, local);
    }
    for (let end = count; end > 0; end -= FRONTS_PER_CALL) {
      substituteBackwards(Math.max(end - FRONTS_PER_CALL, 0), end, records, work.byteOffset, x.byteOffset, local);
    }
    space.multiplyEntries(x, x, this.columnScales);
  }

  /** Eliminates what it can of columns `[first, last)` from the whole front, and returns the end of the pivots. */
  private eliminate(
    front: number,
    size: number,
    first: number,
    last: number,
    summed: number,
    indices: number,
  ): number | Factorisation {
    const { stack, kernels } = this;
    const { eliminatePanel, packPanel } = kernels.serial;
    const end = eliminatePanel(
      front,
      size,
      first,
      last,
      summed,
      indices,
      this.threshold,
      this.smallestPivot.byteOffset,
    );
    if (end < 0) {
      const columns = new Int32Array(this.space.workspace.heap.memory.buffer, indices + 4 * size, size);
      return { status: "singular", row: columns[-1 - end] };
    }
    if (end === first || last === size) return end;
    const { position } = stack;
    const packedBytes = 8 * (end - first) * (size - end + PADDING);
    const packed = stack.take(2 * packedBytes);
    if (!packed) return { status: "too large" };
    packPanel(front, size, first, end, packed);
    const chunk = 4 * Math.ceil(FLOPS_PER_CHUNK / (8 * (end - first) * (size - first)));
    this.space.workspace.forEachChunk(kernels.shared.updateColumns, last, size, chunk, [
      front,
      size,
      first,
      end,
      packed,
      packed + packedBytes,
    ]);
    stack.position = position;
    return end;
  }
}
