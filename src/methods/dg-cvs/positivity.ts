import { isPositive } from "../../problem/diagnosis.ts";
import { during, type Patch, type Point } from "../../slab/taylor/region.ts";
import { abs, add, all, dot, less, not, ONE, pow, sub, ZERO } from "../../symbolic/algebra.ts";
import { enclosure, type Interval } from "../../symbolic/enclosure.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Pair } from "./pair.ts";

/** A cheap test that spares most nodes the look at every point: no monomial exceeds that power of the region's reach. */
function isSurelyPositive({ scheme, shape, coefficients }: Pair): Expr {
  const { basis, layout, model } = scheme;
  const reach = shape.get(layout.shape.reach);
  const peaks = basis.terms.slice(1).map(({ space }) => pow(reach, basis.degreeOf(space)));
  const intervals = scheme.fields.map((field): Interval => {
    const [constant, ...others] = layout.state.coefficients[0].map((_, term) =>
      coefficients.get(field * basis.size + term),
    );
    const spread = dot(others.map(abs), peaks);
    return [sub(constant, spread), add(constant, spread)];
  });
  const bounds = [...model.pde.positive.values()].map((quantity) =>
    enclosure(quantity, (leaf) => intervals[model.pde.fields.indexOf(leaf)]),
  );
  return all(bounds.map((bound) => (bound ? less(0, bound[0]) : ZERO)));
}

/** `visit` names the patches to look at, each with its times. */
function isPositiveOn(pair: Pair, visit: (check: (patch: Patch, times: readonly number[]) => void) => void): Expr {
  const { kernel, scheme, region } = pair;
  const { pde } = scheme.model;
  if (pde.positive.size === 0) return ONE;
  const holds = kernel.accumulator(1);
  const functions = { trial: pair.polynomial() };
  kernel.when(not(isSurelyPositive(pair)), () =>
    visit((patch, times) => {
      const include = (point: Point): void =>
        holds.set(all([holds.get(), ...times.map((time) => point.at(time)(isPositive(pde)))]));
      if (scheme.basis.degree === 1) region.pointsOf(patch, functions).forEach(include);
      else region.forEachPoint(patch, functions, include);
    }),
  );
  return holds.get();
}

/** At the quadrature points of the half step just solved. */
export function isPositiveInside(pair: Pair): Expr {
  const times = [...during(-1, pair.scheme.basis).points, 0];
  return isPositiveOn(pair, (check) => pair.forEachPiece((patch) => check(patch, times)));
}

/** At every point that the next half step reads. */
export function staysPositive(pair: Pair): Expr {
  return isPositiveOn(pair, (check) =>
    pair.forEachCorner(({ patch, nearSides }) => {
      check(patch, [0]);
      for (const side of nearSides) check(side, during(0, pair.scheme.basis).points);
    }),
  );
}
