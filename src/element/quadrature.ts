import { cartesianProduct, embedPoint, type Face, type ReferenceCell, range } from "./cell.ts";
import { gaussJacobi } from "./jacobi.ts";

export interface Quadrature {
  readonly points: readonly (readonly number[])[];
  readonly weights: readonly number[];
}

interface WeightedPoint {
  point: number[];
  weight: number;
}

/** One point towards each vertex, exact for degree 2. Stroud (1971). */
function vertexRule(dimension: number): WeightedPoint[] {
  const far = (1 - 1 / Math.sqrt(dimension + 2)) / (dimension + 1);
  const weight = range(dimension + 1).reduce((product, k) => product / (k + 1), 1);
  return range(dimension + 1).map((vertex) => ({
    point: range(dimension).map((axis) => (axis + 1 === vertex ? 1 - dimension * far : far)),
    weight,
  }));
}

/** Gauss-Jacobi rules on the cube, collapsed onto the simplex. Stroud (1971). */
function collapsedRule(dimension: number, degree: number): WeightedPoint[] {
  if (dimension === 0) return [{ point: [], weight: 1 }];
  const { points, weights } = gaussJacobi(Math.floor(degree / 2) + 1, dimension - 1);
  const base = collapsedRule(dimension - 1, degree);
  return points.flatMap((height, k) =>
    base.map(({ point, weight }) => ({
      point: [...point.map((x) => x * (1 - height)), height],
      weight: weight * weights[k],
    })),
  );
}

/** A rule with positive weights that is exact for the given degree in each factor of the cell. */
export function quadrature(cell: ReferenceCell, degrees: readonly number[]): Quadrature {
  const rules = cell.factors.map((size, factor) =>
    size > 1 && degrees[factor] === 2 ? vertexRule(size) : collapsedRule(size, degrees[factor]),
  );
  const tuples = cartesianProduct(rules);
  return {
    points: tuples.map((tuple) => tuple.flatMap(({ point }) => point)),
    weights: tuples.map((tuple) => tuple.reduce((product, { weight }) => product * weight, 1)),
  };
}

/** A rule on one face, with `points` in the cell's coordinates. `degrees` are those of the cell's factors. */
export function faceQuadrature(
  cell: ReferenceCell,
  face: Face,
  degrees: readonly number[],
): Quadrature & { facePoints: Quadrature["points"] } {
  const rule = quadrature(face.cell, cell.factors[face.factor] === 1 ? degrees.toSpliced(face.factor, 1) : degrees);
  return {
    points: rule.points.map((point) => embedPoint(cell, face.cell, face.vertices, point)),
    weights: rule.weights,
    facePoints: rule.points,
  };
}
