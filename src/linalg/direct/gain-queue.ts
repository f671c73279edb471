/** A binary heap of vertices with the greatest gain on top. Gains may rise while a vertex waits. */
export class GainQueue {
  size = 0;
  private readonly vertices: Int32Array;
  private readonly places: Int32Array;
  private readonly gains: Int32Array;

  constructor(vertexCount: number) {
    this.vertices = new Int32Array(vertexCount);
    this.places = new Int32Array(vertexCount);
    this.gains = new Int32Array(vertexCount);
  }

  push(vertex: number, gain: number): void {
    this.gains[vertex] = gain;
    this.rise(vertex, this.size++);
  }

  /** The vertex must be waiting. */
  raise(vertex: number, amount: number): void {
    this.gains[vertex] += amount;
    this.rise(vertex, this.places[vertex]);
  }

  pop(): number {
    const { vertices, places, gains } = this;
    const top = vertices[0];
    const last = vertices[--this.size];
    let place = 0;
    for (let child = 1; child < this.size; child = 2 * place + 1) {
      if (child + 1 < this.size && gains[vertices[child + 1]] > gains[vertices[child]]) child++;
      if (gains[vertices[child]] <= gains[last]) break;
      vertices[place] = vertices[child];
      places[vertices[place]] = place;
      place = child;
    }
    vertices[place] = last;
    places[last] = place;
    return top;
  }

  private rise(vertex: number, from: number): void {
    const { vertices, places, gains } = this;
    let place = from;
    while (place > 0 && gains[vertices[(place - 1) >> 1]] <= gains[vertex]) {
      vertices[place] = vertices[(place - 1) >> 1];
      places[vertices[place]] = place;
      place = (place - 1) >> 1;
    }
    vertices[place] = vertex;
    places[vertex] = place;
  }
}
