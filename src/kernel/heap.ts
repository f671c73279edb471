import { InputError } from "../errors.ts";

const PAGE_BYTES = 65536;
const MAX_PAGES = 65536;
/** One cache line, so that threads never share one between arrays. */
const ALIGNMENT = 64;
/** Left to the static data of the AssemblyScript kernels. */
const RESERVED_BYTES = 4096;
/** The last page stays unused, so that an address just past an array still fits in 32 bits. */
const CAPACITY_BYTES = (MAX_PAGES - 1) * PAGE_BYTES;

export type HeapArray = Float64Array | Int32Array | Uint8Array;

/**
 * The one WebAssembly memory of a run, allocated as a stack. Arrays are views of it that start out zero and stay
 * valid when it grows; an array's `byteOffset` is its address in a kernel.
 */
export class Heap {
  readonly memory = new WebAssembly.Memory({ initial: 16, maximum: MAX_PAGES, shared: true });
  private top = RESERVED_BYTES;
  /** Memory beyond this was never handed out, so it is still zero and costs nothing until it is touched. */
  private highWater = RESERVED_BYTES;
  private readonly residents = new Map<number, Float64Array>();

  float64(length: number): Float64Array {
    const address = this.allocate(8 * length);
    return new Float64Array(this.memory.buffer, address, length);
  }

  int32(length: number): Int32Array {
    const address = this.allocate(4 * length);
    return new Int32Array(this.memory.buffer, address, length);
  }

  bytes(length: number): Uint8Array {
    const address = this.allocate(length);
    return new Uint8Array(this.memory.buffer, address, length);
  }

  /** For a caller that writes before it reads. Clearing costs about as much as that. */
  unclearedBytes(length: number): Uint8Array {
    const address = this.allocate(length, false);
    return new Uint8Array(this.memory.buffer, address, length);
  }

  copyFloat64(values: ArrayLike<number>): Float64Array {
    const copy = this.float64(values.length);
    copy.set(values);
    return copy;
  }

  copyInt32(values: ArrayLike<number>): Int32Array {
    const copy = this.int32(values.length);
    copy.set(values);
    return copy;
  }

  /** A copy of values that never change. It is made on first use, and again if its place has been released. */
  resident(key: number, valuesOf: (key: number) => Float64Array): Float64Array {
    if (!this.residents.has(key)) this.residents.set(key, this.copyFloat64(valuesOf(key)));
    return this.residents.get(key) as Float64Array;
  }

  get freeBytes(): number {
    return CAPACITY_BYTES - this.top;
  }

  /** A position to which `release` can return. */
  mark(): number {
    return this.top;
  }

  /** Frees every array allocated since `mark`; without one, all of them. */
  release(mark: number = RESERVED_BYTES): void {
    this.top = mark;
    for (const [key, copy] of this.residents) if (copy.byteOffset >= mark) this.residents.delete(key);
  }

  /** Refuses a run before it starts on work that cannot fit. */
  require(byteCount: number, remedy = "Use fewer cells, a lower degree or more slabs."): void {
    if (byteCount <= this.freeBytes) return;
    const gigabytes = ((this.top + byteCount) / 2 ** 30).toFixed(1);
    throw new InputError(`This run needs about ${gigabytes} GB or more, and one process can address 4 GB. ${remedy}`);
  }

  private allocate(byteCount: number, clears = true): number {
    const padded = Math.ceil(byteCount / ALIGNMENT) * ALIGNMENT;
    this.require(padded);
    const address = this.top;
    this.top += padded;
    const pages = this.memory.buffer.byteLength / PAGE_BYTES;
    const needed = Math.ceil(this.top / PAGE_BYTES);
    if (needed > pages) this.memory.grow(Math.min(MAX_PAGES, Math.max(needed, 2 * pages)) - pages);
    const used = Math.min(this.top, this.highWater) - address;
    if (clears && used > 0) new Float64Array(this.memory.buffer, address, used / 8).fill(0);
    this.highWater = Math.max(this.highWater, this.top);
    return address;
  }
}
