// A cell's cubic in space and time. Bilyeu et al. (2012), equations 3 to 11. The variables are the offsets from the
// solution point along each axis, and then the time since the half step began.
import { div, mul, type Operand, pow, sub, sum, ZERO } from "../../../symbolic/algebra.ts";
import { COORDINATES, TIME } from "../../../symbolic/calculus.ts";
import type { Expr, Variable } from "../../../symbolic/graph.ts";
import { timesVector } from "../../../symbolic/matrix.ts";
import {
  affine,
  CONSTANT_TERM,
  derivativeBy,
  differenceOf,
  either,
  orderOf,
  type Polynomial,
  polynomial,
  powersOf,
  type Term,
  termOf,
  termsUpTo,
  truncated,
  variationOf,
} from "../../../symbolic/polynomial.ts";
import { type Expansion, expansion } from "../../../symbolic/series.ts";
import type { Physics } from "../../explicit/physics.ts";
import { atRest, isResolved, termsAtRest, withoutMomentum } from "../balance.ts";

export const DEGREE = 3;
/** Data that are JavaScript functions are differenced over this part of a cell. */
const DIFFERENCE_STEP = 1 / 16;

/** Where a cubic is centred. */
export interface Centre {
  readonly point: readonly Expr[];
  readonly time: Expr;
  /** The side of a cube as large as the cell. */
  readonly size: Expr;
  /** The time per unit of the last variable; 1 by default. */
  readonly timeScale?: Expr;
}

/** The coordinates, as polynomials in the offsets from a point. With a `slope` of 0 they stay at the point. */
function coordinatesAbout(point: readonly Expr[], slope: Operand = 1): Polynomial[] {
  return point.map((coordinate, axis) =>
    affine(
      coordinate,
      point.map((_, other) => (other === axis ? slope : 0)),
    ),
  );
}

/** Expands the equation's expressions, given the fields' series. */
export function expansionAbout(
  { pde }: Physics,
  { point, time, size, timeScale }: Centre,
  fields: readonly Polynomial[],
  coordinates = coordinatesAbout(point),
): Expansion {
  const known = new Map<Variable, Polynomial>([
    ...coordinates.map((series, axis) => [COORDINATES[axis], series] as const),
    [TIME, affine(time, [...point.map(() => 0), timeScale ?? 1])],
    ...fields.flatMap((series, field) => [
      [pde.fields[field], series] as const,
      ...pde.gradients[field].map(
        (leaf, axis) => [leaf, derivativeBy(truncated(series, DEGREE), termOf(axis))] as const,
      ),
    ]),
  ]);
  return expansion((leaf) => known.get(leaf), mul(DIFFERENCE_STEP, size));
}

/**
 * Series whose unknown terms follow from equations that are linear in the highest term. `solve` gives the coefficients
 * of a term, from the series without it.
 */
export function solvedByTerms(
  known: readonly Polynomial[],
  isUnknown: (term: Term) => boolean,
  solve: (term: Term, without: readonly Polynomial[]) => readonly Expr[],
): Polynomial[] {
  const solved: (readonly Expr[])[] = [];
  const all = known.map(
    (given, index): Polynomial =>
      (term) => {
        if (!isUnknown(term)) return given(term);
        solved[term] ??= solve(
          term,
          all.map((series) => (own) => (own === term ? ZERO : series(own))),
        );
        return solved[term][index];
      },
  );
  return all;
}

/** The fields' series, from their values and the series of the stored quantities. */
export function fieldsStoring(
  physics: Physics,
  centre: Centre,
  values: readonly Expr[],
  stored: readonly Polynomial[],
): Polynomial[] {
  const { pde, linear } = physics;
  if (pde.storage.every((entry, field) => entry === pde.fields[field])) return [...stored];
  const at = physics.at({ ...centre, fields: values, gradients: pde.gradients });
  const inverse = linear.fieldsByStorage.map((row) => row.map(at));
  return solvedByTerms(
    values.map((value) => affine(value)),
    (term) => term !== CONSTANT_TERM,
    (term, lower) => {
      const expand = expansionAbout(physics, centre, lower);
      return timesVector(
        inverse,
        pde.storage.map((entry, row) => sub(stored[row](term), expand(entry)(term))),
      );
    },
  );
}

export class SolutionElement {
  readonly stored: readonly Polynomial[];
  readonly fields: readonly Polynomial[];
  /** By row. In a balanced row, both are without their parts at rest. */
  readonly fluxes: readonly (readonly Polynomial[])[];
  readonly sources: readonly Polynomial[];
  private readonly timeAxis: number;

  /** `inSpace` holds the stored quantities at the start. The equation gives their terms in time. */
  constructor(physics: Physics, centre: Centre, values: readonly Expr[], inSpace: readonly Polynomial[]) {
    const { pde } = physics;
    this.timeAxis = pde.dimension;
    this.stored = inSpace.map((start, row) =>
      polynomial((term) => {
        const power = powersOf(term)[this.timeAxis];
        if (!power) return start(term);
        const earlier = term - termOf(this.timeAxis);
        const outflow = this.fluxes[row].map((series, axis) => derivativeBy(series, termOf(axis))(earlier));
        return mul(1 / power, sub(this.sources[row](earlier), sum(outflow)));
      }),
    );
    this.fields = fieldsStoring(physics, centre, values, this.stored);

    const rest = atRest(pde, values).map((value) => affine(value));
    const aboutRest = expansionAbout(physics, centre, rest);
    // The balancing source is a derivative of the flux, and so reaches one order higher.
    const terms = termsUpTo(DEGREE + 1, pde.dimension);
    const trusted = isResolved(
      physics,
      (expr) => aboutRest(expr)(CONSTANT_TERM),
      (expr) => variationOf(aboutRest(expr), terms, centre.size),
    );
    const coordinates = coordinatesAbout(centre.point, trusted);
    const [expand, expandAtRest] = [this.fields, rest].map((fields) =>
      expansionAbout(physics, centre, fields, coordinates),
    );
    this.fluxes = pde.flux.map((entries, row) =>
      entries.map((entry, axis) =>
        pde.balancedRows.includes(row)
          ? differenceOf(expand(entry), expandAtRest(termsAtRest(physics, row).flux[axis]))
          : expand(entry),
      ),
    );
    this.sources = pde.source.map((source, row) => {
      if (!pde.balancedRows.includes(row)) return expand(source);
      const balancing = withoutMomentum(pde)(termsAtRest(physics, row).source);
      return differenceOf(expand(source), either(trusted, expandAtRest(balancing), expand(balancing)));
    });
  }

  /** A series after a delay, as a cubic in space. */
  after(series: Polynomial, delay: Expr): Polynomial {
    return this.withoutTime(series, (power) => pow(delay, power));
  }

  /** Its integral over that delay. */
  during(series: Polynomial, delay: Expr): Polynomial {
    return this.withoutTime(series, (power) => div(pow(delay, power + 1), power + 1));
  }

  private withoutTime(series: Polynomial, weightOf: (power: number) => Expr): Polynomial {
    return polynomial((term) =>
      sum(
        Array.from({ length: DEGREE + 1 - orderOf(term) }, (_, power) =>
          mul(series(term + termOf(this.timeAxis, power)), weightOf(power)),
        ),
      ),
    );
  }
}
