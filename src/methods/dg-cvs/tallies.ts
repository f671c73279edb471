import { type KernelBuilder, LANES, VECTOR_BYTES } from "../../kernel/builder.ts";
import { Vectors } from "../../kernel/vectors.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { max } from "../../symbolic/algebra.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";

/** Enough for the tallies that are not by field, and a whole number of cache lines. */
const SPARE_SLOTS = 16;

/** Maxima and counts over all nodes. Each thread keeps its own, so the order of work does not matter. */
export class Tallies {
  readonly values: Float64Array;
  private readonly slots = new Map<string, number>();
  private readonly stride: number;

  constructor(workspace: Workspace, fieldCount: number) {
    this.stride = SPARE_SLOTS * (1 + Math.ceil(fieldCount / SPARE_SLOTS));
    this.values = workspace.heap.float64(this.stride * LANES * workspace.threadLimit);
  }

  /** In a kernel, for a value that is not negative. */
  raise(kernel: KernelBuilder, name: string, value: Expr): void {
    const slot = this.slotIn(kernel, name);
    if (!isZero(value)) slot.set(0, max(slot.get(0), value));
  }

  /** In a kernel. */
  count(kernel: KernelBuilder, name: string, value: Expr): void {
    this.slotIn(kernel, name).add(0, value);
  }

  /** Reading a tally clears it. */
  takeMaximum(name: string): number {
    return this.take(name, Math.max);
  }

  takeCount(name: string): number {
    return this.take(name, (a, b) => a + b);
  }

  private take(name: string, combine: (a: number, b: number) => number): number {
    let result = 0;
    for (let at = this.slotOf(name) * LANES; at < this.values.length; at += this.stride * LANES) {
      for (let lane = 0; lane < LANES; lane++) result = combine(result, this.values[at + lane]);
      this.values.fill(0, at, at + LANES);
    }
    return result;
  }

  private slotOf(name: string): number {
    if (!this.slots.has(name)) this.slots.set(name, this.slots.size);
    return this.slots.get(name) as number;
  }

  private slotIn(kernel: KernelBuilder, name: string): Vectors {
    const own = kernel.intArgument("tallies").at(kernel.thread, this.stride * VECTOR_BYTES);
    return new Vectors(kernel, own).from(this.slotOf(name));
  }
}
