import type { Heap } from "../../kernel/heap.ts";

/**
 * A stack of uninitialised memory that is kept from one factorisation to the next. Delayed pivots make the need
 * unpredictable, and others may have allocated above it since, so it grows by taking further pieces of the heap.
 */
export class Arena {
  /** Bytes in use, counted through the pieces. Setting it to an earlier value frees what was taken since. */
  position = 0;
  private readonly heap: Heap;
  private readonly pieces: Uint8Array[];

  constructor(heap: Heap, byteCount: number) {
    this.heap = heap;
    this.pieces = [heap.bytes(16 * Math.ceil(byteCount / 16))];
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
    this.pieces.push(this.heap.bytes(Math.max(padded, 16 * Math.floor(generous / 16))));
    return this.take(byteCount);
  }
}
