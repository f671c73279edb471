/**
 * Numbers tuples of integers in the order in which they are first seen. A tuple begins with a vertex, and is filed
 * near the others of that vertex, so a sweep over a mesh stays in the cache.
 */
export class TupleTable {
  size = 0;
  /** For each tuple: the one before it in its bucket, as a number plus one or zero, and then its entries. */
  private records: Int32Array;
  /** The latest tuple in each bucket, likewise. */
  private readonly latest: Int32Array;
  private readonly bucketBits: number;

  constructor(
    private readonly width: number,
    vertexCount: number,
    expected: number,
  ) {
    this.bucketBits = Math.max(1, Math.floor(Math.log2(expected / vertexCount)));
    this.latest = new Int32Array(vertexCount << this.bucketBits);
    this.records = new Int32Array(Math.ceil(expected) * (width + 1));
  }

  /** The tuple's number, or -1. */
  find(tuple: Int32Array, bucket = this.bucketOf(tuple)): number {
    const { width, records } = this;
    let number = (this.latest[bucket] ?? 0) - 1;
    for (; number >= 0; number = records[number * (width + 1)] - 1) {
      let k = 1;
      while (k < width && records[number * (width + 1) + 1 + k] === tuple[k]) k++;
      if (k === width) break;
    }
    return number;
  }

  numberOf(tuple: Int32Array): number {
    const bucket = this.bucketOf(tuple);
    const known = this.find(tuple, bucket);
    if (known >= 0) return known;
    const start = this.size * (this.width + 1);
    if (start === this.records.length) {
      const { records } = this;
      this.records = new Int32Array(2 * start);
      this.records.set(records);
    }
    this.records[start] = this.latest[bucket];
    for (let k = 0; k < this.width; k++) this.records[start + 1 + k] = tuple[k];
    this.latest[bucket] = this.size + 1;
    return this.size++;
  }

  private bucketOf(tuple: Int32Array): number {
    let hash = 0;
    for (let k = 1; k < this.width; k++) hash = Math.imul(hash + tuple[k], 0x9e3779b1);
    return (tuple[0] << this.bucketBits) + (hash >>> (32 - this.bucketBits));
  }
}

/**
 * Sorts the first `count` entries and fills the rest with -1, so that equal sets give equal tuples. The highest comes
 * first, which spreads the tuples of a bisected mesh more evenly over the buckets than the lowest would.
 */
export function normaliseTuple(tuple: Int32Array, count: number): Int32Array {
  for (let k = 1; k < count; k++) {
    const entry = tuple[k];
    let at = k;
    for (; at > 0 && tuple[at - 1] < entry; at--) tuple[at] = tuple[at - 1];
    tuple[at] = entry;
  }
  for (let k = count; k < tuple.length; k++) tuple[k] = -1;
  return tuple;
}
