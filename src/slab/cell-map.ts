import { type ReferenceCell, range } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";
import type { BendTerm } from "../mesh/curvature.ts";
import { NORMAL } from "../problem/symbols.ts";
import {
  abs,
  binding,
  div,
  dot,
  largest,
  mul,
  norm,
  ONE,
  pow,
  product,
  sqrt,
  sub,
  sum,
  ZERO,
} from "../symbolic/algebra.ts";
import { COORDINATES, partialBy, TIME_AXIS, totalBy } from "../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero, type Variable, variable, variablesOf } from "../symbolic/graph.ts";
import { determinant, inverseByCofactors, type Matrix, minus, transposed } from "../symbolic/matrix.ts";
import type { PulledTerm } from "./integrand.ts";
import {
  CELL_CENTRE,
  CELL_DIAMETER,
  CELL_DURATION,
  CELL_PHASE,
  CELL_SIZE,
  hatGradients,
  REFERENCE_AXIS,
} from "./symbols.ts";

const ANY_FUNCTION = variable("any", []);

/** The map from the reference cell to a cell, and all that follows from it, as expressions in `reference`. */
export class CellMap {
  private readonly position: readonly Expr[];
  private readonly jacobian: Matrix;
  /** Entry [r][a] is the derivative of reference coordinate r by coordinate a. */
  private readonly inverse: Matrix;
  private readonly derivatives = new Map<string, Expr>();

  /** `coefficients[vertex][coordinate]` multiplies that vertex's monomial. A curved cell has `bends` besides. */
  constructor(
    private readonly cell: ReferenceCell,
    private readonly axes: readonly number[],
    readonly reference: readonly Variable[],
    coefficients: Matrix,
    bends: readonly (BendTerm & { readonly coefficient: Expr })[],
  ) {
    const monomials = cell.vertices.map((vertex) => product(...reference.filter((_, axis) => vertex[axis] === 1)));
    const bendOf = ({ coefficient, powers }: (typeof bends)[number]): Expr =>
      mul(coefficient, product(...reference.flatMap((leaf, r) => range(powers[r]).map(() => leaf))));
    this.position = transposed(coefficients).map((column, axis) =>
      sum([dot(column, monomials), ...bends.filter((term) => term.axis === axis).map(bendOf)]),
    );
    this.jacobian = this.position.map((coordinate) => reference.map((leaf) => partialBy(leaf)(coordinate)));
    this.inverse = inverseByCofactors(this.jacobian);
  }

  get isAffine(): boolean {
    return !dependsOn(this.jacobian.flat(), (leaf) => this.reference.includes(leaf));
  }

  get volumeFactor(): Expr {
    return abs(determinant(this.jacobian));
  }

  /**
   * The outward normal of a face, with the length that turns its reference measure into the true one. Nanson (1878).
   */
  scaledNormal(referenceNormal: readonly Expr[]): Expr[] {
    return transposed(this.inverse).map((column) => mul(this.volumeFactor, dot(column, referenceNormal)));
  }

  /** A derivative along physical axes, as a combination of the element's derivatives along reference axes. */
  pullBack(element: Element, axes: readonly number[]): PulledTerm[] {
    const key = axes.join();
    const derivative =
      this.derivatives.get(key) ?? axes.reduce<Expr>((expr, axis) => this.differentiate(expr, axis), ANY_FUNCTION);
    this.derivatives.set(key, derivative);
    return variablesOf([derivative])
      .filter((leaf) => leaf.name === ANY_FUNCTION.name && !element.vanishes(leaf.axes ?? []))
      .map((leaf) => ({ axes: leaf.axes ?? [], factor: partialBy(leaf)(derivative) }))
      .filter(({ factor }) => !isZero(factor));
  }

  /** The meaning of a coordinate, of one of `symbols.ts`, or, given a scaled normal, of the unit normal. */
  meaningOf(leaf: Variable, instant: Expr, scaledNormal?: readonly Expr[]): Expr | undefined {
    const { cell, axes } = this;
    const atCentre = binding([this.reference, cell.centre]);
    const coordinate = (axis: number): Expr =>
      this.position[axes.indexOf(axis)] ?? (axis === TIME_AXIS ? instant : ZERO);
    if (COORDINATES.includes(leaf)) return coordinate(COORDINATES.indexOf(leaf));
    if (CELL_CENTRE.includes(leaf)) return atCentre(coordinate(CELL_CENTRE.indexOf(leaf)));
    if (NORMAL.includes(leaf) && scaledNormal) {
      return div(scaledNormal[axes.indexOf(NORMAL.indexOf(leaf))] ?? ZERO, norm(scaledNormal));
    }
    if (!leaf.name.startsWith("cell:")) return undefined;
    if (leaf === CELL_DIAMETER) return this.diameter;
    const last = cell.dimension - 1;
    const hasTime = axes[last] === TIME_AXIS;
    const duration = hasTime ? atCentre(largest(this.jacobian[last].filter((entry) => !isZero(entry)).map(abs))) : ONE;
    if (leaf === CELL_DURATION) return duration;
    if (leaf === CELL_SIZE)
      return pow(div(atCentre(this.volumeFactor), duration), 1 / (hasTime ? last : cell.dimension));
    if (!hasTime || cell.factors.length === 1) return undefined;
    if (leaf === CELL_PHASE) return this.reference[last];
    const gradients = hatGradients(cell);
    const vertex = gradients.findIndex((gradient) => gradient.includes(leaf));
    return this.differentiate(this.spatialHat(vertex), gradients[vertex].indexOf(leaf));
  }

  private get diameter(): Expr {
    const corners = this.cell.vertices.map((vertex) => this.position.map(binding([this.reference, vertex])));
    const edges = corners.flatMap((a, k) => corners.slice(0, k).map((b) => minus(a, b)));
    return sqrt(largest(edges.map((edge) => dot(edge, edge))));
  }

  private spatialHat(vertex: number): Expr {
    const remaining = [...this.reference];
    return this.cell.factors.slice(0, -1).reduce((hat, size, factor) => {
      const own = remaining.splice(0, size);
      return mul(hat, [sub(1, sum(own)), ...own][this.cell.corners[vertex][factor]]);
    }, ONE);
  }

  /** The chain rule. Applied twice, it brings in the curvature of cells that are not affine. */
  private differentiate(expr: Expr, axis: number): Expr {
    if (axis >= REFERENCE_AXIS) return totalBy(axis - REFERENCE_AXIS, this.reference)(expr);
    const coordinate = this.axes.indexOf(axis);
    if (coordinate < 0) return ZERO;
    return sum(
      range(this.cell.dimension).map((r) => mul(this.inverse[r][coordinate], totalBy(r, this.reference)(expr))),
    );
  }
}
