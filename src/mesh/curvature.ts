// A curved cell's map is that of the straight cell through its vertices, plus a polynomial of degree 2: its bend.
import { inverse } from "ml-matrix";
import { oncePer } from "../cache.ts";
import { type ReferenceCell, range } from "../element/cell.ts";
import { lagrangeElement } from "../element/lagrange.ts";
import type { CellBlock, Cells } from "./mesh.ts";

/** Beside the greatest bend, this share of it is round-off. */
const ROUND_OFF = 1e-12;

/** A monomial in the reference coordinates, in one coordinate of the bend. */
export interface BendTerm {
  readonly powers: readonly number[];
  readonly axis: number;
}

/** The monomials of the element of degree 2, and by node what its shape function has of each. */
const monomialsOf = oncePer((cell: ReferenceCell) => {
  const { lattice, nodes } = lagrangeElement(cell, 2);
  const powers = lattice.map((index) => index.flatMap((own) => own.slice(1)));
  const values = powers.map((own) => nodes.map((node) => node.reduce((value, x, r) => value * x ** own[r], 1)));
  // The shares are whole numbers, so rounding makes them exact.
  return { powers, shares: inverse(values).round().to2DArray() };
});

function bentCells(bends: Float64Array, count: number): Int32Array {
  const width = bends.length / count;
  const cells: number[] = [];
  for (let k = 0; k < count; k++) {
    let at = k * width;
    while (at < (k + 1) * width && bends[at] === 0) at++;
    if (at < (k + 1) * width) cells.push(k);
  }
  return Int32Array.from(cells);
}

/** The bends of one block as polynomials. Cells go by their numbers within the block. */
export class Curvature {
  /** Those that are curved. */
  readonly cells: Int32Array;
  /** For each cell, its row of `coefficients`. Straight cells share row 0. */
  readonly rows: Int32Array;
  /** Those that are not zero throughout the block. */
  readonly terms: readonly BendTerm[];
  readonly coefficients: Float64Array;
  /** The greatest coordinate of any node's bend. */
  readonly greatest: number;
  /** For each factor of the cell, whether the bends change along it. Along time they do not. */
  readonly isBent: readonly boolean[];
  private readonly dimension: number;
  private readonly sums: Float64Array;

  constructor({ cell, count }: CellBlock, bends: Float64Array) {
    const { dimension } = cell;
    const { powers, shares } = monomialsOf(cell);
    const width = powers.length * dimension;
    this.dimension = dimension;
    this.sums = new Float64Array(dimension);
    this.cells = bentCells(bends, count);
    this.rows = new Int32Array(count);
    const all = new Float64Array((this.cells.length + 1) * width);
    let greatest = 0;
    this.cells.forEach((k, index) => {
      this.rows[k] = index + 1;
      for (let at = 0; at < width; at++) {
        const bend = bends[k * width + at];
        if (bend === 0) continue;
        greatest = Math.max(greatest, Math.abs(bend));
        const [own, start] = [shares[Math.floor(at / dimension)], (index + 1) * width + (at % dimension)];
        for (let m = 0; m < own.length; m++) all[start + m * dimension] += own[m] * bend;
      }
    });
    const kept = range(width).filter((term) => {
      for (let at = term; at < all.length; at += width) if (Math.abs(all[at]) > ROUND_OFF * greatest) return true;
      return false;
    });
    this.greatest = greatest;
    this.terms = kept.map((term) => ({ powers: powers[Math.floor(term / dimension)], axis: term % dimension }));
    const factorOf = cell.factors.flatMap((size, factor) => range(size).map(() => factor));
    this.isBent = cell.factors.map((_, factor) =>
      this.terms.some((term) => term.powers.some((power, r) => power > 0 && factorOf[r] === factor)),
    );
    this.coefficients = new Float64Array((this.cells.length + 1) * kept.length).map(
      (_, at) => all[Math.floor(at / kept.length) * width + kept[at % kept.length]],
    );
  }

  /**
   * Adds a cell's bend at a reference point, or its derivative `along` a reference axis, to `into` from `at` on. On a
   * straight side it adds exactly nothing.
   */
  add(k: number, reference: ArrayLike<number>, into: Float64Array | number[], at = 0, along = -1): void {
    const { terms, coefficients, dimension, sums } = this;
    const start = this.rows[k] * terms.length;
    if (start === 0) return;
    let size = 0;
    for (let axis = 0; axis < dimension; axis++) sums[axis] = 0;
    for (let term = 0; term < terms.length; term++) {
      const { powers, axis } = terms[term];
      let value = coefficients[start + term];
      size = Math.max(size, Math.abs(value));
      for (let r = 0; r < dimension; r++) {
        if (r === along) value *= powers[r];
        for (let n = r === along ? 1 : 0; n < powers[r]; n++) value *= reference[r];
      }
      sums[axis] += value;
    }
    for (let axis = 0; axis < dimension; axis++)
      if (Math.abs(sums[axis]) > ROUND_OFF * size) into[at + axis] += sums[axis];
  }
}

const curvatures = new WeakMap<Float64Array, Curvature>();

/** Undefined if all the block's cells are straight. */
export function curvatureOf(block: CellBlock): Curvature | undefined {
  if (!block.bends) return undefined;
  const curvature = curvatures.get(block.bends) ?? new Curvature(block, block.bends);
  curvatures.set(block.bends, curvature);
  return curvature.terms.length > 0 ? curvature : undefined;
}

/**
 * How far the true boundary may lie from the cells'. A parabola misses an arc of a quarter circle by a thirtieth of its
 * bend. Refinement does not lessen that.
 */
export function leewayOf(block: CellBlock): number {
  return block.leeway ?? (curvatureOf(block)?.greatest ?? 0) / 8;
}

/** The mesh of the straight cells through the same vertices. Points on the curve are within its leeway. */
export function straightened<Whole extends Cells>(mesh: Whole): Whole {
  if (!mesh.blocks.some((block) => block.bends)) return mesh;
  return {
    ...mesh,
    blocks: mesh.blocks.map((block) => ({
      ...block,
      bends: undefined,
      leeway: leewayOf(block) + 2 * (curvatureOf(block)?.greatest ?? 0),
    })),
  };
}
