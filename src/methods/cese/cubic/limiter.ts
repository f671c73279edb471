// The limiter of Bilyeu et al. (2012), section III.D, with each term measured over the same length so that units agree.
import { abs, less, mul, pow, select, sum } from "../../../symbolic/algebra.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { orderOf, type Polynomial, polynomial, type Term } from "../../../symbolic/polynomial.ts";

/** From order `lowest` up, drops each term that over a cell's `size` exceeds the sum of the lower ones kept. */
export function limited(cubic: Polynomial, terms: readonly Term[], size: Expr, lowest: number): Polynomial {
  const measure = (of: Polynomial, term: Term): Expr => mul(abs(of(term)), pow(size, orderOf(term)));
  const result: Polynomial = polynomial((term) => {
    if (orderOf(term) < lowest) return cubic(term);
    const lower = terms.filter((other) => orderOf(other) < orderOf(term)).map((other) => measure(result, other));
    return select(less(sum(lower), measure(cubic, term)), 0, cubic(term));
  });
  return result;
}
