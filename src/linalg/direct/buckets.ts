/** Vertices filed under small whole numbers, so that one with the least is found at once. */
export class Buckets {
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  /** The vertex before in the same bucket, or -1 - key for the first. */
  private readonly previous: Int32Array;
  private least = 0;

  constructor(vertexCount: number, largestKey: number) {
    this.first = new Int32Array(largestKey + 1).fill(-1);
    this.next = new Int32Array(vertexCount);
    this.previous = new Int32Array(vertexCount);
  }

  add(vertex: number, key: number): void {
    const after = this.first[key];
    this.next[vertex] = after;
    this.previous[vertex] = -1 - key;
    if (after >= 0) this.previous[after] = vertex;
    this.first[key] = vertex;
    if (key < this.least) this.least = key;
  }

  remove(vertex: number): void {
    const before = this.previous[vertex];
    const after = this.next[vertex];
    if (before < 0) this.first[-1 - before] = after;
    else this.next[before] = after;
    if (after >= 0) this.previous[after] = before;
  }

  /** There must be one. */
  takeLeast(): number {
    while (this.first[this.least] < 0) this.least++;
    const vertex = this.first[this.least];
    this.remove(vertex);
    return vertex;
  }
}
