import { addressesOf, type CsrMatrix } from "../csr.ts";
import { scaleSymmetrically } from "../equilibrate.ts";
import { type Kernels, kernelsOf } from "../kernels.ts";
import type { VectorSpace } from "../vectors.ts";
import { type Factorisation, type Factors, FLOPS_BETWEEN_PAUSES, FLOPS_PER_CHUNK, FRONTS_PER_CALL } from "./factors.ts";
import { COMPLEMENT, FACTORS, RECORD_LENGTH, TILE_BYTES } from "./front-record.ts";
import type { FrontTree } from "./front-tree.ts";
import { recordBytes, writeRecords } from "./records.ts";

const PANEL_STRIPS = 32;
/** Fewer strips in one call would read the panel from memory too often. */
const LEAST_CHUNK = 12;
/** The padding of a front's own unknowns and of its border. */
const SPARE_ROWS = 6;

const stripsOf = (rows: number): number => Math.ceil(rows / 4);
const triangleBytes = (strips: number): number => (TILE_BYTES * strips * (strips + 1)) / 2;

/** Where each front keeps its factor and its complement, in bytes from the start of one block. */
interface Layout {
  readonly factors: Float64Array;
  readonly complements: Float64Array;
  readonly bytes: number;
}

/**
 * Complements wait on two stacks that grow towards each other, one for even depths of the tree and one for odd. A
 * front is thus built where it stays, while its children lie on top of the other stack.
 */
function layoutOf({ fronts, count }: FrontTree): Layout {
  const sideOf = new Uint8Array(count);
  for (const { block, children } of fronts.toReversed()) {
    for (const child of children) sideOf[child.block] = 1 - sideOf[block];
  }
  const [factors, complements] = [new Float64Array(fronts.length), new Float64Array(fronts.length)];
  const heights = [0, 0];
  let [factorBytes, stackBytes] = [0, 0];
  fronts.forEach(({ block, own, size, children }, front) => {
    const side = sideOf[block];
    const bytes = triangleBytes(stripsOf(size - own));
    factors[front] = factorBytes;
    factorBytes += triangleBytes(stripsOf(own)) + TILE_BYTES * stripsOf(own) * stripsOf(size - own);
    complements[front] = side === 0 ? heights[0] : -heights[1] - bytes;
    heights[side] += bytes;
    stackBytes = Math.max(stackBytes, heights[0] + heights[1]);
    for (const child of children) heights[1 - side] -= triangleBytes(stripsOf(child.size - child.own));
  });
  fronts.forEach(({ block }, front) => {
    complements[front] += factorBytes + sideOf[block] * stackBytes;
  });
  return { factors, complements, bytes: factorBytes + stackBytes };
}

/** Multifrontal Cholesky factorisation of a symmetric matrix, scaled to a unit diagonal. Liu (1992). */
export class SparseCholesky implements Factors {
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
  private readonly space: VectorSpace;
  private readonly matrix: CsrMatrix;
  private readonly tree: FrontTree;
  private readonly kernels: Kernels;
  private readonly records: Int32Array;
  /** Scratch for one front in the solves, and for places during the factorisation. */
  private readonly local: Float64Array;
  private readonly smallestPivot: Float64Array;

  constructor(space: VectorSpace, matrix: CsrMatrix, tree: FrontTree) {
    const { heap } = space.workspace;
    this.space = space;
    this.matrix = matrix;
    this.tree = tree;
    this.kernels = kernelsOf(space.workspace);
    this.records = writeRecords(heap, tree);
    this.rowScales = heap.float64(matrix.rows);
    this.columnScales = this.rowScales;
    this.local = heap.float64(matrix.rows + SPARE_ROWS);
    this.smallestPivot = heap.float64(1);
    const { factors, complements, bytes } = layoutOf(tree);
    const start = heap.bytes(bytes).byteOffset;
    for (let front = 0; front < tree.fronts.length; front++) {
      this.records[RECORD_LENGTH * front + FACTORS] = start + factors[front];
      this.records[RECORD_LENGTH * front + COMPLEMENT] = start + complements[front];
    }
  }

  static bytesNeeded(matrix: CsrMatrix, tree: FrontTree): number {
    return recordBytes(tree) + 16 * matrix.rows + layoutOf(tree).bytes;
  }

  /** The diagonal must be positive. Of each pair of mirrored entries, only one is read. */
  async factor(): Promise<Factorisation> {
    const { space, matrix, tree, rowScales, local, smallestPivot } = this;
    const { workspace } = space;
    const { assembleSymmetricFront, factorPanel } = this.kernels.serial;
    const { dividePanel, updateStrips } = this.kernels.shared;
    scaleSymmetrically(workspace, matrix, rowScales);
    const sources = [
      ...addressesOf(matrix),
      rowScales.byteOffset,
      local.byteOffset,
      local.byteOffset + 4 * matrix.rows,
    ];
    smallestPivot[0] = Infinity;
    let sincePause = 0;
    let record = this.records.byteOffset;
    for (const { first: listStart, own, size } of tree.fronts) {
      assembleSymmetricFront(record, ...sources);
      const pivots = stripsOf(own);
      const strips = pivots + stripsOf(size - own);
      for (let first = 0; first < pivots; first += PANEL_STRIPS) {
        const last = Math.min(first + PANEL_STRIPS, pivots);
        const failed = factorPanel(record, first, last, smallestPivot.byteOffset);
        if (failed >= 0) {
          return { status: "indefinite", row: tree.unknowns[listStart + failed], pivot: smallestPivot[0] };
        }
        const flopsPerStrip = 64 * (last - first) * (strips - first);
        const chunk = Math.max(LEAST_CHUNK, Math.ceil(FLOPS_PER_CHUNK / flopsPerStrip));
        const panel = [record, first, last];
        workspace.forEachChunk(dividePanel, last, strips, chunk, panel);
        workspace.forEachChunk(updateStrips, last, strips, chunk, panel);
        sincePause += flopsPerStrip * (strips - first);
        if (sincePause < FLOPS_BETWEEN_PAUSES) continue;
        sincePause = 0;
        await workspace.breathe();
      }
      record += 4 * RECORD_LENGTH;
    }
    return { status: "factored", smallestPivot: smallestPivot[0] };
  }

  apply(b: Float64Array, x: Float64Array): void {
    const { solveWithFactor, solveWithTranspose } = this.kernels.serial;
    const [records, local, count] = [this.records.byteOffset, this.local.byteOffset, this.tree.fronts.length];
    this.space.multiplyEntries(x, b, this.rowScales);
    for (let begin = 0; begin < count; begin += FRONTS_PER_CALL) {
      solveWithFactor(begin, Math.min(begin + FRONTS_PER_CALL, count), records, x.byteOffset, local);
    }
    for (let end = count; end > 0; end -= FRONTS_PER_CALL) {
      solveWithTranspose(Math.max(end - FRONTS_PER_CALL, 0), end, records, x.byteOffset, local);
    }
    this.space.multiplyEntries(x, x, this.rowScales);
  }
}
