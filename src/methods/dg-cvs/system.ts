// The equations of one node for one half step, summed over its patches.
import type { Vectors } from "../../kernel/vectors.ts";
import { TaylorJacobian, TaylorResidual } from "../../slab/taylor/form.ts";
import type { Moments } from "../../slab/taylor/moments.ts";
import { Polynomial } from "../../slab/taylor/polynomial.ts";
import { during, instant, type TimeRule } from "../../slab/taylor/region.ts";
import { abs, add, dot, mul, product, sum, ZERO } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { type Form, formOf } from "./form.ts";
import { knownOn } from "./open-boundary.ts";
import type { Pair } from "./pair.ts";

/** Keeps a relative residual defined where everything vanishes. */
const TINY = 1e-290;

/** A relative residual that has stopped falling below this has met round-off, whatever the tolerance. */
export const STALLED = 1e-10;

export class System {
  readonly form: Form;
  /** The part of the residual that comes from the older nodes. */
  readonly given: Vectors;
  readonly span: TimeRule;

  /** `resting` is a constant state near the solution. */
  constructor(
    private readonly pair: Pair,
    private readonly resting: readonly Expr[],
  ) {
    const { scheme, shape, scratch } = pair;
    this.form = formOf(scheme, resting, shape.get(scheme.layout.shape.inverseWidth));
    this.given = scratch.reserve(scheme.size);
    this.span = during(-1, scheme.basis);
  }

  /** The older polynomials are taken forward in time on the sides, where they are smooth: no Riemann problem arises. */
  gatherGiven(): void {
    const { pair, form } = this;
    const { scheme, region, scratch } = pair;
    const parts = [
      new TaylorResidual(region, form.bottom, instant(-1)),
      new TaylorResidual(region, form.sides, this.span),
    ];
    const older = scratch.reserve(scheme.size);
    for (const { moments } of parts) moments.clear();
    pair.forEachCorner(({ patch, farSides, otherFrame, other }) => {
      older.fill(scheme.size, (index) => other.state(index.plus(scheme.layout.state.coefficients[0][0])));
      const inflow = new Polynomial(scheme.basis, otherFrame, older, 1);
      parts[0].moments.add(patch, { inflow });
      for (const side of farSides) parts[1].moments.add(side, { inflow });
    });
    this.writeRows(this.given, parts, () => ZERO);
  }

  /** `adapt` may rewrite each integrand. */
  writeResidual(target: Vectors, trial: Vectors, adapt: (integrand: Expr) => Expr): void {
    const parts = this.integrate(
      trial,
      (integrand, times) => new TaylorResidual(this.pair.region, adapt(integrand), times),
    );
    this.writeRows(target, parts, this.given.get);
  }

  writeJacobian(matrix: Vectors, trial: Vectors): void {
    const { region, scheme } = this.pair;
    const parts = this.integrate(trial, (integrand, times) => new TaylorJacobian(region, integrand, times));
    matrix.fill(scheme.size ** 2, () => 0);
    for (const part of parts) part.addTo(matrix, scheme.size);
  }

  /** For each field, the sum of the sizes of its rows. */
  sizesOf(rows: Vectors): Expr[] {
    const { kernel, scheme } = this.pair;
    const { size } = scheme.basis;
    const totals = scheme.fields.map(() => kernel.accumulator(0));
    kernel.repeat(size, 1, 4, (term) => {
      for (const [field, total] of totals.entries()) total.set(add(total.get(), abs(rows.from(field, size).get(term))));
    });
    return totals.map((total) => total.get());
  }

  /** For each field, the size of the terms that make up its residual near a state, in that field's own units. */
  scalesAt(state: readonly Expr[]): Expr[] {
    const { scheme, shape, region } = this.pair;
    const { flux, source, storage } = scheme.model.pde;
    const at = this.pair.atCentre(state);
    return this.sizesOf(this.given).map((size, field) => {
      const carried = scheme.terms.linear.advection.map((matrix) => dot(matrix[field].map(abs), storage.map(abs)));
      const through = at(sum([...flux[field].map(abs), ...carried]));
      const inverseWidth = shape.get(scheme.layout.shape.inverseWidth);
      return sum([
        size,
        abs(at(storage[field])),
        product(region.duration, inverseWidth, through),
        mul(region.duration, abs(at(source[field]))),
        TINY,
      ]);
    });
  }

  private integrate<Part extends { moments: Moments }>(
    coefficients: Vectors,
    partOf: (integrand: Expr, times: TimeRule) => Part,
  ): Part[] {
    const { pair, form, span } = this;
    const functions = { trial: pair.polynomial(coefficients) };
    const inside = [partOf(form.top, instant(0)), partOf(add(form.storage, form.transport), span)];
    const outside = form.boundaries.map((integrand) => partOf(integrand, span));
    for (const { moments } of [...inside, ...outside]) moments.clear();
    pair.forEachPiece((patch) => {
      for (const { moments } of inside) moments.add(patch, functions);
    });
    pair.scheme.model.conditions.forEach(({ kind }, number) => {
      pair.forEachSide(number, (side) => {
        const known = kind === "flux" ? knownOn(pair, this.resting, side) : undefined;
        outside[number].moments.add({ ...side, known }, functions);
      });
    });
    return [...inside, ...outside];
  }

  private writeRows(target: Vectors, parts: readonly TaylorResidual[], startOf: (row: number) => Expr): void {
    const { fields, basis } = this.pair.scheme;
    for (const field of fields) {
      basis.terms.forEach((term, number) => {
        const row = field * basis.size + number;
        target.set(row, sum([startOf(row), ...parts.map((part) => part.get(field, term))]));
      });
    }
  }
}
