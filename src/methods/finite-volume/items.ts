// Kernels over cells or faces whose data lie in plain arrays, row after row.

import { range } from "../../element/cell.ts";
import { INDEX_BYTES, type Int, KernelBuilder, LANES, REAL_BYTES } from "../../kernel/builder.ts";
import { type Arguments, launcher } from "../../parallel/launch.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { inPhase } from "../../profile.ts";
import type { Operand } from "../../symbolic/algebra.ts";
import type { Expr, Variable } from "../../symbolic/graph.ts";

const ITEMS_PER_CHUNK = 2048;

/** One row number per lane. Arrays go by the names of the kernel's arguments. */
export class Items {
  constructor(
    readonly kernel: KernelBuilder,
    readonly indices: readonly Int[],
  ) {}

  /** The numbers are variables, so expressions can be differentiated by them. */
  read(array: string, width: number): Variable[] {
    const rows = this.rows(array, width * REAL_BYTES);
    return range(width).map((column) => this.kernel.gather(rows, column * REAL_BYTES) as Variable);
  }

  readMatrix(array: string, size: number): Expr[][] {
    const entries = this.read(array, size * size);
    return range(size).map((row) => entries.slice(row * size, (row + 1) * size));
  }

  /** All values are worked out before the first is stored, so they may read what they replace. */
  write(array: string, values: readonly Operand[], width = values.length): void {
    const rows = this.rows(array, width * REAL_BYTES);
    for (const [column, value] of values.map((own) => this.kernel.now(own)).entries())
      this.kernel.scatter(rows, column * REAL_BYTES, value);
  }

  /** The items that a list of integers names. */
  follow(list: string): Items {
    return this.map((index) => this.kernel.loadInt(this.kernel.intArgument(list).at(index, INDEX_BYTES)));
  }

  map(change: (index: Int, lane: number) => Int): Items {
    return new Items(this.kernel, this.indices.map(change));
  }

  private rows(array: string, bytes: number): Int[] {
    return this.indices.map((index) => this.kernel.intArgument(array).at(index, bytes));
  }
}

/** Runs a kernel, with the arguments that change from call to call. */
export type Pass = (changing?: Arguments) => void;

/** A last, odd item fills both lanes. */
export function compilePass(workspace: Workspace, count: number, fixed: Arguments, body: (items: Items) => void): Pass {
  const kernel = new KernelBuilder();
  const compiled = inPhase("compiling", () => {
    kernel.loop(kernel.begin, kernel.end, LANES, (first) => body(new Items(kernel, kernel.lanesFrom(first))));
    return kernel.compile();
  });
  const launch = launcher(workspace, compiled);
  const values = Object.fromEntries(compiled.argumentNames.map((name) => [name, fixed[name]]));
  return (changing) => launch(0, count, ITEMS_PER_CHUNK, Object.assign(values, changing));
}
