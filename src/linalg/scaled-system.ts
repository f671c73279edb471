import { SolverError } from "../errors.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { addressesOf, type CsrMatrix, isSymmetricWithPositiveDiagonal, multiply } from "./csr.ts";
import { scaleSymmetrically } from "./equilibrate.ts";
import { CHUNK, kernelsOf } from "./kernels.ts";
import type { Preconditioner } from "./preconditioner.ts";
import { VectorSpace } from "./vectors.ts";

/** Rounding x and summing a row leave a residual of at most about this share of |A| |x| + |b|. */
const ROUND_OFF = 2 * Number.EPSILON;

/** A factor that brings `size` near one and changes no digits. */
function normaliser(size: number): number {
  return 2 ** -Math.max(-1000, Math.min(1000, Math.round(Math.log2(size))));
}

/** W A x = W b, scaled so that W b is of size one. No square of a norm then overflows, whatever the units. */
export class ScaledSystem {
  readonly workspace: Workspace;
  readonly matrix: CsrMatrix;
  readonly space: VectorSpace;
  readonly b: Float64Array;
  /** The iterate, which solvers improve in place. */
  readonly x: Float64Array;
  /** W (b - A x) as of the last `measure`. A solver may overwrite it until it measures again. */
  readonly residual: Float64Array;
  /** Undefined for the identity. */
  weights?: Float64Array;
  rightNorm = 0;
  relativeResidual = 1;
  /** The relative residual that round-off alone can explain at this x. */
  roundOff = ROUND_OFF;
  private readonly weightStore: Float64Array;
  private readonly inverseWeights: Float64Array;
  private readonly sums: Float64Array;
  private rightScale = 1;
  private symmetric?: boolean;

  constructor(workspace: Workspace, matrix: CsrMatrix) {
    const { heap } = workspace;
    this.workspace = workspace;
    this.matrix = matrix;
    this.space = new VectorSpace(workspace, matrix.rows);
    this.b = heap.float64(matrix.rows);
    this.x = heap.float64(matrix.rows);
    this.residual = heap.float64(matrix.rows);
    this.weightStore = heap.float64(matrix.rows);
    this.inverseWeights = heap.float64(matrix.rows);
    this.sums = heap.float64(2 * Math.ceil(matrix.rows / CHUNK));
  }

  static bytesNeeded(rows: number): number {
    return 5 * 8 * rows;
  }

  /** Whether the matrix is symmetric with a positive diagonal, and so may be definite. */
  get isSymmetric(): boolean {
    this.symmetric ??= isSymmetricWithPositiveDiagonal(this.workspace, this.matrix);
    return this.symmetric;
  }

  /** Call after the matrix's values changed. */
  refresh(): void {
    this.symmetric = undefined;
  }

  /** Takes a new right-hand side and starts from x = 0. */
  load(b: Float64Array, rowWeights: Float64Array | undefined = this.naturalWeights()): void {
    this.weights = rowWeights && this.loadWeights(rowWeights);
    const { weights, matrix, space } = this;
    let largest = 0;
    for (let row = 0; row < matrix.rows; row++) {
      const size = Math.abs(weights ? weights[row] * b[row] : b[row]);
      if (size <= largest) continue;
      if (!Number.isFinite(size)) {
        throw new SolverError(`The right-hand side of the linear system is not finite: row ${row} is ${b[row]}.`);
      }
      largest = size;
    }
    this.rightScale = normaliser(largest);
    this.b.set(b);
    space.scale(this.b, this.rightScale, this.b);
    this.reset();
    this.rightNorm = space.norm(this.residual);
  }

  /** Takes the weights that an earlier `load` left. */
  restoreWeights(weights?: Float64Array): void {
    this.weights = weights && this.weightStore;
    if (!weights) return;
    this.weightStore.set(weights);
    this.inverseWeights.set(weights);
    this.space.invertEntries(this.inverseWeights);
  }

  /** Returns to x = 0. */
  reset(): void {
    this.x.fill(0);
    if (this.weights) this.space.multiplyEntries(this.residual, this.b, this.weights);
    else this.residual.set(this.b);
    this.relativeResidual = 1;
    this.roundOff = ROUND_OFF;
  }

  /** Computes the true residual of x. */
  measure(): void {
    const { workspace, matrix, sums } = this;
    const vectors = [this.x.byteOffset, this.b.byteOffset, this.weights?.byteOffset ?? 0, this.residual.byteOffset];
    const rest = [CHUNK, sums.byteOffset, ...addressesOf(matrix), ...vectors];
    workspace.forEachChunk(kernelsOf(workspace).shared.residualRows, 0, matrix.rows, CHUNK, rest);
    let residualSquare = 0;
    let magnitudeSquare = 0;
    for (let at = 0; at < sums.length; at += 2) {
      residualSquare += sums[at];
      magnitudeSquare += sums[at + 1];
    }
    this.relativeResidual = Math.sqrt(residualSquare) / this.rightNorm;
    this.roundOff = (ROUND_OFF * Math.sqrt(magnitudeSquare)) / this.rightNorm;
  }

  /** Whether the measured residual meets the tolerance, or is as small as round-off allows. */
  isSolved(tolerance: number): boolean {
    return Number.isFinite(this.roundOff) && this.relativeResidual <= Math.max(tolerance, this.roundOff);
  }

  /** y = W A x */
  multiply(x: Float64Array, y: Float64Array): void {
    multiply(this.workspace, this.matrix, x, y, this.weights);
  }

  /** Turns a weighted residual into a correction of x: out = M^-1 W^-1 residual. */
  precondition(inverse: Pick<Preconditioner, "apply">, residual: Float64Array, out: Float64Array): void {
    inverse.apply(this.unweighted(residual, out), out);
  }

  /** W^-1 residual, which is held in `spare` unless W is the identity. */
  unweighted(residual: Float64Array, spare: Float64Array): Float64Array {
    if (!this.weights) return residual;
    this.space.multiplyEntries(spare, residual, this.inverseWeights);
    return spare;
  }

  /** Overwrites `solution` with x in the caller's units. */
  store(solution: Float64Array): void {
    const { x } = this;
    const factor = 1 / this.rightScale;
    for (let row = 0; row < x.length; row++) {
      solution[row] = factor * x[row];
      if (!Number.isFinite(solution[row])) {
        throw new SolverError("The solution of the linear system overflows. Check the units of the problem's data.");
      }
    }
  }

  /** The diagonal of a symmetric matrix tells the units of its rows. */
  private naturalWeights(): Float64Array | undefined {
    if (!this.isSymmetric) return undefined;
    scaleSymmetrically(this.workspace, this.matrix, this.weightStore);
    return this.weightStore;
  }

  private loadWeights(rowWeights: Float64Array): Float64Array {
    const { weightStore, inverseWeights, space } = this;
    let largest = 0;
    for (let row = 0; row < weightStore.length; row++) {
      const weight = rowWeights[row];
      if (!(weight > 0 && weight < Infinity)) {
        throw new SolverError(`Row weights must be positive and finite, but that of row ${row} is ${weight}.`);
      }
      if (weight > largest) largest = weight;
    }
    weightStore.set(rowWeights);
    space.scale(weightStore, normaliser(largest), weightStore);
    inverseWeights.set(weightStore);
    space.invertEntries(inverseWeights);
    return weightStore;
  }
}
