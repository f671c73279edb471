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

/** A weight, and all but the last barycentric coordinate of a point. Their permutations are the other points. */
type Orbit = readonly [weight: number, ...coordinates: number[]];
const alike = (weight: number, a: number): Orbit => [weight, a, a, a];

/** By degree, for a quadratic flux of quadratics and of cubics. Radon (1948); Dunavant (1985). */
const TRIANGLE_RULES: Readonly<Record<number, readonly Orbit[]>> = {
  5: [
    [9 / 80, 1 / 3, 1 / 3],
    [0.0661970763942531, 0.4701420641051151, 0.4701420641051151],
    [0.06296959027241357, 0.10128650732345634, 0.10128650732345634],
  ],
  8: [
    [0.07215780383889359, 1 / 3, 1 / 3],
    [0.04754581713364231, 0.4592925882927232, 0.4592925882927232],
    [0.05160868526735912, 0.1705693077517602, 0.1705693077517602],
    [0.01622924881159904, 0.05054722831703098, 0.05054722831703098],
    [0.013615157087217496, 0.2631128296346381, 0.008394777409957605],
  ],
};

const FOURTEEN_POINTS: readonly Orbit[] = [
  alike(0.018781320953002643, 0.3108859192633006),
  alike(0.012248840519393659, 0.09273525031089122),
  [0.007091003462846911, 0.04550370412564965, 0.04550370412564965, 0.45449629587435036],
];

/** By degree, with half the points of a collapsed rule or fewer. Walkington (2000); Keast (1986) for degree 6. */
const TETRAHEDRON_RULES: Readonly<Record<number, readonly Orbit[]>> = {
  4: FOURTEEN_POINTS,
  5: FOURTEEN_POINTS,
  6: [
    alike(0.006653791709694582, 0.21460287125915203),
    alike(0.001679535175886774, 0.04067395853461135),
    alike(0.009226196923942455, 0.3223378901422755),
    [9 / 1120, 0.06366100187501753, 0.06366100187501753, 0.2696723314583158],
  ],
};

/** Points that are this close differ only by round-off. */
const SAME_COORDINATE = 1e-14;

function agree(a: readonly number[], b: readonly number[], from = 0): boolean {
  return a.every((coordinate, axis) => axis < from || Math.abs(coordinate - b[axis]) < SAME_COORDINATE);
}

function orbitOf([weight, ...given]: Orbit): WeightedPoint[] {
  const all = [...given, given.reduce((rest, coordinate) => rest - coordinate, 1)];
  const points = cartesianProduct(given.map(() => range(all.length)))
    .filter((order) => new Set(order).size === given.length)
    .map((order) => order.map((k) => all[k]));
  return points
    .filter((point, k) => !points.slice(0, k).some((other) => agree(point, other)))
    .map((point) => ({ point, weight }));
}

function simplexRule(dimension: number, degree: number): WeightedPoint[] {
  if (dimension > 1 && degree === 2) return vertexRule(dimension);
  return (
    [TRIANGLE_RULES, TETRAHEDRON_RULES][dimension - 2]?.[degree]?.flatMap(orbitOf) ?? collapsedRule(dimension, degree)
  );
}

function productRule(cell: ReferenceCell, degrees: readonly number[]): Quadrature {
  const rules = cell.factors.map((size, factor) => simplexRule(size, degrees[factor]));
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

type Points = Quadrature["points"];
const knownFactors = new WeakMap<Points, Points[] | undefined>();

function splitPoints(cell: ReferenceCell, points: Points): Points[] | undefined {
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
