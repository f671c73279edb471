import type { Vectors } from "../../kernel/vectors.ts";
import { add, dot, mul, ONE, type Operand, sum, ZERO } from "../../symbolic/algebra.ts";
import { TIME_AXIS } from "../../symbolic/calculus.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import { type Matrix, minus, timesVector } from "../../symbolic/matrix.ts";
import type { PulledTerm } from "../integrand.ts";
import type { TaylorBasis } from "./basis.ts";

export type Vector = readonly Expr[];

/** The variables of a Taylor basis: `matrix` times the offset from `centre`, and `pace` times the time. */
export class Frame {
  constructor(
    private readonly matrix: Matrix,
    private readonly pace: Expr,
    readonly centre: Vector = matrix.map(() => ZERO),
  ) {}

  toReference(offset: Vector): Expr[] {
    return timesVector(this.matrix, minus(offset, this.centre));
  }

  readonly pullBack = (axes: readonly number[]): PulledTerm[] => {
    let terms: PulledTerm[] = [{ axes: [], factor: ONE }];
    for (const axis of axes) {
      const shares =
        axis === TIME_AXIS ? [[axis, this.pace] as const] : this.matrix.map((row, r) => [r, row[axis]] as const);
      terms = terms.flatMap((term) =>
        shares.map(([r, share]) => ({ axes: [...term.axes, r], factor: mul(term.factor, share) })),
      );
    }
    return terms.filter(({ factor }) => !isZero(factor));
  };
}

/** A field's derivative along physical axes, at a reference time. */
export type Sample = (field: number, axes: readonly number[], time: Operand) => Expr;

/** Fields in a Taylor basis. */
export class Polynomial {
  /** `coefficients` holds one field after the other. The polynomial's own time is `lead` ahead of the region's. */
  constructor(
    private readonly basis: TaylorBasis,
    readonly frame: Frame,
    private readonly coefficients: Vectors,
    private readonly lead = 0,
  ) {}

  /** At a reference point. The sums over space are shared by all times. */
  at(point: Vector): Sample {
    const { basis } = this;
    const monomials = basis.monomials(point);
    const loaded: Expr[] = [];
    const coefficient = (number: number): Expr => (loaded[number] ??= this.coefficients.get(number));
    const inReference = (field: number, axes: readonly number[], time: Operand): Expr => {
      const byPower: Operand[][] = [];
      basis.terms.forEach((term, number) => {
        const lowered = basis.derivative(term, axes);
        if (!lowered) return;
        byPower[lowered.time] ??= [];
        byPower[lowered.time].push(
          mul(coefficient(field * basis.size + number), mul(lowered.factor, monomials[lowered.space])),
        );
      });
      return byPower.map(sum).reduceRight((higher, own) => add(own, mul(add(time, this.lead), higher)), ZERO);
    };
    return (field, axes, time) => {
      const terms = this.frame.pullBack(axes);
      return dot(
        terms.map((term) => term.factor),
        terms.map((term) => inReference(field, term.axes, time)),
      );
    };
  }
}
