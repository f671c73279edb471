// A cell's new cubic, from the highest terms down. Bilyeu et al. (2012), equations 20 to 29.

import type { ReferenceCell } from "../../../element/cell.ts";
import type { Kernel } from "../../../kernel/builder.ts";
import { isPositive } from "../../../problem/diagnosis.ts";
import { add, all, div, mul, norm, select, sub, sum } from "../../../symbolic/algebra.ts";
import { COORDINATES, partialBy } from "../../../symbolic/calculus.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { minus, times } from "../../../symbolic/matrix.ts";
import {
  CONSTANT_TERM,
  derivativeBy,
  factorialOf,
  orderOf,
  type Polynomial,
  polynomial,
  powersOf,
  type Term,
  termOf,
  valueAt,
  withTerms,
} from "../../../symbolic/polynomial.ts";
import type { Physics } from "../../explicit/physics.ts";
import { restingInflux } from "../balance.ts";
import type { Weighting } from "../gradient-rule.ts";
import { gradientRuleOf } from "../kernels.ts";
import { kernelOver, type Pair } from "../pair.ts";
import type { CellPatch } from "../patches.ts";
import { credibility } from "./curvature.ts";
import { limited } from "./limiter.ts";
import { DEGREE, fieldsStoring } from "./solution-element.ts";
import { centreOf, keepCubics, meanRise, storedOf, unlessFlat } from "./state.ts";

/** The part of an expression's Taylor coefficient that comes from its own dependence on the place. */
function coefficientInPlace(expr: Expr, term: Term): Expr {
  const axes = powersOf(term).flatMap((power, axis) => Array<number>(power).fill(axis));
  return mul(
    1 / factorialOf(term),
    axes.reduce((result, axis) => partialBy(COORDINATES[axis])(result), expr),
  );
}

/** By row, the means of the conserved terms over the conservation element. */
function conservedMeans(physics: Physics, pair: Pair, cell: ReferenceCell): Polynomial[] {
  const { conservedTerms, messages, receiving } = pair.layout;
  const senders = cell.faces.map((_, face) => pair.neighbour("messagesFace", face));
  const influxes = conservedTerms.map((term) =>
    restingInflux(physics, pair, cell, DEGREE - orderOf(term), (flux) => coefficientInPlace(flux, term)),
  );
  return messages.faces[0].shares.map((columns, row) => {
    const totals = columns.map((column, k) => add(sum(senders.map((read) => read(column))), influxes[k][row] ?? 0));
    return withTerms(conservedTerms, times(pair.receiving.get(receiving.inverseVolume), totals));
  });
}

/** `time` is the new time. */
export function updateKernel(physics: Physics, patch: CellPatch, weighting: Weighting, hasLimiter: boolean): Kernel {
  const { cell } = patch.block;
  // Over an uneven bed false curvatures grow by themselves, so there they are checked even without other damping.
  const checksCurvature = weighting.alpha > 0 || physics.pde.balancedRows.length > 0;
  return kernelOver(patch, (pair) => {
    const { kernel, layout } = pair;
    const { terms } = layout;
    const linearTerms = terms.filter((term) => orderOf(term) < 2);
    const quadraticTerms = layout.conservedTerms.slice(1);
    const curvedTerms = terms.slice(linearTerms.length);
    const rule = gradientRuleOf(physics, pair, cell, weighting);
    const samples = layout.receiving.faces.map(({ neighbourToBasic }) =>
      times(sub(1, rule.tau), neighbourToBasic.map(pair.receiving.get)),
    );
    const toSenders = layout.receiving.faces.map(({ toBasic, neighbourToBasic }) =>
      minus(toBasic.map(pair.receiving.get), neighbourToBasic.map(pair.receiving.get)),
    );
    const { size } = centreOf(pair);
    const limit = (cubic: Polynomial, lowest: number): Polynomial =>
      hasLimiter ? limited(cubic, terms, size, lowest) : cubic;
    const [means, old] = [conservedMeans(physics, pair, cell), storedOf(pair)];

    const cubics = means.map((given, row) => {
      const senders = samples.map((_, face) =>
        withTerms(terms, layout.messages.shared.cubics[row].map(pair.neighbour("messages", face))),
      );
      const part = checksCurvature ? credibility(given, senders, toSenders, terms, size) : 1;
      const mean = polynomial((term) => (term === CONSTANT_TERM ? given(term) : mul(part, given(term))));
      // Third derivatives that are small beside the second need no damping, and would lose an order by it.
      const floor = div(norm(quadraticTerms.map(mean)), size);
      const slopesOf = (term: Term): Expr[] =>
        rule.gradient(
          senders.map((sent, face) => sub(valueAt(derivativeBy(sent, term), linearTerms, samples[face]), mean(term))),
          floor,
        );
      const slopes = new Map(quadraticTerms.map((term) => [term, slopesOf(term)]));
      // A third derivative is the slope of several second ones. Euler's identity gives the weights of equation 4.
      const merged = (term: Term): Expr =>
        mul(1 / DEGREE, sum(physics.axes.map((axis) => slopes.get(term - termOf(axis))?.[axis] ?? 0)));
      const curved = limit(
        polynomial((term) => (orderOf(term) < 2 ? old[row] : orderOf(term) === 2 ? mean : merged)(term)),
        2,
      );
      const value = sub(mean(CONSTANT_TERM), meanRise(pair, curved));
      // Equation 25 leaves out the cell's own curvature, without which the scheme is of second order.
      const gradient = rule.gradient(
        senders.map((sent, face) =>
          sub(sub(valueAt(sent, terms, samples[face]), value), valueAt(curved, curvedTerms, rule.offsets[face])),
        ),
      );
      const cubic = limit(withTerms(terms, [value, ...gradient, ...curvedTerms.map(curved)]), 1);
      return withTerms(terms, [sub(mean(CONSTANT_TERM), meanRise(pair, cubic)), ...terms.slice(1).map(cubic)]);
    });

    const local = pair.local("receiving");
    const valuesOf = (stored: readonly Polynomial[]): Expr[] =>
      physics.recover(
        kernel,
        stored.map((cubic) => cubic(CONSTANT_TERM)),
        local,
      );
    let [stored, values] = [cubics, valuesOf(cubics)];
    if (physics.pde.positive.size > 0) {
      const ofMeans = valuesOf(means);
      const stays = all([values, ofMeans].map((fields) => physics.at({ ...local, fields })(isPositive(physics.pde))));
      stored = cubics.map((cubic, row) => unlessFlat(stays, cubic, means[row](CONSTANT_TERM)));
      values = values.map((value, field) => select(stays, value, ofMeans[field]));
    }
    keepCubics(physics, pair, fieldsStoring(physics, centreOf(pair), values, stored), stored);
  });
}
