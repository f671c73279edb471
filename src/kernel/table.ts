// Tables with two items side by side, so that a kernel loads a column of both as one vector.
import type { Ledger } from "../ledger.ts";
import type { Operand } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import { type Int, type KernelBuilder, LANES, REAL_BYTES, VECTOR_BYTES } from "./builder.ts";
import type { Heap } from "./heap.ts";

/** Hands out column numbers. */
class Columns {
  width = 0;

  one(): number {
    return this.width++;
  }

  many(count: number): number[] {
    return Array.from({ length: count }, () => this.one());
  }
}

export function columnsOf<Layout>(describe: (columns: Columns) => Layout): Layout & { width: number } {
  const columns = new Columns();
  return { ...describe(columns), width: columns.width };
}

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

  set(item: number, column: number, value: number): void {
    this.values[this.index(item, column)] = value;
  }
}

/** A last, odd item is there twice, so that no lane holds nonsense. */
export function paddedCount(count: number): number {
  return Math.ceil(count / LANES) * LANES;
}

/** The items of a table, and the row that each has in a checkpoint. */
export interface TableRows {
  readonly table: Table;
  readonly count: number;
  rowOf(item: number): number;
}

/** Saves or loads named columns of some tables. Each name gets a list that goes row by row. */
export function carryColumns(
  ledger: Ledger,
  tables: readonly TableRows[],
  named: Readonly<Record<string, readonly number[]>>,
): void {
  const rows = tables.reduce((sum, { count }) => sum + count, 0);
  for (const [name, columns] of Object.entries(named).filter(([, own]) => own.length > 0)) {
    const width = columns.length;
    const present = new Float64Array(rows * width);
    for (const { table, count, rowOf } of tables) {
      for (let item = 0; item < count; item++) {
        const first = rowOf(item) * width;
        for (let k = 0; k < width; k++) present[first + k] = table.get(item, columns[k]);
      }
    }
    const saved = ledger.list(name, present, present.length);
    for (const { table, count, rowOf } of ledger.isLoading ? tables : []) {
      for (let item = 0; item < paddedCount(count); item++) {
        const first = rowOf(Math.min(item, count - 1)) * width;
        for (let k = 0; k < width; k++) table.set(item, columns[k], saved[first + k]);
      }
    }
  }
}

/** One pair of items in a table, as a kernel sees it. */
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
