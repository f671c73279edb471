// How CESE's numbers lie in memory: two cells side by side, so that a kernel loads a column of both as one vector.
import { range } from "../../element/cell.ts";
import { type Int, type KernelBuilder, LANES, REAL_BYTES, VECTOR_BYTES } from "../../kernel/builder.ts";
import type { Heap } from "../../kernel/heap.ts";
import type { Operand } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** Hands out column numbers. */
class Columns {
  width = 0;

  one(): number {
    return this.width++;
  }

  many(count: number): number[] {
    return range(count).map(() => this.one());
  }
}

function columnsOf<Layout>(describe: (columns: Columns) => Layout): Layout & { width: number } {
  const columns = new Columns();
  return { ...describe(columns), width: columns.width };
}

/** A ghost is a cell with one face. Faces come last, so the columns before them are the same for every shape. */
export function layoutOf(dimension: number, fieldCount: number, faceCount: number) {
  const faces = range(faceCount);
  return {
    /** What a cell needs to send. */
    sending: columnsOf((columns) => ({
      point: columns.many(dimension),
      faces: faces.map(() => ({
        basicVolume: columns.one(),
        pyramid: columns.one(),
        normal: columns.many(dimension),
        toFace: columns.many(dimension),
        toBasic: columns.many(dimension),
      })),
    })),
    /** What it needs to update. */
    receiving: columnsOf((columns) => ({
      point: columns.many(dimension),
      inverseVolume: columns.one(),
      inverseLength: columns.one(),
      /** The greatest among the cells whose CFL number this one's speed enters. */
      tightestInverseLength: columns.one(),
      faces: faces.map(() => ({ toBasic: columns.many(dimension), neighbourToBasic: columns.many(dimension) })),
    })),
    state: columnsOf((columns) => ({
      fields: columns.many(fieldCount),
      gradients: range(fieldCount).map(() => columns.many(dimension)),
      waveSpeed: columns.one(),
      diffusivity: columns.one(),
    })),
    /** All that neighbours read. */
    messages: columnsOf((columns) => ({
      shared: { atPoint: columns.many(fieldCount), waveSpeed: columns.one(), diffusivity: columns.one() },
      faces: faces.map(() => ({ share: columns.many(fieldCount), atBasic: columns.many(fieldCount) })),
    })),
  };
}

export type Layout = ReturnType<typeof layoutOf>;

/** An array with such a layout. */
export class Table {
  readonly values: Float64Array;
  private readonly start: number;

  constructor(
    heap: Heap,
    count: number,
    private readonly width: number,
  ) {
    this.values = heap.float64(paddedCount(count) * width);
    this.start = this.values.byteOffset;
  }

  private index(item: number, column: number): number {
    const lane = item & (LANES - 1);
    return (item - lane) * this.width + column * LANES + lane;
  }

  address(item: number, column: number): number {
    return this.start + this.index(item, column) * REAL_BYTES;
  }

  get(item: number, column: number): number {
    return this.values[this.index(item, column)];
  }
}

/** A last, odd item is there twice, so that no lane holds nonsense. */
export function paddedCount(count: number): number {
  return Math.ceil(count / LANES) * LANES;
}

/** One pair of cells in a table, as a kernel sees it. */
export class Row {
  private readonly start: Int;
  private readonly loaded = new Map<number, Expr>();

  constructor(
    private readonly kernel: KernelBuilder,
    argument: string,
    first: Int,
    width: number,
  ) {
    this.start = kernel.intArgument(argument).at(first, width * REAL_BYTES);
  }

  readonly get = (column: number): Expr => {
    if (!this.loaded.has(column)) this.loaded.set(column, this.kernel.load(this.start.at(column, VECTOR_BYTES)));
    return this.loaded.get(column) as Expr;
  };

  set(columns: readonly number[], values: readonly Operand[]): void {
    for (const [k, column] of columns.entries()) this.kernel.store(this.start.at(column, VECTOR_BYTES), values[k]);
  }
}
