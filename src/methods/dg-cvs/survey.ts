// Reads off each new node its means, whether a half step can start from it, and how long that may be.
import { isAdmissible } from "../../problem/diagnosis.ts";
import type { Point } from "../../slab/taylor/region.ts";
import { all, binding, isFiniteNumber, max, mul, not, select, square, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../../symbolic/graph.ts";
import { meansOf } from "./content.ts";
import type { Pair } from "./pair.ts";
import type { StepLimits } from "./stability.ts";
import type { Tallies } from "./tallies.ts";

export function survey(pair: Pair, limits: StepLimits, tallies: Tallies): void {
  const { kernel, scheme, state, shape, region, coefficients } = pair;
  const { layout, physics, model } = scheme;
  const { pde } = model;
  const means = scheme.fields.map((field) => pair.modes.modeOf(0, pair.layer(coefficients, field)));
  state.setAll(layout.state.means, means);
  if (!scheme.storesFields) state.setAll(layout.state.contents, meansOf(pair, coefficients, pde.storage));

  const centre = layout.shape.centre.map(shape.get);
  const withMeans = binding([pde.fields, means]);
  const functions = { trial: pair.polynomial() };
  const atPoint = (point: Point): ((expr: Expr) => Expr) => {
    const at = point.at(0);
    return (expr) => at(withMeans(expr));
  };
  const atCentre = atPoint(
    region.pointOf(
      centre.map(() => ZERO),
      centre,
      functions,
    ),
  );
  const bounds = [physics.linear.waveSpeed, physics.linear.diffusivity];
  const peaks = bounds.map((bound) => kernel.accumulator(atCentre(bound)));
  const isSound = kernel.accumulator(atCentre(physics.isSound));
  const include = (at: (expr: Expr) => Expr): void => {
    for (const [k, peak] of peaks.entries()) peak.set(max(peak.get(), at(bounds[k])));
  };
  if (dependsOn(bounds, (leaf) => COORDINATES.includes(leaf)))
    pair.forEachCorner(({ tip, patch }) => include(atPoint(region.pointOf(tip, patch.origin, functions))));
  model.conditions.forEach((condition, number) => {
    if (condition.kind !== "value") return;
    pair.forEachSide(number, (side) => {
      const [at, outside] = [atPoint(region.middleOf(side, functions)), binding([pde.fields, condition.outside])];
      include((expr) => at(outside(expr)));
      isSound.set(all([isSound.get(), at(outside(isAdmissible(pde)))]));
    });
  });

  const inverseWidth = shape.get(layout.shape.inverseWidth);
  const [waveSpeed, diffusivity] = peaks.map((peak) => peak.get());
  const { signal, wanted } = limits.ratesOf(mul(waveSpeed, inverseWidth), mul(diffusivity, square(inverseWidth)));
  const isFit = all([isSound.get(), isFiniteNumber(wanted)]);
  state.setAll([layout.state.signalRate, layout.state.isUnsound], [signal, not(isFit)]);
  tallies.count(kernel, "unsound", not(isFit));
  for (const [name, rate] of Object.entries({ signal, wanted, reaction: atCentre(physics.linear.reactionRate) }))
    tallies.raise(kernel, name, select(all([isFit, isFiniteNumber(rate)]), rate, 0));
}
