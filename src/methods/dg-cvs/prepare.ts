// Makes a node's polynomial fit to be taken forward over the next half step.
import { range } from "../../element/cell.ts";
import { Moments } from "../../slab/taylor/moments.ts";
import { during } from "../../slab/taylor/region.ts";
import { all, mul, not, or, pow, select, sub, toExpr } from "../../symbolic/algebra.ts";
import { divergence } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { inverse, timesVector } from "../../symbolic/matrix.ts";
import { restoreContents } from "./content.ts";
import type { Pair } from "./pair.ts";
import { staysPositive } from "./positivity.ts";
import type { Tallies } from "./tallies.ts";

/** The basis measures time in half steps, whose length has grown by the argument `growth`. */
function rescale({ kernel, scheme, coefficients }: Pair): void {
  const { basis, fields } = scheme;
  const growth = kernel.realArgument("growth");
  kernel.repeat(fields.length, 1, 4, (field) => {
    const own = coefficients.from(field, basis.size);
    for (const [number, { time }] of basis.terms.entries())
      if (time > 0) own.set(number, mul(pow(growth, time), own.get(number)));
  });
}

/** Finds the terms in time from the trace: each sweep projects the equation's rate of change, and gains one degree. */
function predict(pair: Pair, isNeeded: Expr): void {
  const { kernel, scheme, region, modes, coefficients } = pair;
  const { basis, physics, model } = scheme;
  const gains = model.pde.source.map((source, field) => sub(source, divergence(model.pde.flux[field])));
  const rates = physics.fieldChange(gains, [], 1).map((rate) => mul(region.duration, rate));
  const moments = new Moments(
    region,
    during(0, basis),
    rates.map((rate) => [rate, basis.degree - 1]),
  );
  const projected = pair.scratch.reserve(scheme.size);
  kernel.loop(0, basis.degree, 1, () => {
    moments.clear();
    pair.forEachPiece((patch) => moments.add(patch, { trial: pair.polynomial() }));
    const lower = moments.basis.terms;
    for (const [field, rate] of rates.entries())
      for (const [number, term] of lower.entries()) projected.set(field * basis.size + number, moments.get(rate, term));
    kernel.repeat(rates.length, 1, basis.degree === 1 ? rates.length : 1, (field) => {
      const [own, given] = [coefficients, projected].map((vectors) => vectors.from(field, basis.size));
      const byTime = range(basis.degree).map((time) => modes.fromMoments(moments.basis.layer(time).map(given.get)));
      const byMode = byTime[0].map((_, mode) => {
        const powers = range(basis.degree - basis.degreeOf(mode));
        const gram = powers.map((a) => powers.map((b) => toExpr(1 / (a + b + 1))));
        return timesVector(
          inverse(gram),
          powers.map((time) => byTime[time][mode]),
        );
      });
      for (const time of range(basis.degree)) {
        const found = modes.toCoefficients(byTime[time].map((_, mode) => byMode[mode][time]));
        for (const [space, number] of basis.layer(time + 1).entries())
          own.set(number, select(isNeeded, mul(1 / (time + 1), found[space]), own.get(number)));
      }
    });
  });
}

export function prepare(pair: Pair, tallies: Tallies): void {
  const { kernel, scheme, state, coefficients } = pair;
  const { needsPredictor, mustFlatten, means, contents } = scheme.layout.state;
  rescale(pair);
  const [isNeeded, isOrdered] = [needsPredictor, mustFlatten].map((column) => kernel.now(state.get(column)));
  state.setAll([needsPredictor, mustFlatten], [0, 0]);
  kernel.when(isNeeded, () => predict(pair, isNeeded));
  const isFlat = or(isOrdered, not(staysPositive(pair)));
  kernel.when(isFlat, () => {
    pair.truncate(
      isFlat,
      means.map((column) => [state.get(column)]),
    );
    if (!scheme.storesFields) restoreContents(pair, coefficients, contents.map(state.get));
    tallies.count(kernel, "flattenedNodes", all([isFlat, pair.shape.get(scheme.layout.shape.counts)]));
  });
}
