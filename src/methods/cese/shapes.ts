// Vectors, faces and cells, as expressions of their corners.
import { type ReferenceCell, range, simplexCell, vertexWeights } from "../../element/cell.ts";
import { quadrature } from "../../element/quadrature.ts";
import { div, dot, less, mul, neg, norm, ONE, select, sub, sum } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { minus, plus, times, transposed } from "../../symbolic/matrix.ts";

export type Vector = readonly Expr[];

export function meanOf(points: readonly Vector[], weights: Vector = points.map(() => ONE)): Expr[] {
  return times(
    div(1, sum(weights)),
    transposed(points).map((coordinates) => dot(coordinates, weights)),
  );
}

export function mirrored(vector: Vector, normal: Vector): Expr[] {
  return minus(vector, times(div(mul(2, dot(vector, normal)), dot(normal, normal)), normal));
}

/** The vector, or its negative. */
export function pointingAlong(vector: Vector, direction: Vector): Expr[] {
  return vector.map((entry) => select(less(dot(vector, direction), 0), neg(entry), entry));
}

/** A face's centroid, and its normal times its area, of either sign. */
export function measureFace(corners: readonly Vector[]): { centre: Vector; normal: Vector } {
  const [a, b, c, d] = corners;
  if (!b) return { centre: a, normal: [ONE] };
  if (!c) return { centre: meanOf(corners), normal: [sub(b[1], a[1]), sub(a[0], b[0])] };
  if (d) {
    const halves = [measureFace([a, b, c]), measureFace([b, d, c])];
    const centre = meanOf(
      halves.map((half) => half.centre),
      halves.map((half) => norm(half.normal)),
    );
    return { centre, normal: plus(halves[0].normal, halves[1].normal) };
  }
  const [u, v] = [minus(b, a), minus(c, a)];
  const cross = range(3).map((k) => sub(mul(u[(k + 1) % 3], v[(k + 2) % 3]), mul(u[(k + 2) % 3], v[(k + 1) % 3])));
  return { centre: meanOf(corners), normal: times(0.5, cross) };
}

/** A cell's centroid, and its faces with outward normals and with their centres counted from there. */
export function measureCell(
  { dimension, faces: shapes }: ReferenceCell,
  corners: readonly Vector[],
): { centroid: Vector; faces: { toFace: Vector; normal: Vector }[] } {
  const offsets = corners.map((corner) => minus(corner, corners[0]));
  const middle = meanOf(offsets);
  const faces = shapes.map(({ vertices }) => {
    const { centre, normal } = measureFace(vertices.map((vertex) => minus(offsets[vertex], middle)));
    return { centre, normal: pointingAlong(normal, centre) };
  });
  const shift = times(
    dimension / (dimension + 1),
    meanOf(
      faces.map((face) => face.centre),
      faces.map((face) => dot(face.normal, face.centre)),
    ),
  );
  return {
    centroid: plus(corners[0], plus(middle, shift)),
    faces: faces.map(({ centre, normal }) => ({ normal, toFace: minus(centre, shift) })),
  };
}

/** A Gauss rule on a simplex, with weights that sum to one. */
export function meanRule(corners: readonly Vector[], degree: number): { point: Expr[]; weight: number }[] {
  if (corners.length === 1) return [{ point: [...corners[0]], weight: 1 }];
  const cell = simplexCell(corners.length - 1);
  const { points, weights } = quadrature(cell, [degree]);
  const total = weights.reduce((sum, weight) => sum + weight);
  return points.map((point, k) => ({
    point: transposed(corners).map((coordinates) => dot(coordinates, vertexWeights(cell, point))),
    weight: weights[k] / total,
  }));
}

/** The corners of a face in one or two dimensions, from its centre and its normal times its length. */
export function endsOf({ toFace, normal }: { toFace: Vector; normal: Vector }): Vector[] {
  if (normal.length === 1) return [toFace];
  const halfEdge = times(0.5, [normal[1], neg(normal[0])]);
  return [plus(toFace, halfEdge), minus(toFace, halfEdge)];
}
