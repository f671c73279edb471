import { determinant } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { cartesianProduct, range, referenceCell } from "../../src/element/cell.ts";
import { radauPoints } from "../../src/element/jacobi.ts";
import { lagrangeElement } from "../../src/element/lagrange.ts";
import { faceQuadrature, quadrature } from "../../src/element/quadrature.ts";
import { latticeCells, pullingSimplices } from "../../src/element/subdivision.ts";

const CELLS = [[1], [2], [3], [4], [1, 1], [2, 1], [3, 1], [1, 1, 1], [2, 2], [1, 1, 1, 1]].map(referenceCell);
const factorial = (n) => (n <= 1 ? 1 : n * factorial(n - 1));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const monomial = (powers) => (point) => point.reduce((product, x, axis) => product * x ** powers[axis], 1);
const integrate = ({ points, weights }, f) => sum(points.map((point, k) => weights[k] * f(point)));
const volumeOf = (cell) => cell.factors.reduce((product, size) => product / factorial(size), 1);
const simplexVolume = ([first, ...rest]) =>
  Math.abs(determinant(rest.map((p) => p.map((x, axis) => x - first[axis])))) / factorial(rest.length);

describe.each(CELLS)("$name", (cell) => {
  test.each([0, 1, 2, 3, 5, 6])("quadrature of degree %i integrates monomials exactly", (degree) => {
    const rule = quadrature(
      cell,
      cell.factors.map(() => degree),
    );
    expect(Math.min(...rule.weights)).toBeGreaterThan(0);
    const byFactor = cell.factors.map((size) =>
      cartesianProduct(range(size).map(() => range(degree + 1))).filter((powers) => sum(powers) === degree),
    );
    for (const parts of cartesianProduct(byFactor)) {
      // Dirichlet's integral.
      const exact = parts.reduce(
        (product, powers) => powers.reduce((p, n) => p * factorial(n), product) / factorial(degree + powers.length),
        1,
      );
      expect(integrate(rule, monomial(parts.flat())) / exact).toBeCloseTo(1, 13);
    }
  });

  test("its faces obey the divergence theorem", () => {
    const degrees = cell.factors.map(() => 3);
    const f = (point) => (1 + sum(point.map((x, axis) => (axis + 1) * x))) ** 3;
    for (const axis of range(cell.dimension)) {
      const flux = sum(cell.faces.map((face) => face.normal[axis] * integrate(faceQuadrature(cell, face, degrees), f)));
      expect(flux).toBeCloseTo(
        integrate(quadrature(cell, degrees), (point) => 3 * (axis + 1) * f(point) ** (2 / 3)),
        9,
      );
    }
  });

  test.each(cell.dimension > 2 ? [1, 2, 4] : [1, 2, 5, 8])(
    "degree %i interpolates its polynomials and their derivatives",
    (degree) => {
      const element = lagrangeElement(cell, degree);
      const slopes = range(cell.dimension).map((axis) => 0.4 - 0.3 * axis);
      const linear = (point) => 1 + sum(point.map((x, axis) => slopes[axis] * x));
      const point = cell.centre.map((x, axis) => x * (0.5 + 0.1 * axis));
      const interpolated = (axes) =>
        sum(element.evaluate(point, axes).map((shape, node) => shape * linear(element.nodes[node]) ** degree));
      const last = cell.dimension - 1;
      expect(sum(element.evaluate(point))).toBeCloseTo(1, 11);
      expect(interpolated([])).toBeCloseTo(linear(point) ** degree, 10);
      expect(interpolated([last])).toBeCloseTo(degree * slopes[last] * linear(point) ** (degree - 1), 9);
      expect(interpolated([0, last])).toBeCloseTo(
        degree * (degree - 1) * slopes[0] * slopes[last] * linear(point) ** (degree - 2),
        8,
      );
      for (const face of cell.faces)
        expect(element.nodesOn(face)).toHaveLength(lagrangeElement(face.cell, degree).size);
    },
  );

  test("it is filled by its simplices, and by its lattice cells", () => {
    const vertices = range(cell.vertices.length);
    const simplices = pullingSimplices(
      cell,
      vertices,
      vertices.map((vertex) => Math.sin(5 * vertex)),
    );
    expect(sum(simplices.map((simplex) => simplexVolume(simplex.map((vertex) => cell.vertices[vertex]))))).toBeCloseTo(
      volumeOf(cell),
      13,
    );
    expect(new Set(latticeCells(lagrangeElement(cell, 3)).map((nodes) => nodes.toSorted().join())).size).toBe(
      3 ** cell.dimension,
    );
  });
});

test("nodes on an interval are the Lobatto and Radau points", () => {
  expect(lagrangeElement(referenceCell([1]), 4).nodes[1][0]).toBeCloseTo((1 - Math.sqrt(3 / 7)) / 2, 14);
  expect(radauPoints(2)[0]).toBeCloseTo((4 - Math.sqrt(6)) / 10, 14);
});
