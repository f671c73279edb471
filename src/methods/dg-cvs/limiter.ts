// A vertex-based limiter, after Kuzmin (2010): at the anchor of each older node, a new polynomial must stay within the
// means of the new nodes around that anchor. It leaves the means alone, so it conserves.
import { range } from "../../element/cell.ts";
import { REAL_BYTES } from "../../kernel/builder.ts";
import {
  abs,
  add,
  all,
  apply,
  div,
  dot,
  less,
  max,
  min,
  mul,
  not,
  or,
  pow,
  select,
  sub,
  ZERO,
} from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { restoreContents } from "./content.ts";
import type { Corner, Pair } from "./pair.ts";
import type { Tallies } from "./tallies.ts";

/** Deviations below this share of a field's size are round-off. */
const NEGLIGIBLE = 1e-12;
/** A polynomial is resolved if it meets its neighbours to within this share of its own variation. */
const RESOLVED = 0.03;

interface Exemptions {
  /** Deviations up to this times the region's size squared are spared. Shu (1987). */
  readonly tvb: number;
  readonly sparesResolved: boolean;
}

/** On new nodes. */
export function noteTips(pair: Pair): void {
  const polynomial = pair.polynomial();
  pair.forEachCorner(({ tip, tipValues }) => {
    const sample = polynomial.at(polynomial.frame.toReference(tip));
    for (const field of pair.scheme.fields) tipValues.set(field, sample(field, [], 0));
  });
}

/** On older nodes. */
export function noteBounds(pair: Pair, tallies: Tallies): void {
  const { kernel, scheme, state } = pair;
  const { means, lowest, highest, jump } = scheme.layout.state;
  const extremes = scheme.fields.map(() =>
    [Infinity, -Infinity, Infinity, -Infinity].map((start) => kernel.accumulator(start)),
  );
  pair.forEachCorner(({ other }) => {
    extremes.forEach((own, field) => {
      const values = [other.state(means[field]), other.tips(field)];
      for (const [k, extreme] of own.entries()) extreme.set((k % 2 ? max : min)(extreme.get(), values[k >> 1]));
    });
  });
  extremes.forEach((own, field) => {
    const [low, high, lowTip, highTip] = own.map((extreme) => extreme.get());
    state.setAll([lowest[field], highest[field], jump[field]], [low, high, sub(highTip, lowTip)]);
    tallies.raise(kernel, `jump ${field}`, sub(highTip, lowTip));
  });
}

/** For each field, the share of its deviations from the mean that stays within the bounds. */
function sharesOf(pair: Pair, slacks: readonly Expr[], deviationsAt: (corner: Corner) => Expr[]): Expr[] {
  const { means, lowest, highest } = pair.scheme.layout.state;
  const [shares, own] = [slacks.map(() => pair.kernel.accumulator(1)), means.map(pair.state.get)];
  pair.forEachCorner((corner) => {
    deviationsAt(corner).forEach((deviation, field) => {
      const bound = select(less(0, deviation), corner.other.state(highest[field]), corner.other.state(lowest[field]));
      const share = select(less(slacks[field], abs(deviation)), div(sub(bound, own[field]), deviation), 1);
      shares[field].set(min(shares[field].get(), share));
    });
  });
  return shares.map((share) => share.get());
}

function resolvedFields(pair: Pair, means: readonly Expr[]): Expr[] {
  const { jump } = pair.scheme.layout.state;
  const peaks = means.map(() => [0, 0].map((start) => pair.kernel.accumulator(start)));
  pair.forEachCorner(({ tipValues, other }) => {
    peaks.forEach(([jumps, deviations], field) => {
      jumps.set(max(jumps.get(), other.state(jump[field])));
      deviations.set(max(deviations.get(), abs(sub(tipValues.get(field), means[field]))));
    });
  });
  return peaks.map(([jumps, deviations]) => less(jumps.get(), mul(RESOLVED, deviations.get())));
}

/** On new nodes. The argument `sizes` holds a size for each field. */
export function limit(pair: Pair, { tvb, sparesResolved }: Exemptions): void {
  const { kernel, scheme, state, modes, coefficients } = pair;
  const { basis, layout, fields } = scheme;
  const means = layout.state.means.map(state.get);
  const spared = mul(tvb, pow(pair.shape.get(layout.shape.volume), 2 / basis.dimension));
  const slacks = fields.map((field) =>
    add(spared, mul(NEGLIGIBLE, kernel.broadcast(kernel.intArgument("sizes").at(field, REAL_BYTES)))),
  );
  const first = sharesOf(pair, slacks, ({ tipValues }) => means.map((mean, field) => sub(tipValues.get(field), mean)));
  const resolved = sparesResolved && basis.degree > 1 ? resolvedFields(pair, means) : fields.map(() => ZERO);
  const isTroubled = not(all(fields.map((field) => or(resolved[field], apply("lessOrEqual", 1, first[field])))));
  kernel.when(isTroubled, () => {
    const slopes = fields.map((field) =>
      range(basis.dimension).map((axis) => kernel.now(modes.modeOf(1 + axis, pair.layer(coefficients, field)))),
    );
    const linearAt = ({ tip }: Corner): Expr[] => slopes.map((own) => dot(own, pair.region.frame.toReference(tip)));
    const shares = basis.degree === 1 ? first : sharesOf(pair, slacks, linearAt);
    pair.truncate(
      isTroubled,
      fields.map((field) => [means[field], ...slopes[field].map((slope) => mul(shares[field], slope))]),
    );
    if (!scheme.storesFields) restoreContents(pair, coefficients, layout.state.contents.map(state.get));
    state.set(layout.state.needsPredictor, or(isTroubled, state.get(layout.state.needsPredictor)));
  });
}
