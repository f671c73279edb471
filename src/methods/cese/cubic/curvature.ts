// The second derivatives obey conservation laws of their own, and nothing ties them to the values. A shock leaves false
// ones behind, which would never decay. So they are held against what the neighbours' gradients show.
import { add, div, dot, max, min, mul, norm, sub, sum } from "../../../symbolic/algebra.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { inverseByCofactors, minus, timesVector } from "../../../symbolic/matrix.ts";
import {
  derivativeBy,
  orderOf,
  type Polynomial,
  polynomial,
  type Term,
  termOf,
  valueAt,
} from "../../../symbolic/polynomial.ts";
import type { Vector } from "../shapes.ts";

/** A curvature may be this many times what the gradients show. Smooth ones agree with them to second order. */
const ALLOWANCE = 1.5;
/** Where a smooth curvature passes through zero, this part of the cubic terms over the cell is allowed besides. */
const AT_INFLECTION = 0.5;
const TINY = 1e-300;

/** The part of a cell's quadratic terms that the senders bear out. `offsets` lead to their solution points. */
export function credibility(
  own: Polynomial,
  senders: readonly Polynomial[],
  offsets: readonly Vector[],
  terms: readonly Term[],
  size: Expr,
): Expr {
  const axes = [...offsets[0].keys()].map((axis) => termOf(axis));
  const quadraticTerms = terms.filter((term) => orderOf(term) === 2);
  const common = polynomial((term) => mul(1 / senders.length, sum(senders.map((sent) => sent(term)))));
  const inverse = inverseByCofactors(offsets.slice(1).map((offset) => minus(offset, offsets[0])));
  const shown = axes.flatMap((axis) => {
    const [first, ...others] = senders.map((sent, face) =>
      sub(sent(axis), valueAt(derivativeBy(common, axis), quadraticTerms, offsets[face])),
    );
    return timesVector(
      inverse,
      others.map((slope) => sub(slope, first)),
    );
  });
  const held = axes.flatMap((axis) => axes.map(derivativeBy(own, axis)));
  const spare = mul(mul(AT_INFLECTION, size), norm(terms.filter((term) => orderOf(term) === 3).map(common)));
  const borneOut = add(mul(ALLOWANCE, max(dot(held, shown), 0)), mul(spare, norm(held)));
  return min(div(borneOut, add(dot(held, held), TINY)), 1);
}
