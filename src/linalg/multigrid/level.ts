import type { Workspace } from "../../parallel/workspace.ts";
import type { Arena } from "../arena.ts";
import { addressesOf, type CsrMatrix } from "../csr.ts";
import { CHUNK, type Kernels, kernelsOf } from "../kernels.ts";

/** The blocks that a row reaches are bits of one word. */
const MOST_BLOCKS = 32;
const LEAST_BLOCK_ROWS = 2048;

/** A square matrix whose row i is the entries from `from[i]` up to `to[i]`, in any order. */
export interface LooseRows {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

export function looseRowsOf({ rows, rowStart, columns, values }: CsrMatrix): LooseRows {
  return { from: rowStart.subarray(0, rows), to: rowStart.subarray(1, rows + 1), columns, values };
}

/** Replaces the lengths of rows, given from the second place on, by their starts, and makes room for the entries. */
export function withEntries(arena: Arena, rowStart: Int32Array): CsrMatrix {
  const rows = rowStart.length - 1;
  rowStart[0] = 0;
  for (let row = 0; row < rows; row++) rowStart[row + 1] += rowStart[row];
  return { rows, rowStart, columns: arena.int32(rowStart[rows]), values: arena.float64(rowStart[rows]) };
}

/** Gives each block the first colour that none of its neighbours has. */
function colourBlocks(reached: Int32Array, colours: Int32Array): void {
  for (let block = 0; block < reached.length; block++) {
    let taken = 0;
    for (let other = 0; other < block; other++) {
      if (((reached[block] >> other) | (reached[other] >> block)) & 1) taken |= 1 << colours[other];
    }
    colours[block] = 31 - Math.clz32(~taken & (taken + 1));
  }
}

/**
 * A matrix scaled to a unit diagonal, with Gauss-Seidel sweeps. Blocks of rows that share no entry have one colour and
 * are swept at once, so any number of threads gives the same result.
 */
export class Level {
  /** Without the diagonal. The columns of a row are in no order. */
  readonly offDiagonal: CsrMatrix;
  /** Of the rows and of the columns. Zero for an unknown that its diagonal does not determine. */
  readonly scales: Float64Array;
  private readonly kernels: Kernels["shared"];
  private readonly middle: Int32Array;
  private readonly shift: number;
  /** By colour, and where each colour begins and ends. */
  private readonly blocks: Int32Array;
  private readonly colourRanges: [number, number][] = [];

  /** A diagonal entry counts as zero unless it exceeds `leastDiagonal`. */
  constructor(
    private readonly workspace: Workspace,
    arena: Arena,
    { from, to, columns, values }: LooseRows,
    leastDiagonal: number,
  ) {
    const rows = from.length;
    const source = [from, to, columns, values].map((array) => array.byteOffset);
    this.kernels = kernelsOf(workspace).shared;
    this.scales = arena.float64(rows);
    workspace.forEachChunk(this.kernels.findScales, 0, rows, CHUNK, [...source, leastDiagonal, this.scales.byteOffset]);

    this.shift = Math.ceil(Math.log2(Math.max(LEAST_BLOCK_ROWS, rows / MOST_BLOCKS)));
    const size = 2 ** this.shift;
    const [reached, colours, blocks] = [0, 1, 2].map(() => arena.int32(Math.ceil(rows / size)));
    const rowStart = arena.int32(rows + 1);
    const scaled = [...source, this.scales.byteOffset, this.shift];
    workspace.forEachChunk(this.kernels.countKept, 0, rows, size, [
      ...scaled,
      rowStart.byteOffset + 4,
      reached.byteOffset,
    ]);
    colourBlocks(reached, colours);
    this.blocks = blocks;
    blocks.set([...blocks.keys()].sort((one, other) => colours[one] - colours[other]));
    for (let colour = 0, begin = 0; begin < blocks.length; colour++) {
      const end = begin + colours.filter((own) => own === colour).length;
      this.colourRanges.push([begin, end]);
      begin = end;
    }

    this.offDiagonal = withEntries(arena, rowStart);
    this.middle = arena.int32(rows);
    const [start, ...entries] = addressesOf(this.offDiagonal);
    const rest = [...scaled, colours.byteOffset, start, this.middle.byteOffset, ...entries];
    workspace.forEachChunk(this.kernels.copyKept, 0, rows, size, rest);
  }

  /** Overwrites x by a forward sweep from zero, and `residual` by b - A x. */
  start(b: Float64Array, x: Float64Array, residual: Float64Array): void {
    const [start, ...entries] = addressesOf(this.offDiagonal);
    this.sweep(1, start, this.middle.byteOffset, b, x);
    // The sweep left only the later unknowns out of each equation.
    const rest = [this.middle.byteOffset, start + 4, ...entries, 0, x.byteOffset, residual.byteOffset];
    this.workspace.forEachChunk(this.kernels.subtractProduct, 0, x.length, CHUNK, rest);
  }

  /** Improves x by a sweep forwards (1) or backwards (-1). */
  relax(step: 1 | -1, b: Float64Array, x: Float64Array): void {
    const start = this.offDiagonal.rowStart.byteOffset;
    this.sweep(step, start, start + 4, b, x);
  }

  /** The scaled matrix, whole. */
  withDiagonal(arena: Arena): CsrMatrix {
    const { rows, rowStart, columns, values } = this.offDiagonal;
    const lengths = arena.int32(rows + 1);
    for (let row = 0; row < rows; row++) lengths[row + 1] = rowStart[row + 1] - rowStart[row] + 1;
    const whole = withEntries(arena, lengths);
    for (let row = 0, to = 0; row < rows; row++) {
      whole.columns[to] = row;
      whole.values[to++] = 1;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        whole.columns[to] = columns[at];
        whole.values[to++] = values[at];
      }
    }
    return whole;
  }

  private sweep(step: 1 | -1, from: number, to: number, b: Float64Array, x: Float64Array): void {
    const [, ...entries] = addressesOf(this.offDiagonal);
    const rest = [this.blocks.byteOffset, this.shift, x.length, step, from, to, ...entries, b.byteOffset, x.byteOffset];
    for (const [begin, end] of step > 0 ? this.colourRanges : this.colourRanges.toReversed()) {
      this.workspace.forEachChunk(this.kernels.sweepBlock, begin, end, 1, rest);
    }
  }
}
