// What a node holds of the conserved quantities, where these are not the fields themselves.
import type { Vectors } from "../../kernel/vectors.ts";
import { Moments } from "../../slab/taylor/moments.ts";
import { instant } from "../../slab/taylor/region.ts";
import { abs, add, all, apply, dot, mul, not, select, sub } from "../../symbolic/algebra.ts";
import { jacobian } from "../../symbolic/calculus.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import { inverse, timesVector } from "../../symbolic/matrix.ts";
import type { Pair } from "./pair.ts";

const MOST_STEPS = 30;

/** The means over the region's top of expressions in the fields. */
export function meansOf(pair: Pair, coefficients: Vectors, exprs: readonly Expr[]): Expr[] {
  const varying = exprs.filter((expr) => !isZero(expr));
  const moments = new Moments(
    pair.region,
    instant(0),
    varying.map((expr) => [expr, 0]),
  );
  moments.clear();
  pair.forEachPiece((patch) => moments.add(patch, { trial: pair.polynomial(coefficients) }));
  return exprs.map((expr) => (isZero(expr) ? expr : pair.kernel.now(moments.get(expr, { space: 0, time: 0 }))));
}

/** Shifts each field by a constant, so that the stored quantities have the given means. By Newton's method. */
export function restoreContents(pair: Pair, coefficients: Vectors, contents: readonly Expr[]): void {
  const { kernel, scheme } = pair;
  const { storage, fields } = scheme.model.pde;
  const count = fields.length;
  const constants = scheme.fields.map((field) => field * scheme.basis.size);
  kernel.loop(0, MOST_STEPS, 1, (_turn, leaveUnless) => {
    const means = meansOf(pair, coefficients, [...storage, ...jacobian(storage, fields).flat()]);
    const slopes = scheme.fields.map((row) => means.slice((row + 1) * count, (row + 2) * count));
    const values = constants.map(coefficients.get);
    const lacking = contents.map((content, field) => sub(content, means[field]));
    const sizes = slopes.map((row, field) => add(abs(contents[field]), dot(row.map(abs), values.map(abs))));
    const isMet = all(lacking.map((lack, field) => apply("lessOrEqual", abs(lack), mul(1e-15, sizes[field]))));
    leaveUnless(not(isMet));
    const shifts = timesVector(inverse(slopes), lacking);
    coefficients.setAll(
      constants,
      values.map((value, field) => select(isMet, value, add(value, shifts[field]))),
    );
  });
}
