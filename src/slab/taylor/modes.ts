import { range } from "../../element/cell.ts";
import { div, dot, mul, ONE, sqrt, sub, ZERO } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { TaylorBasis } from "./basis.ts";

/**
 * The polynomials in space that are orthonormal in the mean over a region. Monomial s is the sum over k <= s of
 * `entry(s, k)` times mode k, which is the Cholesky factor of the monomials' mass matrix. Lists may stop at any degree.
 * The region's frame must make the monomials up to degree 1 orthonormal, so nothing is stored for them.
 */
export class Modes {
  private readonly known: number;

  /** `stored` reads the numbers that `factorMass` gave. */
  constructor(
    basis: TaylorBasis,
    private readonly stored: (index: number) => Expr,
  ) {
    this.known = basis.dimension + 1;
  }

  static storedCount({ dimension, powers }: TaylorBasis): number {
    return startOfRow(powers.length, dimension + 1);
  }

  /** `mean` gives the mean of the product of two monomials. Each row is followed by its diagonal's reciprocal. */
  static factorMass(basis: TaylorBasis, mean: (a: number, b: number) => Expr): Expr[] {
    const numbers: Expr[] = [];
    const modes = new Modes(basis, (index) => numbers[index]);
    for (let s = modes.known; s < basis.powers.length; s++) {
      const row = modes.fromMoments(range(s).map((k) => mean(s, k)));
      const diagonal = sqrt(sub(mean(s, s), dot(row, row)));
      numbers.push(...row, diagonal, div(1, diagonal));
    }
    return numbers;
  }

  entry(s: number, k: number): Expr {
    if (s < this.known) return s === k ? ONE : ZERO;
    return this.stored(startOfRow(s, this.known) + k);
  }

  /** The mean of monomial `s` times the polynomial with these modes. */
  moment(s: number, modes: readonly Expr[]): Expr {
    const own = modes.slice(0, s + 1);
    return dot(
      own,
      own.map((_, k) => this.entry(s, k)),
    );
  }

  /** The modes of a polynomial from its means against the monomials that follow those whose modes are `given`. */
  fromMoments(moments: readonly Expr[], given: readonly Expr[] = []): Expr[] {
    const modes = [...given];
    for (const moment of moments) {
      const s = modes.length;
      modes.push(mul(sub(moment, this.moment(s, modes)), this.reciprocal(s)));
    }
    return modes.slice(given.length);
  }

  /** Mode `k` of a polynomial; mode 0 is its mean. */
  modeOf(k: number, coefficients: readonly Expr[]): Expr {
    const own = coefficients.slice(k);
    return dot(
      own,
      own.map((_, offset) => this.entry(k + offset, k)),
    );
  }

  toCoefficients(modes: readonly Expr[]): Expr[] {
    const coefficients = modes.map(() => ZERO);
    for (let k = modes.length - 1; k >= 0; k--)
      coefficients[k] = mul(sub(modes[k], this.modeOf(k, coefficients)), this.reciprocal(k));
    return coefficients;
  }

  private reciprocal(s: number): Expr {
    return s < this.known ? ONE : this.stored(startOfRow(s, this.known) + s + 1);
  }
}

function startOfRow(row: number, first: number): number {
  return (row * (row + 3) - first * (first + 3)) / 2;
}
