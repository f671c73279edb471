// Solves a node's equations with dense factors of their Jacobian.
import { factor, factorLength, substitute } from "../../kernel/dense.ts";
import type { Vectors } from "../../kernel/vectors.ts";
import { isPositive } from "../../problem/diagnosis.ts";
import { isTrial } from "../../problem/symbols.ts";
import { abs, add, all, div, less, mul, neg, not, or, select, sub, substitution, sum } from "../../symbolic/algebra.ts";
import { partialBy } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { meansOf, restoreContents } from "./content.ts";
import type { Pair } from "./pair.ts";
import { STALLED, System } from "./system.ts";
import type { Tallies } from "./tallies.ts";

const MOST_STEPS = 20;
const MOST_HALVINGS = 8;
/** The factors are kept while a step leaves no more than this of the residual. */
const GOOD_CONTRACTION = 0.05;
/** A first guess is improved even if it meets the tolerance, lest a faint wave be lost, unless it is this good. */
const ROUND_OFF = 1e-14;

/** Makes the first row of each field exact, whatever is left of the others: that row is conservation. */
function conserve(pair: Pair, coefficients: Vectors, excess: readonly Expr[]): void {
  const { scheme } = pair;
  if (scheme.storesFields) {
    for (const field of scheme.fields) coefficients.add(field * scheme.basis.size, neg(excess[field]));
    return;
  }
  const contents = meansOf(pair, coefficients, scheme.model.pde.storage);
  restoreContents(
    pair,
    coefficients,
    contents.map((content, field) => sub(content, excess[field])),
  );
}

/**
 * Newton's method from the older nodes' mean. A step is halved until the residual falls and the state stays positive.
 * A node that finds no root takes the constant that conserves, and is counted.
 */
function iterate(pair: Pair, tolerance: number, isOpen: Expr, tallies: Tallies): void {
  const { kernel, scheme, scratch } = pair;
  const { pde } = scheme.model;
  const { size, fields, basis } = scheme;
  const start = pair.olderMeans();
  const system = new System(pair, start);
  const [trial, best, step, residual] = [size, size, size, size].map((length) => scratch.reserve(length));
  const matrix = scratch.reserve(factorLength(size));
  system.gatherGiven();
  const scales = system.scalesAt(start);
  const perField = fields.map((field) => abs(pair.atCentre(start)(partialBy(pde.fields[field])(pde.storage[field]))));
  pair.flatten(best, start);
  step.fill(size, () => 0);
  const [isActive, isSolved, steps, damping, isStale] = [isOpen, 0, 0, 1, 1].map((value) => kernel.accumulator(value));
  const [bestSizes, bestExcess, firstExcess] = [0, 0, 0].map(() => fields.map(() => kernel.accumulator(0)));

  kernel.loop(0, MOST_STEPS * (MOST_HALVINGS + 1), 1, (_turn, leaveUnless) => {
    const [wasActive, taken, share] = [isActive.get(), steps.get(), damping.get()];
    const isFirst = not(taken);
    trial.fill(size, (row) => select(isFirst, best.get(row), sub(best.get(row), mul(share, step.get(row)))));
    const unlessPositive = select(or(isFirst, isPositive(pde)), 1, Number.NaN);
    system.writeResidual(residual, trial, (integrand) =>
      pde.positive.size > 0 ? mul(unlessPositive, integrand) : integrand,
    );
    const sizes = system.sizesOf(residual);
    const weights = system.sizesOf(trial).map((own, field) => add(scales[field], mul(perField[field], own)));
    const meritOf = (own: readonly Expr[]): Expr => sum(own.map((entry, field) => div(entry, weights[field])));
    const before = bestSizes.map((own) => own.get());
    const [merit, oldMerit] = [meritOf(sizes), meritOf(before)];
    const isStalled = less(mul(0.5, oldMerit), merit);
    const isDone = all([
      wasActive,
      less(merit, select(isFirst, ROUND_OFF, select(isStalled, Math.max(STALLED, tolerance), tolerance))),
    ]);
    const isBetter = all([wasActive, or(or(isFirst, isDone), less(merit, oldMerit))]);
    best.fill(size, (row) => select(isBetter, trial.get(row), best.get(row)));
    for (const field of fields) {
      const excess = residual.get(field * basis.size);
      bestSizes[field].set(select(isBetter, sizes[field], before[field]));
      bestExcess[field].set(select(isBetter, excess, bestExcess[field].get()));
      firstExcess[field].set(select(isFirst, excess, firstExcess[field].get()));
    }
    const hasHope = select(
      isBetter,
      all([less(taken, MOST_STEPS), less(merit, Infinity)]),
      less(2 ** -MOST_HALVINGS, share),
    );
    const goesOn = all([wasActive, not(isDone), hasHope]);
    isSolved.set(or(isSolved.get(), isDone));
    isActive.set(goesOn);
    steps.set(add(taken, isBetter));
    damping.set(select(isBetter, 1, mul(0.5, share)));
    leaveUnless(goesOn);

    const needsStep = all([goesOn, isBetter]);
    const isSlow = or(or(isFirst, isStale.get()), less(mul(GOOD_CONTRACTION, oldMerit), merit));
    kernel.when(all([needsStep, isSlow]), () => {
      system.writeJacobian(matrix, trial);
      factor(matrix, size);
      isStale.set(not(isBetter));
    });
    kernel.when(needsStep, () => {
      substitute(matrix, size, residual);
      step.fill(size, (row) => select(needsStep, residual.get(row), step.get(row)));
    });
  });

  const solved = isSolved.get();
  pair.flatten(trial, start);
  best.fill(size, (row) => select(solved, best.get(row), trial.get(row)));
  conserve(
    pair,
    best,
    fields.map((field) => select(solved, bestExcess[field].get(), firstExcess[field].get())),
  );
  pair.coefficients.fill(size, (row) => select(isOpen, best.get(row), pair.coefficients.get(row)));
  tallies.count(kernel, "newtonFailures", all([isOpen, not(solved), pair.shape.get(scheme.layout.shape.counts)]));
}

/** With the argument `everywhere` zero, only for nodes that a quicker iteration has left unsolved. */
export function solveByNewton(pair: Pair, tolerance: number, tallies: Tallies): void {
  const { kernel, state, scheme } = pair;
  const isOpen = or(kernel.realArgument("everywhere"), state.get(scheme.layout.state.isUnsolved));
  kernel.when(isOpen, () => iterate(pair, tolerance, isOpen, tallies));
}

const factorsOf = (pair: Pair): Vectors => pair.rowOf("factors", factorLength(pair.scheme.size));

/** For a linear equation, whose factors serve as long as the step stays the same. */
export function factorOnce(pair: Pair): void {
  new System(pair, pair.olderMeans()).writeJacobian(factorsOf(pair), pair.coefficients);
  factor(factorsOf(pair), pair.scheme.size);
}

export function solveWithFactors(pair: Pair): void {
  const { coefficients, scheme } = pair;
  const system = new System(pair, pair.olderMeans());
  system.gatherGiven();
  system.writeResidual(
    coefficients,
    coefficients,
    substitution((leaf) => (isTrial(leaf) ? 0 : undefined)),
  );
  substitute(factorsOf(pair), scheme.size, coefficients);
  coefficients.fill(scheme.size, (row) => neg(coefficients.get(row)));
}
