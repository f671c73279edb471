import { inverse } from "ml-matrix";
import { range } from "./cell.ts";
import { lobattoPoints, radauPoints } from "./jacobi.ts";

/**
 * Lobatto nodes lie on the boundary, as continuity needs. Radau nodes, on intervals only, suit upwinding in time. Even
 * ones are for output.
 */
export type NodeFamily = "lobatto" | "radau" | "even";

/** Lagrange polynomials on one simplex. */
export interface SimplexBasis {
  /** Tells it from every other basis. */
  readonly key: string;
  readonly degree: number;
  /** For each node, whole barycentric coordinates that sum to the degree. They say on which face it lies. */
  readonly lattice: readonly (readonly number[])[];
  readonly nodes: readonly (readonly number[])[];
  /** Each polynomial's derivative along the given axes; with none, its value. */
  evaluate(point: readonly number[], axes: readonly number[]): number[];
}

function latticeOf(dimension: number, degree: number): number[][] {
  if (dimension === 0) return [[degree]];
  return range(degree + 1).flatMap((last) => latticeOf(dimension - 1, degree - last).map((index) => [...index, last]));
}

/** Barycentric coordinates of a node that keeps high degrees well conditioned. Isaac (2020). */
function recursiveNode(index: readonly number[], lobatto: readonly number[][]): number[] {
  if (index.length === 1) return [1];
  const degree = index.reduce((sum, entry) => sum + entry, 0);
  const node = index.map(() => 0);
  let totalWeight = 0;
  index.forEach((entry, omitted) => {
    const weight = lobatto[degree][degree - entry];
    if (weight === 0) return;
    const onFace = recursiveNode(index.toSpliced(omitted, 1), lobatto).toSpliced(omitted, 0, 0);
    for (const k of range(node.length)) node[k] += weight * onFace[k];
    totalWeight += weight;
  });
  return node.map((coordinate) => coordinate / totalWeight);
}

/** A derivative of the product of the barycentric coordinates raised to `powers`. */
function monomial(weights: readonly number[], powers: readonly number[], axes: readonly number[]): number {
  if (axes.length === 0) {
    let product = 1;
    for (let k = 0; k < powers.length; k++) for (let n = 0; n < powers[k]; n++) product *= weights[k];
    return product;
  }
  const lowered = (k: number): number =>
    powers[k] === 0 ? 0 : powers[k] * monomial(weights, powers.with(k, powers[k] - 1), axes.slice(1));
  return lowered(axes[0] + 1) - lowered(0);
}

function buildBasis(dimension: number, degree: number, family: NodeFamily, key: string): SimplexBasis {
  const lattice = latticeOf(dimension, degree);
  const lobatto = range(degree + 1).map(lobattoPoints);
  const nodes =
    family === "radau"
      ? radauPoints(degree).map((point) => [point])
      : lattice.map((index) =>
          (family === "even" ? index.map((share) => share / degree) : recursiveNode(index, lobatto)).slice(1),
        );
  const monomials = (point: readonly number[], axes: readonly number[]): number[] => {
    const weights = [point.reduce((rest, coordinate) => rest - coordinate, 1), ...point];
    return lattice.map((powers) => monomial(weights, powers, axes));
  };
  const coefficients = inverse(nodes.map((node) => monomials(node, []))).to2DArray();
  const evaluate = (point: readonly number[], axes: readonly number[]): number[] => {
    const values = lattice.map(() => 0);
    monomials(point, axes).forEach((term, k) => {
      const row = coefficients[k];
      for (let node = 0; node < values.length; node++) values[node] += term * row[node];
    });
    return values;
  };
  return { key, degree, lattice, nodes, evaluate };
}

const bases = new Map<string, SimplexBasis>();

export function simplexBasis(dimension: number, degree: number, family: NodeFamily = "lobatto"): SimplexBasis {
  const key = `${dimension} ${degree} ${family}`;
  const basis = bases.get(key) ?? buildBasis(dimension, degree, family, key);
  bases.set(key, basis);
  return basis;
}
