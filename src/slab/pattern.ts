import { INDEX_BYTES } from "../kernel/builder.ts";
import { embeddedModule } from "../kernel/modules.ts";
import type { CsrMatrix } from "../linalg/csr.ts";
import { LinearSolver } from "../linalg/linear-solver.ts";
import type { Space } from "../mesh/space.ts";
import { kernelsBase64 } from "./kernels.generated.ts";
import type { Group } from "./regions.ts";
import type { Slab } from "./slab.ts";
import type { Schedule } from "./sweep.ts";

const kernels = embeddedModule(kernelsBase64);
type Serial = Record<"visitRows" | "paintRows", (...numbers: number[]) => number>;

/** A record's place for a column that is not in the matrix. */
export const NO_PLACE = 0xffff;
export const PLACE_BYTES = 2;
const CELLS_PER_CHUNK = 2048;
const ROWS_PER_CHUNK = 512;
const COLOURS = 31;
/** Of an entry in the table of blocks. */
const BLOCK_BYTES = 20;

/** Which nodes make up the linear system. Each carries all fields; -1 marks one that is left out. */
export interface Numbering {
  readonly trial: Space;
  readonly test: Space;
  readonly fieldCount: number;
  readonly unknownOf: Int32Array;
  readonly equationOf: Int32Array;
  /** Of unknown nodes, and so of equation nodes. */
  readonly count: number;
}

/** For each cell of a block: the unknowns of its columns, the equations of its rows, then each pair's place. */
export interface Records {
  readonly bytes: Uint8Array;
  readonly stride: number;
  /** This many of the trial element's first nodes are left out in every cell, and have no column. */
  readonly skipped: number;
  readonly columns: number;
  readonly rows: number;
}

function leadingFixedNodes({ element, nodes }: Space["blocks"][number], unknownOf: Int32Array): number {
  let skipped = element.size;
  for (let start = 0; start < nodes.length && skipped > 0; start += element.size) {
    for (let k = 0; k < skipped; k++) if (unknownOf[nodes[start + k]] >= 0) skipped = k;
  }
  return skipped;
}

/** The sparsity of a form's matrix, with all that kernels need to add into it without searching. */
export class Pattern {
  readonly records: readonly Records[];
  readonly matrix: CsrMatrix;
  private readonly serial: Serial;

  constructor(
    private readonly slab: Slab,
    private readonly numbering: Numbering,
  ) {
    this.serial = slab.workspace.exportsOf<Serial>(kernels());
    this.records = slab.mesh.blocks.map((_, block) => this.buildRecords(block));
    this.matrix = this.buildMatrix();
  }

  /**
   * Orders a group's chunks by colour, so that chunks that run at once share no equation. One thread follows the same
   * order, which is why it gets the same sums.
   */
  schedule(group: Group, chunk: number): Schedule {
    const { heap } = this.slab.workspace;
    const [{ block, cells: given }] = group.sides;
    const { bytes, stride, columns, rows } = this.records[block];
    const cells = heap.copyInt32(given);
    const mark = heap.mark();
    const painted = heap.int32(this.numbering.count);
    const paint = (first: number, colours: number): number =>
      this.serial.paintRows(
        first,
        Math.min(first + chunk, cells.length),
        cells.byteOffset,
        bytes.byteOffset + columns * INDEX_BYTES,
        stride,
        rows,
        painted.byteOffset,
        colours,
      );
    const chunksOf: number[][] = Array.from({ length: COLOURS }, () => []);
    for (let first = 0; first < cells.length; first += chunk) {
      const taken = paint(first, 0);
      const colour = 31 - Math.clz32(~taken & (taken + 1));
      // A chunk that meets every colour runs alone.
      if (colour < COLOURS) paint(first, 1 << colour);
      (colour < COLOURS ? chunksOf[colour] : chunksOf[chunksOf.push([]) - 1]).push(first);
    }
    heap.release(mark);
    const bounds = [0];
    let filled = 0;
    for (const firsts of chunksOf.filter((list) => list.length > 0)) {
      for (const first of firsts) {
        const part = given.subarray(first, first + chunk);
        cells.set(part, filled);
        filled += part.length;
      }
      bounds.push(filled);
    }
    return { cells: [cells], chunk, bounds };
  }

  private buildRecords(block: number): Records {
    const { slab, numbering } = this;
    const [trial, test] = [numbering.trial.blocks[block], numbering.test.blocks[block]];
    const { count } = slab.mesh.blocks[block];
    const skipped = leadingFixedNodes(trial, numbering.unknownOf);
    const [columns, rows] = [trial.element.size - skipped, test.element.size];
    const stride = (columns + rows + Math.ceil((columns * rows * PLACE_BYTES) / INDEX_BYTES)) * INDEX_BYTES;
    const bytes = slab.workspace.heap.bytes(count * stride);
    const routine = slab.workspace.routine(kernels(), "fillRecords");
    const fill = (offset: number, { element, nodes }: typeof trial, from: number, numbers: Int32Array): void => {
      const [nodesAt, numbersAt] = [slab.onHeap(nodes).byteOffset, slab.onHeap(numbers).byteOffset];
      slab.workspace.forEachChunk(routine, 0, count, CELLS_PER_CHUNK, [
        bytes.byteOffset + offset,
        stride,
        nodesAt,
        element.size,
        from,
        numbersAt,
      ]);
    };
    fill(0, trial, skipped, numbering.unknownOf);
    fill(columns * INDEX_BYTES, test, 0, numbering.equationOf);
    return { bytes, stride, skipped, columns, rows };
  }

  /** What the kernels need to know of each block, to find a cell's record from a touch. */
  private blockTable(): Int32Array {
    let first = 0;
    const entries = this.records.flatMap(({ bytes, stride, columns, rows }) => {
      const entry = [first, bytes.byteOffset, stride, columns, rows];
      first += (bytes.length / stride) * 2 ** Math.ceil(Math.log2(rows));
      return entry;
    });
    return this.slab.workspace.heap.copyInt32([...entries, first]);
  }

  private visitRows(blocks: number, cursors: number, touches: number): void {
    this.records.forEach(({ bytes, stride }, block) => {
      const count = bytes.length / stride;
      for (let first = 0; first < count; first += CELLS_PER_CHUNK) {
        const end = Math.min(first + CELLS_PER_CHUNK, count);
        this.serial.visitRows(first, end, blocks + BLOCK_BYTES * block, cursors, touches);
      }
    });
  }

  private buildMatrix(): CsrMatrix {
    const { workspace } = this.slab;
    const { heap } = workspace;
    const { count, fieldCount } = this.numbering;
    const rows = count * fieldCount;
    const [rowStart, blocks] = [heap.int32(rows + 1), this.blockTable().byteOffset];

    // The lists that follow lie where the values will.
    const valuesAt = heap.mark();
    const starts = heap.int32(count + 1);
    this.visitRows(blocks, starts.byteOffset + INDEX_BYTES, 0);
    for (let equation = 0; equation < count; equation++) starts[equation + 1] += starts[equation];
    const touches = heap.unclearedBytes(INDEX_BYTES * starts[count]);
    const lengths = heap.copyInt32(starts);
    this.visitRows(blocks, lengths.byteOffset, touches.byteOffset);
    const work = heap.int32(2 * (count + 2) * workspace.threadLimit);
    const forEachRow = (name: string, ...rest: number[]): void =>
      workspace.forEachChunk(workspace.routine(kernels(), name), 0, count, ROWS_PER_CHUNK, [
        ...[blocks, starts.byteOffset, touches.byteOffset, work.byteOffset, count],
        ...rest,
      ]);
    forEachRow("measureRows", lengths.byteOffset);
    let nonzeros = 0;
    for (let row = 0; row < rows; row++) {
      nonzeros += lengths[Math.floor(row / fieldCount)] * fieldCount;
      rowStart[row + 1] = nonzeros;
    }
    const listBytes = heap.mark() - valuesAt;
    heap.require(12 * nonzeros - listBytes + LinearSolver.bytesNeeded(rows, nonzeros));
    heap.bytes(Math.max(0, 8 * nonzeros - listBytes));
    const { buffer, byteOffset } = heap.unclearedBytes(INDEX_BYTES * nonzeros);
    forEachRow("fillRows", fieldCount, rowStart.byteOffset, byteOffset);
    const values = new Float64Array(buffer, valuesAt, nonzeros).fill(0, 0, listBytes / 8);
    return { rows, rowStart, columns: new Int32Array(buffer, byteOffset, nonzeros), values };
  }
}
