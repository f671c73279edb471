// Lanczos's method on (K + shift M)^-1 M in the inner product of M, with full reorthogonalisation and locking.
// Ericsson and Ruhe (1980).
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Workspace } from "../../parallel/workspace.ts";
import type { CsrMatrix } from "../csr.ts";
import type { Factors } from "../direct/factors.ts";
import { VectorSpace } from "../vectors.ts";

/** Of a Ritz pair's residual, relative to its value. */
const TOLERANCE = 1e-11;
/** Values below this share of the largest have lost digits to it, and are found again once that is locked. */
const RANGE = 1e-4;
/** A second pass of Gram and Schmidt is needed if the first left less than this share of the vector. */
const KEPT_SHARE = 0.7;
const FIRST_CHECK = 16;
const CHECK_GROWTH = 1.3;

interface RitzPair {
  readonly value: number;
  readonly coordinates: readonly number[];
  readonly hasConverged: boolean;
}

/** Keeps the `count` largest values that it has found so far. Each run looks for more, orthogonal to those. */
export class Lanczos {
  /** Of the inverted problem, in descending order. */
  values: number[] = [];
  private readonly space: VectorSpace;
  /** The locked vectors, and then the Krylov basis. */
  private readonly basis: readonly Float64Array[];
  private readonly found: readonly Float64Array[];
  private readonly next: Float64Array;
  private readonly image: Float64Array;
  private readonly products: Float64Array;
  private seed = 1;

  constructor(
    private readonly workspace: Workspace,
    private readonly mass: CsrMatrix,
    private readonly factors: Factors,
    private readonly count: number,
  ) {
    const { heap } = workspace;
    const capacity = Math.min(mass.rows, 4 * count + 200);
    heap.require(8 * mass.rows * (capacity + count), "Use fewer modes or a coarser mesh.");
    this.space = new VectorSpace(workspace, mass.rows);
    this.basis = this.space.scratch(capacity);
    this.found = Array.from({ length: count }, () => heap.float64(mass.rows));
    [this.next, this.image] = [heap.float64(mass.rows), heap.float64(mass.rows)];
    this.products = new Float64Array(capacity);
  }

  get vectors(): readonly Float64Array[] {
    return this.basis.slice(0, this.values.length);
  }

  /** One run from a random vector. It finds one copy of each repeated value, and often more. */
  async run(): Promise<void> {
    const { basis, space, next, image } = this;
    const locked = this.values.length;
    const [diagonal, below]: number[][] = [[], []];
    let length = this.restart(locked);
    for (let size = 1, check = FIRST_CHECK; ; size++) {
      space.scale(basis[locked + size - 1], 1 / length, next);
      space.scale(image, 1 / length, image);
      this.factors.apply(image, next);
      const own = space.dot(next, image);
      diagonal.push(own);
      space.combine(next, 1, next, -own, basis[locked + size - 1]);
      if (size > 1) space.combine(next, 1, next, -below[size - 2], basis[locked + size - 2]);
      const isComplete = locked + size === this.mass.rows;
      length = isComplete ? 0 : this.orthogonalise(locked + size);
      const isInvariant = length <= Number.EPSILON * own;
      below.push(isInvariant ? 0 : length);
      const isFull = locked + size === basis.length;
      if (size >= check || isFull) {
        const wanted = this.wantedOf(diagonal, below);
        if (isFull || wanted.every(({ hasConverged }) => hasConverged))
          return this.lock(wanted.filter(({ hasConverged }) => hasConverged));
        check = Math.max(CHECK_GROWTH * size, size === FIRST_CHECK ? 2 * (this.count - locked) : 0);
      }
      if (isInvariant) length = this.restart(locked + size);
      await this.workspace.breathe();
    }
  }

  /** The Ritz pairs that would be among the kept ones; the first in any case. */
  private wantedOf(diagonal: readonly number[], below: readonly number[]): RitzPair[] {
    const size = diagonal.length;
    const tridiagonal = Matrix.diag([...diagonal]);
    for (let k = 1; k < size; k++) tridiagonal.set(k, k - 1, below[k - 1]).set(k - 1, k, below[k - 1]);
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(tridiagonal, { assumeSymmetric: true });
    const isWanted = (value: number, rank: number): boolean =>
      rank === 0 ||
      (value >= RANGE * realEigenvalues[size - 1] &&
        rank + this.values.filter((own) => own >= value).length < this.count);
    return realEigenvalues
      .toReversed()
      .filter(isWanted)
      .map((value, rank) => {
        const coordinates = eigenvectorMatrix.getColumn(size - 1 - rank);
        return {
          value,
          coordinates,
          hasConverged: Math.abs(below[size - 1] * coordinates[size - 1]) <= TOLERANCE * value,
        };
      });
  }

  private lock(pairs: readonly RitzPair[]): void {
    const { basis, found, products, values } = this;
    const kept = [...values.map((value, old) => ({ value, old })), ...pairs]
      .sort((a, b) => b.value - a.value)
      .slice(0, this.count);
    for (const [k, pair] of kept.entries()) {
      if ("old" in pair) found[k].set(basis[pair.old]);
      else {
        const factors = pair.coordinates.map((own) => -own);
        products.fill(0).set(factors, values.length);
        this.space.subtractScratch(found[k].fill(0), values.length + factors.length, products);
      }
    }
    for (const k of kept.keys()) basis[k].set(found[k]);
    this.values = kept.map(({ value }) => value);
  }

  /** Seeded, so that results repeat. Park and Miller (1988). */
  private restart(count: number): number {
    const { next, factors } = this;
    for (let row = 0; row < next.length; row++) {
      this.seed = (this.seed * 16807) % 2147483647;
      next[row] = (this.seed / 2147483647 - 0.5) * factors.rowScales[row];
    }
    return this.orthogonalise(count);
  }

  /** Makes `next` orthogonal to the first vectors, leaves M times it in `image`, and returns its length. */
  private orthogonalise(count: number): number {
    const { space, mass, next, image, products } = this;
    const measure = (): number => Math.sqrt(Math.max(0, space.multiplyAndDot(mass, next, image)));
    let length = measure();
    for (let before = Infinity; count > 0 && length > 0 && length < KEPT_SHARE * before; ) {
      space.dotScratch(image, count, products);
      space.subtractScratch(next, count, products);
      [before, length] = [length, measure()];
    }
    return length;
  }
}
