import { type Curvature, curvatureOf } from "../curvature.ts";
import type { CellBlock, Cells } from "../mesh.ts";
import { solveRows } from "./cramer.ts";

const MOST_NEWTON_STEPS = 20;
/** After a step this short in reference coordinates, the next would be lost in round-off. */
const LAST_STEP = 1e-8;
/** A cell counts as affine where its map misses the point by less than this fraction of its extent. */
const AFFINE_MISS = 1e-14;

/** Carries points into the reference cell of one block, without allocating. */
export class InverseMap {
  /** Where the last point lies in its cell. */
  readonly reference: Float64Array;
  /** Its least barycentric coordinate, which is negative outside. A field, because a returned number may be boxed. */
  depth = 0;
  private readonly dimension: number;
  private readonly points: Float64Array;
  private readonly factors: Int32Array;
  private readonly size: number;
  /** For each reference axis, the vertex at its end. */
  private readonly axisEnds: Int32Array;
  /** The tangents, row by row, and after them the way still to go. */
  private readonly system: Float64Array;
  private readonly step: Float64Array;
  private readonly weights: Float64Array;
  /** Where the last cell's vertices start. */
  private start = 0;
  private readonly curvature?: Curvature;

  constructor(
    { dimension, points }: Cells,
    private readonly block: CellBlock,
  ) {
    const { vertices, factors } = block.cell;
    this.dimension = dimension;
    this.points = points;
    this.curvature = curvatureOf(block);
    this.factors = Int32Array.from(factors);
    this.size = vertices.length;
    this.axisEnds = new Int32Array(4).map((_, axis) =>
      Math.max(
        0,
        vertices.findIndex((vertex) => vertex[axis] === 1),
      ),
    );
    this.reference = new Float64Array(dimension);
    this.system = new Float64Array(dimension * (dimension + 1));
    this.step = new Float64Array(dimension);
    this.weights = new Float64Array(this.size);
  }

  /** Sets `reference` and `depth`. The edges at the first vertex give them at once in an affine cell. */
  invert(cell: number, point: Float64Array): void {
    const { dimension, points, system, axisEnds } = this;
    const { vertices, first } = this.block;
    const start = (cell - first) * this.size;
    this.start = start;
    // Written out, because a loop over so few rows costs more than its body.
    const origin = vertices[start] * dimension;
    const a = vertices[start + axisEnds[0]] * dimension;
    const b = vertices[start + axisEnds[1]] * dimension;
    const c = vertices[start + axisEnds[2]] * dimension;
    const d = vertices[start + axisEnds[3]] * dimension;
    for (let axis = 0; axis < dimension; axis++) {
      const from = points[origin + axis];
      system[axis] = points[a + axis] - from;
      if (dimension > 1) system[dimension + axis] = points[b + axis] - from;
      if (dimension > 2) system[2 * dimension + axis] = points[c + axis] - from;
      if (dimension > 3) system[3 * dimension + axis] = points[d + axis] - from;
      system[dimension * dimension + axis] = point[axis] - from;
    }
    solveRows(system, dimension, this.reference);
    const isStraight = !this.curvature?.rows[cell - first];
    if ((isStraight && (this.factors.length === 1 || this.isHit(point))) || this.iterate(point)) this.measureDepth();
    else this.depth = -Infinity;
  }

  /** Moves `reference` into the cell. */
  clamp(): void {
    const { factors, reference } = this;
    for (let factor = 0, first = 0; factor < factors.length; first += factors[factor++]) {
      let sum = 0;
      for (let axis = first; axis < first + factors[factor]; axis++) {
        reference[axis] = reference[axis] > 0 ? Math.min(reference[axis], Number.MAX_SAFE_INTEGER) : 0;
        sum += reference[axis];
      }
      for (let axis = first; sum > 1 && axis < first + factors[factor]; axis++) reference[axis] /= sum;
    }
  }

  /** Between the image of `reference` and the point, with each axis stretched by its scale. */
  squaredDistance(point: Float64Array, scales: Float64Array): number {
    const { dimension, system } = this;
    this.fillMiss(point);
    let sum = 0;
    for (let axis = 0; axis < dimension; axis++) sum += (scales[axis] * system[dimension * dimension + axis]) ** 2;
    return sum;
  }

  private measureDepth(): void {
    const { factors, reference } = this;
    let least = 1;
    for (let factor = 0, axis = 0; factor < factors.length; factor++) {
      let rest = 1;
      for (const end = axis + factors[factor]; axis < end; axis++) {
        rest -= reference[axis];
        least = Math.min(least, reference[axis]);
      }
      least = Math.min(least, rest);
    }
    this.depth = least;
  }

  private isHit(point: Float64Array): boolean {
    const { dimension, system } = this;
    this.fillMiss(point);
    for (let axis = 0; axis < dimension; axis++) {
      let extent = 0;
      for (let row = 0; row < dimension; row++) extent += Math.abs(system[row * dimension + axis]);
      if (!(Math.abs(system[dimension * dimension + axis]) <= AFFINE_MISS * extent)) return false;
    }
    return true;
  }

  /** Newton's method from the cell's centre. Returns whether it converged. */
  private iterate(point: Float64Array): boolean {
    const { dimension, reference, step } = this;
    for (let axis = 0; axis < dimension; axis++) reference[axis] = this.block.cell.centre[axis];
    for (let turn = 0; turn < MOST_NEWTON_STEPS; turn++) {
      for (let row = 0; row < dimension; row++) this.fillRow(row);
      this.fillMiss(point);
      solveRows(this.system, dimension, step);
      let moved = 0;
      for (let axis = 0; axis < dimension; axis++) {
        reference[axis] += step[axis];
        moved += Math.abs(step[axis]);
      }
      if (moved < LAST_STEP) return true;
    }
    return false;
  }

  private fillMiss(point: Float64Array): void {
    const { dimension, points, system } = this;
    const origin = this.block.vertices[this.start] * dimension;
    this.fillRow(dimension);
    for (let axis = 0, at = dimension * dimension; axis < dimension; axis++, at++)
      system[at] = point[axis] - points[origin + axis] - system[at];
  }

  /** The tangent along reference axis `row`; or, in the last row, the position relative to the first vertex. */
  private fillRow(row: number): void {
    const { dimension, points, factors, reference, weights, start, size } = this;
    const { vertices } = this.block;
    weights[0] = 1;
    for (let factor = 0, first = 0, count = 1; factor < factors.length; first += factors[factor++]) {
      const isDerived = row >= first && row < first + factors[factor];
      let rest = isDerived ? 0 : 1;
      for (let k = 0; k < factors[factor]; k++) {
        const weight = isDerived ? Number(first + k === row) : reference[first + k];
        rest -= weight;
        for (let v = 0; v < count; v++) weights[(k + 1) * count + v] = weight * weights[v];
      }
      for (let v = 0; v < count; v++) weights[v] *= rest;
      count *= factors[factor] + 1;
    }
    for (let axis = 0; axis < dimension; axis++) {
      const origin = points[vertices[start] * dimension + axis];
      let sum = 0;
      for (let v = 1; v < size; v++) sum += weights[v] * (points[vertices[start + v] * dimension + axis] - origin);
      this.system[row * dimension + axis] = sum;
    }
    this.curvature?.add(start / size, reference, this.system, row * dimension, row);
  }
}
