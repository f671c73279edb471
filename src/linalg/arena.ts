import type { Heap } from "../kernel/heap.ts";

/** An array did not fit in the heap. */
export class ArenaFull extends Error {}

/**
 * A stack of uninitialised memory that is kept from one set of factors or levels to the next. The need depends on the
 * values, and others may have allocated above it since, so it grows by taking further pieces of the heap.
 */
export class Arena {
  /** Bytes in use, counted through the pieces. Setting it to an earlier value frees what was taken since. */
  position = 0;
  private readonly heap: Heap;
  private readonly pieces: Uint8Array[];

  constructor(heap: Heap, byteCount: number) {
    this.heap = heap;
    this.pieces = [heap.unclearedBytes(16 * Math.ceil(byteCount / 16))];
  }

  /** The address of `byteCount` adjacent bytes, or zero if the heap is full. */
  take(byteCount: number): number {
    const padded = 16 * Math.ceil(byteCount / 16);
    let pieceStart = 0;
    for (const piece of this.pieces) {
      const offset = Math.max(this.position - pieceStart, 0);
      if (offset + padded <= piece.length) {
        this.position = pieceStart + offset + padded;
        return piece.byteOffset + offset;
      }
      pieceStart += piece.length;
    }
    if (padded > this.heap.freeBytes) return 0;
    const generous = Math.min(padded + pieceStart / 2, this.heap.freeBytes / 2);
    this.pieces.push(this.heap.unclearedBytes(Math.max(padded, 16 * Math.floor(generous / 16))));
    return this.take(byteCount);
  }

  float64(length: number): Float64Array {
    const address = this.takeOrThrow(8 * length);
    return new Float64Array(this.heap.memory.buffer, address, length);
  }

  int32(length: number): Int32Array {
    const address = this.takeOrThrow(4 * length);
    return new Int32Array(this.heap.memory.buffer, address, length);
  }

  private takeOrThrow(byteCount: number): number {
    const address = this.take(byteCount);
    if (address === 0) throw new ArenaFull();
    return address;
  }
}
