import { range } from "../../element/cell.ts";
import { mul, ONE } from "../../symbolic/algebra.ts";
import { TIME_AXIS } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** A monomial in space, by its number, times a power of time. */
export interface Term {
  readonly space: number;
  readonly time: number;
}

function powersOfDegree(dimension: number, degree: number): number[][] {
  if (dimension === 1) return [[degree]];
  return range(degree + 1).flatMap((last) =>
    powersOfDegree(dimension - 1, degree - last).map((rest) => [...rest, last]),
  );
}

/** The monomials in space and time up to a total degree. Lower degrees come first, so all bases agree on numbers. */
export class TaylorBasis {
  /** Of each monomial in space. */
  readonly powers: readonly (readonly number[])[];
  readonly terms: readonly Term[];
  private readonly numbers: readonly number[][];

  constructor(
    readonly dimension: number,
    readonly degree: number,
  ) {
    const degrees = range(degree + 1);
    this.powers = degrees.flatMap((own) => powersOfDegree(dimension, own));
    this.terms = degrees.flatMap((total) =>
      range(total + 1).flatMap((time) => this.ofDegree(total - time).map((space) => ({ space, time }))),
    );
    this.numbers = this.powers.map(() => []);
    for (const [number, { space, time }] of this.terms.entries()) this.numbers[space][time] = number;
  }

  get size(): number {
    return this.terms.length;
  }

  degreeOf(space: number): number {
    return this.powers[space].reduce((sum, power) => sum + power);
  }

  /** The monomials in space of exactly this degree. */
  ofDegree(degree: number): number[] {
    return range(this.powers.length).filter((space) => this.degreeOf(space) === degree);
  }

  /** The monomials in space up to this degree. */
  upTo(degree: number): number[] {
    return range(this.powers.length).filter((space) => this.degreeOf(space) <= degree);
  }

  numberOf(space: number, time = 0): number {
    return this.numbers[space][time];
  }

  /** The numbers of the terms with this power of time, by their monomial in space. */
  layer(time: number): number[] {
    return this.upTo(this.degree - time).map((space) => this.numberOf(space, time));
  }

  /** The product of two terms, which must lie in this basis. */
  product(a: Term, b: Term): Term {
    const powers = this.powers[a.space].map((power, axis) => power + this.powers[b.space][axis]);
    return { space: this.withPowers(powers), time: a.time + b.time };
  }

  /** A term's derivative along reference axes, as a multiple of another term; undefined if it vanishes. */
  derivative(term: Term, axes: readonly number[]): (Term & { factor: number }) | undefined {
    const powers = [...this.powers[term.space]];
    let [time, factor] = [term.time, 1];
    for (const axis of axes) factor *= axis === TIME_AXIS ? time-- : powers[axis]--;
    return factor === 0 ? undefined : { space: this.withPowers(powers), time, factor };
  }

  /** The monomials in space at a point, each times `scale`. */
  monomials(point: readonly Expr[], scale: Expr = ONE): Expr[] {
    const values = [scale];
    for (const powers of this.powers.slice(1)) {
      const axis = powers.findIndex((power) => power > 0);
      values.push(mul(values[this.withPowers(powers.with(axis, powers[axis] - 1))], point[axis]));
    }
    return values;
  }

  private withPowers(powers: readonly number[]): number {
    return this.powers.findIndex((own) => own.every((power, axis) => power === powers[axis]));
  }
}
