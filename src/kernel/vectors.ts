// Arrays of vectors as a kernel sees them, and the working space that each thread has for them.
import { add, type Operand } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import { type Int, type KernelBuilder, VECTOR_BYTES } from "./builder.ts";
import type { Heap } from "./heap.ts";

/** Keeps threads from sharing a cache line. */
const PADDING_BYTES = 128;

export class Vectors {
  constructor(
    readonly kernel: KernelBuilder,
    readonly address: Int,
  ) {}

  /** The part that starts at row `index`, where rows have `width` entries. */
  from(index: Int | number, width = 1): Vectors {
    return new Vectors(this.kernel, this.address.at(index, width * VECTOR_BYTES));
  }

  /** Like every load, this takes place when its value is first used. */
  readonly get = (index: Int | number): Expr => this.kernel.load(this.from(index).address);

  set(index: Int | number, value: Operand): void {
    this.kernel.store(this.from(index).address, value);
  }

  add(index: Int | number, value: Operand): void {
    this.set(index, add(this.get(index), value));
  }

  /** All values are worked out before the first is stored, so they may read what they replace. */
  setAll(indices: readonly number[], values: readonly Operand[]): void {
    for (const [k, value] of values.map((entry) => this.kernel.now(entry)).entries()) this.set(indices[k], value);
  }

  /** Sets each of the first `count` entries to a function of its index. */
  fill(count: number, valueAt: (index: Int) => Operand): void {
    this.kernel.repeat(count, 1, 32, (index) => this.set(index, valueAt(index)));
  }
}

export class Scratch {
  byteCount = 0;

  constructor(private readonly kernel: KernelBuilder) {}

  reserve(count: number): Vectors {
    const { kernel } = this;
    const start = kernel.intArgument("scratch").plus(kernel.thread.times(kernel.intArgument("scratchBytes")));
    this.byteCount += count * VECTOR_BYTES;
    return new Vectors(kernel, start.plus(this.byteCount - count * VECTOR_BYTES));
  }

  /** The arguments that the finished kernel needs for what it has reserved. */
  allocate(heap: Heap, threads: number): { scratch: Uint8Array; scratchBytes: number } {
    return allocateScratch(heap, threads, this.byteCount);
  }
}

export function allocateScratch(heap: Heap, threads: number, byteCount: number): ReturnType<Scratch["allocate"]> {
  const scratchBytes = byteCount + PADDING_BYTES;
  return { scratch: heap.bytes(scratchBytes * threads), scratchBytes };
}
