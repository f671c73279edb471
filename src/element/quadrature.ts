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

function productRule(cell: ReferenceCell, degrees: readonly number[]): Quadrature {
  const rules = cell.factors.map((size, factor) =>
    size > 1 && degrees[factor] === 2 ? vertexRule(size) : collapsedRule(size, degrees[factor]),
  );
  const tuples = cartesianProduct(rules);
  return {
    points: tuples.map((tuple) => tuple.flatMap(({ point }) => point)),
    weights: tuples.map((tuple) => tuple.reduce((product, { weight }) => product * weight, 1)),
  };
}

type FaceQuadrature = Quadrature & { facePoints: Quadrature["points"] };
const cellRules = new Map<string, Quadrature>();
const faceRules = new Map<string, FaceQuadrature>();

/** A rule with positive weights that is exact for the given degree in each factor of the cell. It is made once. */
export function quadrature(cell: ReferenceCell, degrees: readonly number[]): Quadrature {
  const key = `${cell.factors} ${degrees}`;
  const rule = cellRules.get(key) ?? productRule(cell, degrees);
  cellRules.set(key, rule);
  return rule;
}

/** A rule on one face, with `points` in the cell's coordinates. `degrees` are those of the cell's factors. */
export function faceQuadrature(cell: ReferenceCell, face: Face, degrees: readonly number[]): FaceQuadrature {
  const key = `${cell.factors} ${face.vertices} ${degrees}`;
  const own = quadrature(face.cell, cell.factors[face.factor] === 1 ? degrees.toSpliced(face.factor, 1) : degrees);
  const rule = faceRules.get(key) ?? {
    points: own.points.map((point) => embedPoint(cell, face.cell, face.vertices, point)),
    weights: own.weights,
    facePoints: own.points,
  };
  faceRules.set(key, rule);
  return rule;
}

/** Points that are this close differ only by the round-off of being carried into a face. */
const SAME_COORDINATE = 1e-14;
type Points = Quadrature["points"];
const knownFactors = new WeakMap<Points, Points[] | undefined>();

function splitPoints(cell: ReferenceCell, points: Points): Points[] | undefined {
  const agree = (a: readonly number[], b: readonly number[], from = 0): boolean =>
    a.every((coordinate, axis) => axis < from || Math.abs(coordinate - b[axis]) < SAME_COORDINATE);
  let [stride, end] = [1, 0];
  const factors = cell.factors.map((size) => {
    end += size;
    const own: number[][] = [];
    for (let at = 0; at < points.length && agree(points[at], points[0], end); at += stride)
      own.push(points[at].slice(end - size, end));
    stride *= own.length;
    return own;
  });
  const isProduct =
    stride === points.length && cartesianProduct(factors).every((own, k) => agree(own.flat(), points[k]));
  return isProduct ? factors : undefined;
}

/** The points in each factor of the cell, if the given ones are their product. */
export function factorPoints(cell: ReferenceCell, points: Points): Points[] | undefined {
  if (!knownFactors.has(points)) knownFactors.set(points, splitPoints(cell, points));
  return knownFactors.get(points);
}
