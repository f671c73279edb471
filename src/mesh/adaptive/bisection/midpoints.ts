const INITIAL_CAPACITY = 256;

/** The edges that have been halved. Their midpoints are numbered on from the mesh's vertices. */
export class Midpoints {
  /** Of the old vertices and the midpoints together. */
  vertexCount: number;
  /** The two ends of each halved edge, the lower first. */
  private ends = new Int32Array(2 * INITIAL_CAPACITY);
  /** An open hash table of midpoints. Zero marks a free slot. */
  private slots = new Int32Array(4 * INITIAL_CAPACITY);

  constructor(readonly oldCount: number) {
    this.vertexCount = oldCount;
  }

  /** The midpoint of an edge, or zero if it is whole. */
  find(a: number, b: number): number {
    return this.slots[this.slotOf(Math.min(a, b), Math.max(a, b))];
  }

  /** Halves an edge that is still whole. */
  add(a: number, b: number): number {
    const at = 2 * (this.vertexCount - this.oldCount);
    if (at === this.ends.length) this.grow();
    this.ends[at] = Math.min(a, b);
    this.ends[at + 1] = Math.max(a, b);
    this.slots[this.slotOf(this.ends[at], this.ends[at + 1])] = this.vertexCount;
    return this.vertexCount++;
  }

  endOf(midpoint: number, end: 0 | 1): number {
    return this.ends[2 * (midpoint - this.oldCount) + end];
  }

  private slotOf(low: number, high: number): number {
    const { slots, ends, oldCount } = this;
    const mask = slots.length - 1;
    let slot = Math.imul(Math.imul(low, 0x85ebca6b) + high, 0x9e3779b1) >>> Math.clz32(mask);
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const at = 2 * (slots[slot] - oldCount);
      if (ends[at] === low && ends[at + 1] === high) break;
    }
    return slot;
  }

  private grow(): void {
    const { ends } = this;
    this.ends = new Int32Array(2 * ends.length);
    this.ends.set(ends);
    this.slots = new Int32Array(2 * this.slots.length);
    for (let at = 0; at < ends.length; at += 2)
      this.slots[this.slotOf(ends[at], ends[at + 1])] = this.oldCount + at / 2;
  }
}
