import { oncePer } from "../cache.ts";
import { cartesianProduct, type Face, type ReferenceCell, range, referenceCell } from "./cell.ts";
import { type SimplexBasis, simplexBasis } from "./simplex-basis.ts";

function keyOf(bases: readonly SimplexBasis[]): string {
  return bases.map((basis) => basis.key).join();
}

/** The product of one Lagrange basis per factor of the cell: P_k on a simplex, Q_k on a cube, and all between. */
export class Element {
  /** Tells it from every other element. */
  readonly key: string;
  readonly cell: ReferenceCell;
  readonly degrees: readonly number[];
  readonly nodes: readonly (readonly number[])[];
  /** For each node and factor, its whole barycentric coordinates. */
  readonly lattice: readonly (readonly (readonly number[])[])[];
  private readonly numbers: Map<string, number>;

  constructor(readonly bases: readonly SimplexBasis[]) {
    this.key = keyOf(bases);
    this.cell = referenceCell(bases.map((basis) => basis.nodes[0].length));
    this.degrees = bases.map((basis) => basis.degree);
    this.nodes = cartesianProduct(bases.map((basis) => basis.nodes)).map((parts) => parts.flat());
    this.lattice = cartesianProduct(bases.map((basis) => basis.lattice));
    this.numbers = new Map(this.lattice.map((index, node) => [index.join(), node]));
  }

  get size(): number {
    return this.nodes.length;
  }

  nodeAt(index: readonly (readonly number[])[]): number {
    return this.numbers.get(index.join()) as number;
  }

  liesOn(node: number, face: Face): boolean {
    return this.lattice[node][face.factor][face.opposite] === 0;
  }

  readonly nodesOn = oncePer((face: Face): readonly number[] =>
    range(this.size).filter((node) => this.liesOn(node, face)),
  );

  /** Whole weights on the cell's vertices, without a common divisor. All cells that share a node agree on them. */
  vertexShares(node: number): number[] {
    const index = this.lattice[node];
    const shares = this.cell.corners.map((corner) =>
      corner.reduce((product, k, factor) => product * index[factor][k], 1),
    );
    const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
    const divisor = shares.reduce(gcd);
    return shares.map((share) => share / divisor);
  }

  /** Whether the derivative along these axes is zero for every shape function. */
  vanishes(axes: readonly number[]): boolean {
    return this.splitAxes(axes).some((own, factor) => own.length > this.degrees[factor]);
  }

  /** Each shape function's derivative along the given reference axes; with none, its value. */
  evaluate(point: readonly number[], axes: readonly number[] = []): number[] {
    let values = [1];
    let first = 0;
    this.splitAxes(axes).forEach((own, factor) => {
      const part = point.slice(first, first + this.cell.factors[factor]);
      first += part.length;
      const products: number[] = [];
      for (const outer of this.bases[factor].evaluate(part, own))
        for (const inner of values) products.push(inner * outer);
      values = products;
    });
    return values;
  }

  /** For each factor, those of the axes that are its own, counted from its first. */
  splitAxes(axes: readonly number[]): number[][] {
    let end = 0;
    return this.cell.factors.map((size) => {
      const first = end;
      end += size;
      return axes.filter((axis) => axis >= first && axis < end).map((axis) => axis - first);
    });
  }
}

const elements = new Map<string, Element>();

/** Equal bases give the same object. */
export function productElement(bases: readonly SimplexBasis[]): Element {
  const element = elements.get(keyOf(bases)) ?? new Element(bases);
  elements.set(element.key, element);
  return element;
}

/** The element of one degree in every factor. At degree 1 its nodes are the cell's vertices, in their order. */
export function lagrangeElement(cell: ReferenceCell, degree: number): Element {
  return productElement(cell.factors.map((size) => simplexBasis(size, degree)));
}
