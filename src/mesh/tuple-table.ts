/** Numbers tuples of integers in the order in which they are first seen. */
export class TupleTable {
  size = 0;
  private tuples: Int32Array;
  /** Open addressing: a tuple's number plus one, or zero. */
  private slots: Int32Array;

  constructor(
    private readonly width: number,
    expected: number,
  ) {
    const capacity = 2 ** Math.ceil(Math.log2(expected + 8));
    this.tuples = new Int32Array(capacity * width);
    this.slots = new Int32Array(2 * capacity);
  }

  /** The tuple's number, or -1. */
  find(tuple: Int32Array): number {
    return this.slots[this.slotOf(tuple, 0)] - 1;
  }

  numberOf(tuple: Int32Array): number {
    if (2 * this.size === this.slots.length) this.grow();
    const slot = this.slotOf(tuple, 0);
    if (this.slots[slot] === 0) {
      for (let k = 0; k < this.width; k++) this.tuples[this.size * this.width + k] = tuple[k];
      this.slots[slot] = ++this.size;
    }
    return this.slots[slot] - 1;
  }

  private slotOf(source: Int32Array, start: number): number {
    const { width, slots, tuples } = this;
    let hash = 0;
    for (let k = 0; k < width; k++) hash = Math.imul(hash ^ (hash >>> 16) ^ source[start + k], 0x9e3779b1);
    for (let slot = (hash ^ (hash >>> 15)) & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      if (slots[slot] === 0) return slot;
      const stored = (slots[slot] - 1) * width;
      let k = 0;
      while (k < width && tuples[stored + k] === source[start + k]) k++;
      if (k === width) return slot;
    }
  }

  private grow(): void {
    const { tuples } = this;
    this.tuples = new Int32Array(2 * tuples.length);
    this.tuples.set(tuples);
    this.slots = new Int32Array(2 * this.slots.length);
    for (let number = 0; number < this.size; number++)
      this.slots[this.slotOf(tuples, number * this.width)] = number + 1;
  }
}

/** Sorts the first `count` entries and fills the rest with -1, so that equal sets give equal tuples. */
export function normaliseTuple(tuple: Int32Array, count: number): Int32Array {
  for (let k = 1; k < count; k++) {
    const entry = tuple[k];
    let at = k;
    for (; at > 0 && tuple[at - 1] > entry; at--) tuple[at] = tuple[at - 1];
    tuple[at] = entry;
  }
  for (let k = count; k < tuple.length; k++) tuple[k] = -1;
  return tuple;
}
