// The parts of the estimate on one patch. Meidner and Richter (2014), theorem 1 and section 4.
import type { ThetaStep } from "../../methods/theta/substeps.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { isConstraint, type Pde } from "../../problem/pde.ts";
import { fieldOf } from "../../problem/symbols.ts";
import { dependsOn } from "../../symbolic/graph.ts";
import { type Curve, combination, polynomialThrough, polynomialThroughMeans } from "./reconstruction.ts";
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

/** Whether the adjoint has a spike in time where the goal begins or ends, as that of a constraint has where a load jumps. */
export function hasSpikes(pde: Pde, { force, span, expr }: BoundGoal): boolean {
  if (force) return true;
  if (!span) return pde.fields.some((_, field) => isConstraint(pde, field));
  return dependsOn([expr], (leaf) => fieldOf(leaf) !== undefined && isConstraint(pde, fieldOf(leaf)?.index as number));
}

/** The slope makes exact integration give the theta rule for what is linear in time. Equation 8a. */
function adjointFunction(pde: Pde, { adjoint, theta }: Visited): Float64Array {
  const slopes = pde.fields.map((_, field) => (isConstraint(pde, field) ? 0 : 6 * (theta - 0.5)));
  return joined([-1, 1].map((sign) => adjoint.map((value, at) => value * (1 + sign * slopes[at % slopes.length]))));
}

export function sharesOn(pde: Pde, weigher: Weigher, steps: Steps, endsInSpike: boolean): Shares {
  const fieldCount = pde.fields.length;
  const size = steps[0][0].adjoint.length;
  const [quadrature, primal, dual] = [0, 1, 2].map(() => new Float64Array(size / fieldCount));
  const add = (shares: Float64Array, factor: number, residual: Float64Array, weights: Float64Array): void => {
    for (let at = 0; at < weights.length; at++)
      shares[Math.floor((at % size) / fieldCount)] += factor * residual[at] * weights[at];
  };
  const [solution, adjoint] = [richerSolution(pde, steps), polynomialThroughMeans(steps, (own) => own.adjoint)];
  // Constraints that are held at the start of the run leave their adjoint as rough as a spike does.
  const isRough = endsInSpike || steps[0][0].held.length > Number(pde.pressure !== undefined);
  let bends = false;
  for (const substep of steps.flat()) {
    const { start, length, levels, goalGradient } = substep;
    const errors = [0, 0.5, 1].map((phase) =>
      combination([1, phase - 1, -phase], [solution(start + phase * length), levelOf(substep, 0), levelOf(substep, 1)]),
    );
    weigher.visitBends(substep, levels, (at, bend, scale) => {
      // Dirichlet data serve better than their parabola, above all at a kink. But a spike magnifies the mismatch.
      if (!isRough) [errors[0][at], errors[1][at], errors[2][at]] = [0, bend, 0];
      bends ||= Math.abs(bend) > STRAIGHT * scale;
    });
    weigher.place(substep, levels);
    const [residual, own] = [weigher.primalResidual(), adjointFunction(pde, substep)];
    add(quadrature, 1, residual, own);
    add(primal, 0.5, residual, combination([1, -1], [joined([adjoint(start), adjoint(start + length)]), own]));
    add(dual, 0.5, weigher.dualResidual(own, goalGradient), joined(errors));
  }
  // The primal residual is blind to data that bend, and no line stands for a spike. The dual one then counts twice.
  const unseen = isRough || bends ? combination([1, -1], [dual, primal]) : new Float64Array(dual.length);
  return { quadrature, primal, dual, unseen };
}
