// The residual and the Jacobian of an integrand on a region, tested with its Taylor basis. Rows and columns run
// through the terms of one field after the other.
import { INDEX_BYTES, REAL_BYTES } from "../../kernel/builder.ts";
import type { Vectors } from "../../kernel/vectors.ts";
import { mul, sum, ZERO } from "../../symbolic/algebra.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import { jacobianWeights, residualWeights, type Slot } from "../integrand.ts";
import type { Term } from "./basis.ts";
import { Moments } from "./moments.ts";
import type { Region, TimeRule } from "./region.ts";

export interface Coupling {
  readonly row: Slot;
  readonly column: Slot;
  readonly weight: Expr;
}

/** A rule of several points stands for an integral over the region's duration. */
function measureOf({ duration }: Region, times: TimeRule): (coefficient: Expr) => Expr {
  return (coefficient) => (times.points.length > 1 ? mul(duration, coefficient) : coefficient);
}

export class TaylorResidual {
  readonly moments: Moments;
  private readonly parts: readonly (Slot & { weight: Expr })[];

  /** The test functions go up to `degree`. */
  constructor(
    private readonly region: Region,
    integrand: Expr,
    times: TimeRule,
    degree = region.basis.degree,
  ) {
    const { slots, weights } = residualWeights(integrand, region.frame.pullBack, measureOf(region, times));
    this.parts = slots.map((slot, k) => ({ ...slot, weight: weights[k] })).filter(({ weight }) => !isZero(weight));
    this.moments = new Moments(
      region,
      times,
      this.parts.map(({ weight, axes }) => [weight, degree - axes.length]),
    );
  }

  /** One row, from the moments as they stand. */
  get(field: number, term: Term): Expr {
    const shares = this.parts
      .filter((part) => part.field === field)
      .map(({ axes, weight }) => {
        const lowered = this.region.basis.derivative(term, axes);
        return lowered ? mul(lowered.factor, this.moments.get(weight, lowered)) : ZERO;
      });
    return sum(shares);
  }
}

export function couplingsOf(region: Region, integrand: Expr, times: TimeRule): Coupling[] {
  const { pullBack } = region.frame;
  const { rows, columns, couplings } = jacobianWeights(
    integrand,
    { test: pullBack, trial: pullBack },
    measureOf(region, times),
  );
  return rows
    .flatMap((row, r) => columns.map((column, c) => ({ row, column, weight: couplings[r][c] })))
    .filter(({ weight }) => !isZero(weight));
}

export class TaylorJacobian {
  readonly moments: Moments;
  private readonly couplings: readonly Coupling[];

  constructor(
    private readonly region: Region,
    integrand: Expr,
    times: TimeRule,
  ) {
    this.couplings = couplingsOf(region, integrand, times);
    this.moments = new Moments(
      region,
      times,
      this.couplings.map(({ row, column, weight }) => [
        weight,
        2 * region.basis.degree - row.axes.length - column.axes.length,
      ]),
    );
  }

  /** Adds the moments, as they stand, to a matrix with `size` columns. */
  addTo(matrix: Vectors, size: number): void {
    const { kernel, basis, constants } = this.region;
    const keyOf = ({ row, column }: Coupling): string => `${row.axes} ${column.axes}`;
    for (const key of new Set(this.couplings.map(keyOf))) {
      const alike = this.couplings.filter((coupling) => keyOf(coupling) === key);
      const entries = this.entriesOf(alike[0], size);
      const places = constants.integers(entries.flatMap(({ entry, index }) => [entry, index]));
      const factors = constants.reals(entries.map(({ factor }) => factor));
      kernel.loop(0, entries.length, 1, (k) => {
        const [entry, index] = [0, 1].map((column) =>
          kernel.loadInt(places.at(k, 2 * INDEX_BYTES).at(column, INDEX_BYTES)),
        );
        const factor = kernel.broadcast(factors.at(k, REAL_BYTES));
        const target = matrix.from(entry);
        for (const { row, column, weight } of alike)
          target.add(
            (row.field * size + column.field) * basis.size,
            mul(factor, this.moments.sumsOf(weight).get(index)),
          );
      });
    }
  }

  /** For each pair of terms in one block of the matrix, the moment that it takes and its factor. */
  private entriesOf({ row, column }: Coupling, size: number): { entry: number; index: number; factor: number }[] {
    const { basis } = this.region;
    const [tests, trials] = [row, column].map(({ axes }) => basis.terms.map((term) => basis.derivative(term, axes)));
    const entries = tests.flatMap((test, i) =>
      trials.flatMap((trial, j) => {
        if (!test || !trial) return [];
        const { index, factor } = this.moments.placeOf(this.moments.basis.product(test, trial));
        return [{ entry: i * size + j, index, factor: factor * test.factor * trial.factor }];
      }),
    );
    return entries.filter(({ factor }) => factor !== 0);
  }
}
