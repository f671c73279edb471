// All that is kept of a run: a few vectors, however long it is. Braack, Burman and Taschenberger (2011), section 3.3.

import { gaussJacobi } from "../../element/jacobi.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { interpolation, type NodalMap } from "../../mesh/nodal-map.ts";
import type { Form } from "../../methods/variational/form.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { timeBasisOf } from "../../slab/layers.ts";
import { Slab } from "../../slab/slab.ts";
import { inSpace, type SlabGoal } from "../dual/goal.ts";
import { addMultiple, levelsOf, type SolvedStep, StepSums, type Track } from "./step-sums.ts";
import { changesInTime } from "./terms.ts";

/** Times and steps that differ by less than this share of a step are the same. */
const SLACK = 1e-6;

/** Means over a goal's window. The loads are by test node, and are what a residual subtracts. */
export interface Means {
  readonly solution: Float64Array;
  /** The terms that change in time but not with the solution, if they were asked for; and all others. */
  readonly data?: Float64Array;
  readonly terms: Float64Array;
  /** The mean rate of change of anything is the sum of its values at these states, times their weights. */
  readonly ends: readonly { readonly weight: number; readonly time: number; readonly values: Float64Array }[];
  /** Where the goal's weights change in time: each test node's share of the goal. */
  readonly goalShares?: Float64Array;
  /** False if the mean of the equation and of the goal are those of the mean solution. */
  readonly fluctuates: boolean;
  /** Whether the run's form has a stabilisation, which the terms leave out. */
  readonly isStabilised: boolean;
}

export function goalChangesInTime({ expr, force }: BoundGoal): boolean {
  return !force && changesInTime([expr]);
}

export class WindowSums {
  /** Known once the window's last step has been added. */
  means?: Means;
  private readonly span: NonNullable<BoundGoal["span"]>;
  private readonly kinds = new Map<Form, StepSums[]>();
  private readonly terms: Float64Array;
  private readonly data?: Float64Array;
  private readonly goalShares?: Float64Array;
  private readonly ends: Means["ends"][number][] = [];
  private lastShare = 0;
  private meter?: { slab: Slab; goal: SlabGoal; lift: NodalMap };

  constructor(
    private readonly track: Track,
    private readonly goal: BoundGoal,
    withData: boolean,
  ) {
    const loads = (): Float64Array => new Float64Array(track.test.nodeCount * track.model.pde.fields.length);
    this.span = goal.span as NonNullable<BoundGoal["span"]>;
    this.terms = loads();
    this.data = withData ? loads() : undefined;
    this.goalShares = goalChangesInTime(goal) ? loads() : undefined;
  }

  /** A step that the window cuts counts by the share of it that lies inside, which keeps the sum of the equations exact. */
  add(step: SolvedStep): void {
    const { span, track } = this;
    const { slab, solution, equations } = step;
    const [start, end] = [slab.points[slab.mesh.dimension - 1], slab.points[slab.points.length - 1]];
    const [length, from, to] = [end - start, Math.max(start, span.start), Math.min(end, span.end)];
    const slack = SLACK * Math.min(length, span.end - span.start);
    if (this.means || to - from <= slack) return;
    const share = to - from < length - slack ? (to - from) / length : 1;
    const basis = timeBasisOf(solution.space);
    const levels = levelsOf(solution.values, basis);
    const [entry] = equations.form.time.continuous ? levels : levelsOf(equations.inflow.values, basis);
    this.sumsFor(step, length).add(step, entry, share, this.terms, this.data);
    if (this.goalShares) this.addGoal(step, this.goalShares, [start, length], [from, to]);
    const keep = (change: number, time: number, values: Float64Array): number =>
      this.ends.push({ weight: change / (span.end - span.start), time, values: track.carry(values).slice() });
    if (share !== this.lastShare) keep(this.lastShare - share, start, entry);
    this.lastShare = share;
    if (end < span.end - slack) return;
    keep(share, end, levels[basis.degree]);
    this.means = this.finish();
  }

  private sumsFor(step: SolvedStep, length: number): StepSums {
    const all = this.kinds.get(step.equations.form) ?? [];
    this.kinds.set(step.equations.form, all);
    const known = all.find((own) => Math.abs(own.length - length) <= SLACK * length);
    return known ?? all[all.push(new StepSums(this.track, step, length)) - 1];
  }

  private addGoal(step: SolvedStep, shares: Float64Array, [start, length]: number[], [from, to]: number[]): void {
    const { model, space, test, carry } = this.track;
    if (!this.meter) {
      const slab = new Slab(step.slab.workspace, test.mesh, false);
      const goal = inSpace(model, this.goal, slab, test.mesh as Mesh, test);
      this.meter = { slab, goal, lift: interpolation(space, test) };
    }
    const { slab, goal, lift } = this.meter;
    const basis = timeBasisOf(step.solution.space);
    const levels = levelsOf(step.solution.values, basis);
    const { points, weights } = gaussJacobi(basis.degree + 1);
    for (const [k, point] of points.entries()) {
      slab.instant = from + point * (to - from);
      const [now, gradient] = [levels[0], shares].map((like) => new Float64Array(like.length));
      for (const [level, shape] of basis.evaluate([(slab.instant - start) / length], []).entries())
        addMultiple(now, shape, levels[level]);
      const values = lift.apply(carry(now));
      goal.addGradient(values, gradient);
      for (let at = 0; at < shares.length; at++) shares[at] += weights[k] * (to - from) * gradient[at] * values[at];
    }
  }

  private finish(): Means {
    const { track, span, terms, data, goalShares, ends } = this;
    const solution = new Float64Array(track.space.nodeCount * track.model.pde.fields.length);
    const kinds = [...this.kinds.values()].flat();
    for (const sums of kinds) sums.finish(terms, solution);
    for (const sums of [solution, terms, data, goalShares])
      for (let at = 0; sums && at < sums.length; at++) sums[at] /= span.end - span.start;
    const fluctuates = goalShares !== undefined || kinds.some((own) => own.fluctuates);
    const isStabilised = kinds.some((own) => own.isStabilised);
    return { solution, terms, data, goalShares, ends, fluctuates, isStabilised };
  }
}
