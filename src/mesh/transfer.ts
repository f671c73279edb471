import { inverse } from "ml-matrix";
import type { Element } from "../element/lagrange.ts";
import type { SimplexBasis } from "../element/simplex-basis.ts";
import { locatorOf } from "./locate.ts";
import { blockIndexOf } from "./mesh.ts";
import type { NodalFunction, Space } from "./space.ts";

/** The values of a simplex's Lagrange polynomials, from products of barycentric coordinates, without allocating. */
class FactorShapes {
  readonly dimension: number;
  readonly values: Float64Array;
  private readonly degree: number;
  /** For each product, the `degree` barycentric coordinates in it. */
  private readonly terms: Int32Array;
  private readonly barycentric: Float64Array;
  private readonly products: Float64Array;
  /** Each polynomial's coefficients in turn. Absent if the products are the polynomials, as at degree 1. */
  private readonly coefficients?: Float64Array;

  constructor({ degree, lattice, nodes }: SimplexBasis) {
    this.dimension = nodes[0].length;
    this.degree = degree;
    this.terms = Int32Array.from(lattice.flatMap((powers) => powers.flatMap((power, k) => Array(power).fill(k))));
    this.barycentric = new Float64Array(this.dimension + 1);
    this.products = new Float64Array(nodes.length);
    this.values = this.products;
    const atNodes = nodes.map((node) => Array.from(this.at(Float64Array.from(node), 0)));
    if (atNodes.every((row, node) => row.every((entry, k) => entry === Number(k === node)))) return;
    this.coefficients = Float64Array.from(inverse(atNodes).transpose().to1DArray());
    this.values = new Float64Array(nodes.length);
  }

  /** At the point whose coordinates start at `first`. */
  at(reference: Float64Array, first: number): Float64Array {
    const { barycentric, products, terms, degree, coefficients, values } = this;
    barycentric[0] = 1;
    for (let axis = 0; axis < this.dimension; axis++) {
      barycentric[axis + 1] = reference[first + axis];
      barycentric[0] -= reference[first + axis];
    }
    for (let k = 0; k < products.length; k++) {
      let product = 1;
      for (let term = k * degree; term < (k + 1) * degree; term++) product *= barycentric[terms[term]];
      products[k] = product;
    }
    for (let node = 0, at = 0; coefficients && node < values.length; node++) {
      let sum = 0;
      for (let k = 0; k < products.length; k++) sum += coefficients[at++] * products[k];
      values[node] = sum;
    }
    return values;
  }
}

class ElementShapes {
  private readonly factors: readonly FactorShapes[];
  private readonly values: Float64Array;

  constructor(element: Element) {
    this.factors = element.bases.map((basis) => new FactorShapes(basis));
    this.values = new Float64Array(element.size);
  }

  at(reference: Float64Array): Float64Array {
    const { factors, values } = this;
    if (factors.length === 1) return factors[0].at(reference, 0);
    values[0] = 1;
    for (let factor = 0, first = 0, count = 1; factor < factors.length; first += factors[factor++].dimension) {
      const outer = factors[factor].at(reference, first);
      for (let k = outer.length - 1; k >= 0; k--)
        for (let v = 0; v < count; v++) values[k * count + v] = outer[k] * values[v];
      count *= outer.length;
    }
    return values;
  }
}

const shapesByElement = new WeakMap<Element, ElementShapes>();

function shapesOf(element: Element): ElementShapes {
  const shapes = shapesByElement.get(element) ?? new ElementShapes(element);
  shapesByElement.set(element, shapes);
  return shapes;
}

/** Gives the nodes around each point, from `start` on, and the values there of their shape functions. */
function forEachPoint(
  space: Space,
  points: Float64Array,
  visit: (point: number, nodes: Int32Array, start: number, weights: Float64Array) => void,
): void {
  const { mesh } = space;
  const locator = locatorOf(mesh);
  const shapes = space.blocks.map(({ element }) => shapesOf(element));
  for (let point = 0; point * mesh.dimension < points.length; point++) {
    locator.findNearest(points, point * mesh.dimension);
    const block = blockIndexOf(mesh, locator.cell);
    const weights = shapes[block].at(locator.reference);
    visit(point, space.blocks[block].nodes, (locator.cell - mesh.blocks[block].first) * weights.length, weights);
  }
}

/**
 * A function's values at many points, as `[point * fieldCount + field]`. Just outside the mesh, the nearest cell's
 * polynomial is continued; more than that cell's size away, it is taken on the cell's boundary.
 */
export function valuesAt({ space, fieldCount, values }: NodalFunction, points: Float64Array): Float64Array {
  const result = new Float64Array((points.length / space.mesh.dimension) * fieldCount);
  forEachPoint(space, points, (point, nodes, start, weights) => {
    for (let field = 0; field < fieldCount; field++) {
      let sum = 0;
      for (let k = 0; k < weights.length; k++) sum += weights[k] * values[nodes[start + k] * fieldCount + field];
      result[point * fieldCount + field] = sum;
    }
  });
  return result;
}

/** The transpose of `valuesAt`: adds what each point carries to the nodes, in the shares of their shape functions. */
export function spreadFrom(
  points: Float64Array,
  carried: Float64Array,
  { space, fieldCount, values }: NodalFunction,
): void {
  forEachPoint(space, points, (point, nodes, start, weights) => {
    for (let k = 0; k < weights.length; k++) {
      for (let field = 0; field < fieldCount; field++)
        values[nodes[start + k] * fieldCount + field] += weights[k] * carried[point * fieldCount + field];
    }
  });
}
