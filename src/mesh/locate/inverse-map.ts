import type { CellBlock, Cells } from "../mesh.ts";

const MOST_NEWTON_STEPS = 20;
/** After a step this short in reference coordinates, the next would be lost in round-off. */
const LAST_STEP = 1e-8;
/** A cell counts as affine where its map misses the point by less than this fraction of its extent. */
const AFFINE_MISS = 1e-14;

/** Finds the x with the sum over r of x[r] times row r equal to row `size`, by Cramer's rule. */
function solve(m: Float64Array, size: number, x: Float64Array): void {
  if (size === 1) x[0] = m[1] / m[0];
  else if (size === 2) {
    const whole = m[0] * m[3] - m[1] * m[2];
    x[0] = (m[4] * m[3] - m[5] * m[2]) / whole;
    x[1] = (m[0] * m[5] - m[1] * m[4]) / whole;
  } else if (size === 3) solveThree(m, x);
  else solveFour(m, x);
}

function solveThree(m: Float64Array, x: Float64Array): void {
  const a0 = m[4] * m[8] - m[5] * m[7];
  const a1 = m[5] * m[6] - m[3] * m[8];
  const a2 = m[3] * m[7] - m[4] * m[6];
  const b0 = m[1] * m[11] - m[2] * m[10];
  const b1 = m[2] * m[9] - m[0] * m[11];
  const b2 = m[0] * m[10] - m[1] * m[9];
  const whole = m[0] * a0 + m[1] * a1 + m[2] * a2;
  x[0] = (m[9] * a0 + m[10] * a1 + m[11] * a2) / whole;
  x[1] = (m[6] * b0 + m[7] * b1 + m[8] * b2) / whole;
  x[2] = -(m[3] * b0 + m[4] * b1 + m[5] * b2) / whole;
}

/** The minors of one pair of rows and the target give a vector normal to all three, and so the other pair's shares. */
function solveFour(m: Float64Array, x: Float64Array): void {
  for (let own = 0; own <= 8; own += 8) {
    const a = 8 - own;
    const b = a + 4;
    const m01 = m[a] * m[b + 1] - m[a + 1] * m[b];
    const m02 = m[a] * m[b + 2] - m[a + 2] * m[b];
    const m03 = m[a] * m[b + 3] - m[a + 3] * m[b];
    const m12 = m[a + 1] * m[b + 2] - m[a + 2] * m[b + 1];
    const m13 = m[a + 1] * m[b + 3] - m[a + 3] * m[b + 1];
    const m23 = m[a + 2] * m[b + 3] - m[a + 3] * m[b + 2];
    const n0 = m[17] * m23 - m[18] * m13 + m[19] * m12;
    const n1 = m[18] * m03 - m[16] * m23 - m[19] * m02;
    const n2 = m[16] * m13 - m[17] * m03 + m[19] * m01;
    const n3 = m[17] * m02 - m[16] * m12 - m[18] * m01;
    const whole =
      m[own] * (m[own + 5] * m23 - m[own + 6] * m13 + m[own + 7] * m12) +
      m[own + 1] * (m[own + 6] * m03 - m[own + 4] * m23 - m[own + 7] * m02) +
      m[own + 2] * (m[own + 4] * m13 - m[own + 5] * m03 + m[own + 7] * m01) +
      m[own + 3] * (m[own + 5] * m02 - m[own + 4] * m12 - m[own + 6] * m01);
    x[own >> 2] = -(m[own + 4] * n0 + m[own + 5] * n1 + m[own + 6] * n2 + m[own + 7] * n3) / whole;
    x[(own >> 2) + 1] = (m[own] * n0 + m[own + 1] * n1 + m[own + 2] * n2 + m[own + 3] * n3) / whole;
  }
}

/** Carries points into the reference cell of one block, without allocating. */
export class InverseMap {
  /** Where the last point lies in its cell. */
  readonly reference: Float64Array;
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

  constructor(
    { dimension, points }: Cells,
    private readonly block: CellBlock,
  ) {
    const { vertices, factors } = block.cell;
    this.dimension = dimension;
    this.points = points;
    this.factors = Int32Array.from(factors);
    this.size = vertices.length;
    this.axisEnds = new Int32Array(dimension).map((_, axis) => vertices.findIndex((vertex) => vertex[axis] === 1));
    this.reference = new Float64Array(dimension);
    this.system = new Float64Array(dimension * (dimension + 1));
    this.step = new Float64Array(dimension);
    this.weights = new Float64Array(this.size);
  }

  /** Sets `reference`, and returns its least barycentric coordinate, which is negative outside the cell. */
  invert(cell: number, point: Float64Array): number {
    const { dimension, points, system, axisEnds } = this;
    const { vertices, first } = this.block;
    const start = (cell - first) * this.size;
    this.start = start;
    const origin = vertices[start] * dimension;
    for (let row = 0; row < dimension; row++) {
      const end = vertices[start + axisEnds[row]] * dimension;
      for (let axis = 0; axis < dimension; axis++)
        system[row * dimension + axis] = points[end + axis] - points[origin + axis];
      system[dimension * dimension + row] = point[row] - points[origin + row];
    }
    solve(system, dimension, this.reference);
    if (this.factors.length > 1 && !this.isHit(point) && !this.iterate(point)) return -Infinity;
    return this.depth();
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

  private depth(): number {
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
    return least;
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
      solve(this.system, dimension, step);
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
  }
}
