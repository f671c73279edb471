// Containers that grow with what a file really holds, so that a wrong count in its header costs nothing.

export class NumberList<Items extends Int32Array | Float64Array> {
  size = 0;
  items: Items;

  constructor(private readonly kind: new (length: number) => Items) {
    this.items = new kind(8);
  }

  push(value: number): void {
    if (this.size === this.items.length) {
      const { items } = this;
      this.items = new this.kind(2 * this.size);
      this.items.set(items);
    }
    this.items[this.size++] = value;
  }

  view(): Items {
    return this.items.subarray(0, this.size) as Items;
  }
}

/** Finds the position of a file's number for a node or an element, however sparse those numbers are. */
export class TagTable {
  private readonly tags = new NumberList(Float64Array);
  /** The latest position in each bucket, and the one before each position in its bucket, plus one. */
  private latest = new Int32Array(64);
  private earlier = new Int32Array(64);

  /** -1 for a tag that was not added. */
  find(tag: number): number {
    let position = this.latest[this.bucketOf(tag)] - 1;
    while (position >= 0 && this.tags.items[position] !== tag) position = this.earlier[position] - 1;
    return position;
  }

  /** Gives the tag the next position, unless it has one. */
  add(tag: number): boolean {
    if (this.find(tag) >= 0) return false;
    const { size } = this.tags;
    this.tags.push(tag);
    if (size === this.latest.length) {
      [this.latest, this.earlier] = [new Int32Array(4 * size), new Int32Array(4 * size)];
      for (let position = 0; position < size; position++) this.file(position);
    }
    this.file(size);
    return true;
  }

  private file(position: number): void {
    const bucket = this.bucketOf(this.tags.items[position]);
    this.earlier[position] = this.latest[bucket];
    this.latest[bucket] = position + 1;
  }

  /** Consecutive tags get consecutive buckets, which keeps the usual file in the cache. */
  private bucketOf(tag: number): number {
    const { length } = this.latest;
    if (tag >= 0 && tag < length) return tag | 0;
    const mixed = Math.imul((tag / length) ^ (tag / 2 ** 32), 0x9e3779b1);
    return ((tag | 0) + (mixed ^ (mixed >>> 15))) & (length - 1);
  }
}
