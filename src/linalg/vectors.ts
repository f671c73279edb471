import type { Workspace } from "../parallel/workspace.ts";
import { addressesOf, type CsrMatrix } from "./csr.ts";
import { CHUNK, type Kernels, kernelsOf } from "./kernels.ts";

/** Operations on heap vectors of one length. Results do not depend on the number of threads. */
export class VectorSpace {
  readonly workspace: Workspace;
  readonly length: number;
  private readonly kernels: Kernels["shared"];
  private readonly chunks: number;
  private readonly stride: number;
  private pool: Float64Array[] = [];
  private sums: Float64Array;
  private factors: Float64Array;

  constructor(workspace: Workspace, length: number) {
    this.workspace = workspace;
    this.length = length;
    this.kernels = kernelsOf(workspace).shared;
    this.chunks = Math.ceil(length / CHUNK);
    // An odd number of cache lines, so that the vectors of one pass do not compete for the same cache sets.
    this.stride = 8 * (Math.ceil(length / 8) | 1);
    this.sums = workspace.heap.float64(this.chunks);
    this.factors = workspace.heap.float64(0);
  }

  /** At least `count` evenly spaced vectors, which all callers share. They cost no real memory until written. */
  scratch(count: number): readonly Float64Array[] {
    if (count > this.pool.length) {
      const { heap } = this.workspace;
      const { buffer, byteOffset } = heap.unclearedBytes(8 * count * this.stride);
      const block = new Float64Array(buffer, byteOffset, count * this.stride);
      this.sums = heap.float64(count * this.chunks);
      this.factors = heap.float64(count);
      this.pool = Array.from({ length: count }, (_, k) =>
        block.subarray(k * this.stride, k * this.stride + this.length),
      );
    }
    return this.pool;
  }

  dot(x: Float64Array, y: Float64Array): number {
    const rest = [CHUNK, this.sums.byteOffset, y.byteOffset, x.byteOffset, 0, 1];
    this.workspace.forEachChunk(this.kernels.dotMany, 0, this.length, CHUNK, rest);
    return this.total(0, 1);
  }

  /** Overwrites y with A x, and returns x . y. */
  multiplyAndDot(matrix: CsrMatrix, x: Float64Array, y: Float64Array): number {
    const rest = [CHUNK, this.sums.byteOffset, ...addressesOf(matrix), x.byteOffset, y.byteOffset];
    this.workspace.forEachChunk(this.kernels.multiplyAndDot, 0, this.length, CHUNK, rest);
    return this.total(0, 1);
  }

  /** Moves x along `search` and its residual along `image`, and returns the norm of the weighted residual. */
  advanceAlong(
    length: number,
    vectors: [x: Float64Array, search: Float64Array, residual: Float64Array, image: Float64Array],
    weights?: Float64Array,
  ): number {
    const rest = [CHUNK, this.sums.byteOffset, length, ...vectors.map((v) => v.byteOffset), weights?.byteOffset ?? 0];
    this.workspace.forEachChunk(this.kernels.advanceAlong, 0, this.length, CHUNK, rest);
    return Math.sqrt(this.total(0, 1));
  }

  norm(x: Float64Array): number {
    return Math.sqrt(this.dot(x, x));
  }

  /** out = a x + b y */
  combine(out: Float64Array, a: number, x: Float64Array, b: number, y: Float64Array): void {
    const rest = [out.byteOffset, a, x.byteOffset, b, y.byteOffset];
    this.workspace.forEachChunk(this.kernels.combine, 0, this.length, CHUNK, rest);
  }

  scale(out: Float64Array, factor: number, x: Float64Array): void {
    this.combine(out, factor, x, 0, x);
  }

  multiplyEntries(out: Float64Array, x: Float64Array, y: Float64Array): void {
    const rest = [out.byteOffset, x.byteOffset, y.byteOffset];
    this.workspace.forEachChunk(this.kernels.multiplyEntries, 0, this.length, CHUNK, rest);
  }

  /** Replaces each entry by its reciprocal, and a zero by one. */
  invertEntries(x: Float64Array): void {
    this.workspace.forEachChunk(this.kernels.invertEntries, 0, this.length, CHUNK, [x.byteOffset]);
  }

  /** Overwrites `products` with those of y and the first `count` scratch vectors. */
  dotScratch(y: Float64Array, count: number, products: Float64Array): void {
    const rest = [CHUNK, this.sums.byteOffset, y.byteOffset, this.pool[0].byteOffset, 8 * this.stride, count];
    this.workspace.forEachChunk(this.kernels.dotMany, 0, this.length, CHUNK, rest);
    for (let k = 0; k < count; k++) products[k] = this.total(k, count);
  }

  /** Subtracts a combination of the first `count` scratch vectors from y, and returns the norm of what is left. */
  subtractScratch(y: Float64Array, count: number, coefficients: Float64Array): number {
    const { sums, pool, factors } = this;
    for (let k = 0; k < count; k++) factors[k] = -coefficients[k];
    const rest = [CHUNK, sums.byteOffset, y.byteOffset, pool[0].byteOffset, 8 * this.stride, count, factors.byteOffset];
    this.workspace.forEachChunk(this.kernels.addMany, 0, this.length, CHUNK, rest);
    return Math.sqrt(this.total(0, 1));
  }

  private total(index: number, sumsPerChunk: number): number {
    let sum = 0;
    for (let chunk = 0; chunk < this.chunks; chunk++) sum += this.sums[chunk * sumsPerChunk + index];
    return sum;
  }
}
