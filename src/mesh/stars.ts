import { type Cells, pointCount } from "./mesh.ts";

/** The cells around vertex v are `cells` from `starts[v]` to `starts[v + 1]`, in rising order. */
export interface Stars {
  readonly starts: Int32Array;
  readonly cells: Int32Array;
}

export function vertexStars(mesh: Cells): Stars {
  const vertexCount = pointCount(mesh);
  const starts = new Int32Array(vertexCount + 1);
  for (const { vertices } of mesh.blocks) for (let at = 0; at < vertices.length; at++) starts[vertices[at]]++;
  for (let vertex = 0; vertex < vertexCount; vertex++) starts[vertex + 1] += starts[vertex];
  const cells = new Int32Array(starts[vertexCount]);
  for (const { cell, first, count, vertices } of mesh.blocks.toReversed()) {
    const size = cell.vertices.length;
    for (let k = count - 1; k >= 0; k--) {
      for (let at = k * size; at < (k + 1) * size; at++) cells[--starts[vertices[at]]] = first + k;
    }
  }
  return { starts, cells };
}
