// The parts of the estimate on one patch. Meidner and Richter (2014), theorem 1 and section 4.
import { combination } from "../../linalg/summation.ts";
import type { ThetaStep } from "../../methods/theta/substeps.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { isConstraint, type Pde } from "../../problem/pde.ts";
import { dependsOn } from "../../symbolic/graph.ts";
import { type Curve, polynomialThrough, polynomialThroughMeans } from "./reconstruction.ts";
import { joined, type Weigher } from "./weigher.ts";

/** Data that bend by less than this share of themselves are linear in time, up to round-off. */
const STRAIGHT = 1e-11;

export const PARTS = ["quadrature", "primal", "dual", "unseen"] as const;
/** By spatial node. */
export type Shares = Record<(typeof PARTS)[number], Float64Array>;

export interface Visited extends ThetaStep {
  /** The fields that have one value throughout. */
  readonly held: readonly number[];
  readonly levels: Float64Array;
  readonly goalGradient: Float64Array;
  readonly adjoint: Float64Array;
}

/** The substeps of each macro step. */
type Steps = readonly (readonly Visited[])[];

function levelOf({ levels, adjoint: { length } }: Visited, level: 0 | 1): Float64Array {
  return levels.subarray(level * length, (level + 1) * length);
}

/** The parabola through the macro nodes. What has no value at the patch's start lies on a line. */
function richerSolution({ fields, pressure }: Pde, steps: Steps): Curve {
  const [[first]] = steps;
  const lasts = steps.map((substeps) => substeps[substeps.length - 1]);
  const [times, nodes] = [lasts.map(({ start, length }) => start + length), lasts.map((own) => levelOf(own, 1))];
  const parabola = polynomialThrough([first.start, ...times], [levelOf(first, 0), ...nodes]);
  const lines = first.held.map((field) =>
    field === pressure?.field
      ? polynomialThroughMeans(steps, (own) => levelOf(own, 1))
      : polynomialThrough(times, nodes),
  );
  return (time) => {
    const values = parabola(time);
    for (const [k, field] of first.held.entries()) {
      const line = lines[k](time);
      for (let at = field; at < values.length; at += fields.length) values[at] = line[at];
    }
    return values;
  };
}

/** Such a goal gives the adjoint a spike in time, where it begins and where it ends. */
function readsConstraint(pde: Pde, { force, expr }: BoundGoal): boolean {
  const names = pde.fields.filter((_, field) => isConstraint(pde, field)).map(({ name }) => name);
  return force !== undefined || dependsOn([expr], ({ name }) => names.includes(name));
}

/** The slope makes exact integration give the theta rule for what is linear in time. Equation 8a. */
function adjointFunction(pde: Pde, { adjoint, theta }: Visited): Float64Array {
  const slopes = pde.fields.map((_, field) => (isConstraint(pde, field) ? 0 : 6 * (theta - 0.5)));
  return joined([-1, 1].map((sign) => adjoint.map((value, at) => value * (1 + sign * slopes[at % slopes.length]))));
}

/** `goal` is given if it begins or ends at the patch's end. */
export function sharesOn(pde: Pde, weigher: Weigher, steps: Steps, goal?: BoundGoal): Shares {
  const fieldCount = pde.fields.length;
  const size = steps[0][0].adjoint.length;
  const [quadrature, primal, dual] = [0, 1, 2].map(() => new Float64Array(size / fieldCount));
  const add = (shares: Float64Array, factor: number, residual: Float64Array, weights: Float64Array): void => {
    for (let at = 0; at < weights.length; at++)
      shares[Math.floor((at % size) / fieldCount)] += factor * residual[at] * weights[at];
  };
  const [solution, adjoint] = [richerSolution(pde, steps), polynomialThroughMeans(steps, (own) => own.adjoint)];
  // Constraints that are held at the start of the run leave their adjoint as rough as a spike does.
  const isRough = (goal && readsConstraint(pde, goal)) || steps[0][0].held.length > Number(pde.pressure !== undefined);
  // Dirichlet data serve better than their parabola, above all at a kink. But a spike magnifies the mismatch, and
  // the adjoint pressure has one at the end time for any goal that is taken there.
  const readsData = !isRough && !(goal && !goal.span && pde.pressure);
  let bends = false;
  for (const substep of steps.flat()) {
    const { start, length, levels, goalGradient } = substep;
    const errors = [0, 0.5, 1].map((phase) =>
      combination([1, phase - 1, -phase], [solution(start + phase * length), levelOf(substep, 0), levelOf(substep, 1)]),
    );
    // By how much the Dirichlet data differ from their parabola.
    const misses = new Float64Array(goalGradient.length);
    let isMissed = false;
    weigher.visitBends(substep, levels, (at, bend, scale) => {
      for (const [level, own] of errors.entries()) misses[level * size + at] = (level === 1 ? bend : 0) - own[at];
      isMissed ||= Math.abs(misses[size + at]) > STRAIGHT * scale;
      bends ||= isMissed || Math.abs(bend) > STRAIGHT * scale;
    });
    weigher.place(substep, levels);
    const [residual, own] = [weigher.primalResidual(), adjointFunction(pde, substep)];
    add(quadrature, 1, residual, own);
    add(primal, 0.5, residual, combination([1, -1], [joined([adjoint(start), adjoint(start + length)]), own]));
    add(dual, 0.5, weigher.dualResidual(own, goalGradient), joined(errors));
    // The solution beside the boundary does not follow these, so they are weighed without the slope of equation 8a.
    if (readsData && isMissed)
      add(dual, 0.5, weigher.dualResidual(joined([substep.adjoint, substep.adjoint]), goalGradient), misses);
  }
  // The primal residual is blind to data that bend, and no line stands for a spike. The dual one then counts twice.
  const unseen = isRough || bends ? combination([1, -1], [dual, primal]) : new Float64Array(dual.length);
  return { quadrature, primal, dual, unseen };
}
