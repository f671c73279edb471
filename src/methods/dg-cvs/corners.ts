// Cuts each cell into corners, one per vertex. A corner links a cell to a vertex, and the region of either is the union
// of its corners. Tu (2015), figures 1 to 3.
import { type ReferenceCell, range } from "../../element/cell.ts";
import { cellCount, FACE_STRIDE, facetOf } from "../../mesh/mesh.ts";
import { continuousSpace } from "../../mesh/space.ts";
import type { Model } from "../../problem/model.ts";

export const INTERIOR = -1;

export interface Corners {
  readonly dimension: number;
  readonly count: number;
  /** The cell's centre, the midpoints of the faces (in 2D) and the vertex, for one corner after the other. */
  readonly points: Float64Array;
  readonly cellOf: Int32Array;
  /** Periodic twins are one vertex. */
  readonly vertexOf: Int32Array;
  /** For each of a corner's faces, the number of its boundary condition, or `INTERIOR`. */
  readonly conditions: Int32Array;
  /** By cell: its length, its shorter side or its least altitude. */
  readonly widths: Float64Array;
}

export function cornersOf({ mesh, conditions: stated }: Model): Corners {
  const { dimension } = mesh;
  const conditionOf = new Int32Array(cellCount(mesh) * FACE_STRIDE).fill(INTERIOR);
  for (const [number, { boundary }] of stated.entries())
    for (const facet of mesh.boundaries.get(boundary) ?? []) conditionOf[facet] = number;
  const count = mesh.blocks.reduce((sum, { vertices }) => sum + vertices.length, 0);
  const stride = dimension * 2 ** dimension;
  const points = new Float64Array(count * stride);
  const [cellOf, vertexOf, conditions] = [1, 1, dimension].map((width) => new Int32Array(count * width));
  const widths = new Float64Array(cellCount(mesh));
  const joined = continuousSpace(mesh, 1);
  let corner = 0;
  mesh.blocks.forEach(({ cell, first, count: cells, vertices }, block) => {
    const size = cell.vertices.length;
    const facesAt = range(size).map((vertex) =>
      range(cell.faces.length).filter((face) => cell.faces[face].vertices.includes(vertex)),
    );
    for (let k = 0; k < cells; k++) {
      const coordinate = (vertex: number, axis: number): number =>
        mesh.points[vertices[k * size + vertex] * dimension + axis];
      for (let vertex = 0; vertex < size; vertex++, corner++) {
        cellOf[corner] = first + k;
        vertexOf[corner] = joined.blocks[block].nodes[k * size + vertex];
        for (let axis = 0; axis < dimension; axis++) {
          conditions[corner * dimension + axis] = conditionOf[facetOf(first + k, facesAt[vertex][axis])];
          let sum = 0;
          for (let other = 0; other < size; other++) sum += coordinate(other, axis);
          points[corner * stride + axis] = sum / size;
          points[(corner + 1) * stride - dimension + axis] = coordinate(vertex, axis);
          for (let side = 0; side < 2 && dimension === 2; side++) {
            const ends = cell.faces[facesAt[vertex][side]].vertices;
            points[corner * stride + 2 * (1 + side) + axis] =
              (coordinate(ends[0], axis) + coordinate(ends[1], axis)) / 2;
          }
        }
      }
      widths[first + k] = dimension === 1 ? Math.abs(coordinate(1, 0) - coordinate(0, 0)) : widthOf(cell, coordinate);
    }
  });
  return { dimension, count, points, cellOf, vertexOf, conditions, widths };
}

/** The cross product of the diagonals is twice the area, and a triangle is a quadrilateral with one vertex twice. */
function widthOf({ vertices, faces }: ReferenceCell, at: (vertex: number, axis: number) => number): number {
  const last = vertices.length - 1;
  const twiceArea = Math.abs(
    (at(last, 0) - at(0, 0)) * (at(2, 1) - at(1, 1)) - (at(last, 1) - at(0, 1)) * (at(2, 0) - at(1, 0)),
  );
  let longest = 0;
  for (const { vertices: ends } of faces)
    longest = Math.max(longest, (at(ends[0], 0) - at(ends[1], 0)) ** 2 + (at(ends[0], 1) - at(ends[1], 1)) ** 2);
  return twiceArea / Math.sqrt(longest) / (last - 1);
}
