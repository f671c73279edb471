// What is measured on the slabs themselves, where their meshes are not layers that a history could hold.

import { range } from "../element/cell.ts";
import { gaussJacobi } from "../element/jacobi.ts";
import { InputError } from "../errors.ts";
import type { Ledger } from "../ledger.ts";
import { locate } from "../mesh/locate.ts";
import { boundingBox } from "../mesh/mesh.ts";
import type { SlabSolution, SolvedPart } from "../methods/method.ts";
import { reactionOn } from "../methods/variational/reaction.ts";
import { type BoundGoal, HISTORY_RULE } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import { compileFunctional } from "../slab/functional.ts";
import { SLAB_ENDS } from "../slab/layers.ts";
import { cellsOrBoundary, ofDegree, type Region } from "../slab/regions.ts";
import type { FieldFunction } from "../slab/slab.ts";
import { all, apply, select } from "../symbolic/algebra.ts";
import { TIME } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import { finite } from "./measures.ts";
import type { Histories, TimeSeries } from "./results.ts";
import { sampler } from "./sampling.ts";

/** Evaluates expressions at any place and time. */
export function slabReader(
  { pde, time: span }: Model,
  slabs: readonly SlabSolution[],
  exprs: readonly Expr[],
): (point: readonly number[], time: number) => Float64Array {
  const [start, end] = span as readonly [number, number];
  const tops = slabs.map(({ refinable }) => boundingBox(refinable.mesh).high[pde.dimension]);
  const readers = slabs.map(({ solution }) => sampler(pde, solution.space, exprs, solution.fieldCount));
  return (point, time) => {
    const slack = 1e-12 * (end - start);
    if (!(time >= start - slack && time <= end + slack))
      throw new InputError(`The time ${time} lies outside the run, which goes from ${start} to ${end}.`);
    const slab = tops.findIndex((top) => time <= top + slack);
    const { space, values } = slabs[slab].solution;
    const location = locate(space.mesh, [...point, time]);
    if (!location) throw new InputError(`The point ${point.join(", ")} is not in the mesh.`);
    return readers[slab](location)((index) => values[index], time);
  };
}

/** Reads the histories at points again, from the slabs themselves instead of their samples. */
export function rereadHistories(
  model: Model,
  slabs: readonly SlabSolution[],
  { goals, probes }: Histories,
  points: readonly (readonly number[])[],
): void {
  const reread = (series: TimeSeries, expr: Expr, point: readonly number[]): void => {
    const read = slabReader(model, slabs, [expr]);
    series.values = series.times.map((time) => read(point, time)[0]);
  };
  for (const { name, expr, point } of model.goals) if (point) reread(goals[name], expr, point);
  for (const [probe, point] of points.entries())
    for (const name of model.names) reread(probes[probe][name], model.pde.quantities.get(name) as Expr, point);
}

/** Sums goals over spans of time, and the totals at the start, as the slabs are solved. */
export class SlabMeter {
  initialTotals?: number[];
  private readonly sums = new Map<BoundGoal, number>();

  constructor(private readonly model: Model) {}

  add({ slab, refinable, solution, index }: SolvedPart): void {
    const degrees = ofDegree(2 * solution.space.blocks[0].element.degrees[0] + 2);
    const { mesh } = refinable;
    const integrate = (region: Region, exprs: readonly Expr[], adjoint?: FieldFunction): number[] => {
      return compileFunctional(
        slab,
        region,
        exprs.map((integral) => ({ integral })),
        { trial: solution, ...(adjoint && { adjoint }) },
        degrees,
      )();
    };
    if (index === 0) this.initialTotals = integrate(cellsOrBoundary(mesh, SLAB_ENDS.bottom), this.model.pde.storage);
    for (const goal of this.model.goals) {
      if (!goal.span || goal.point) continue;
      const isWithin = all([apply("lessOrEqual", goal.span.start, TIME), apply("lessOrEqual", TIME, goal.span.end)]);
      const reaction = goal.force && reactionOn(this.model, goal, slab, mesh, refinable.spaceOf(1));
      const parts = reaction?.integrals ?? [{ region: cellsOrBoundary(mesh, goal.boundary), expr: goal.expr }];
      for (const { region, expr } of parts) {
        const [share] = integrate(region, [select(isWithin, expr, 0)], reaction?.weight);
        this.sums.set(goal, (this.sums.get(goal) ?? 0) + share);
      }
    }
  }

  carry(ledger: Ledger): void {
    const { pde, goals } = this.model;
    this.initialTotals = [
      ...ledger.list("initialTotals", Float64Array.from(this.initialTotals ?? []), pde.fields.length),
    ];
    for (const goal of goals.filter(({ span, point }) => span && !point))
      this.sums.set(goal, ledger.part("goalsSoFar").number(goal.name, this.sums.get(goal) ?? 0));
  }

  goals(slabs: readonly SlabSolution[]): Record<string, number> {
    const { points, weights } = gaussJacobi(HISTORY_RULE.points);
    const historyOf = (
      point: readonly number[],
      expr: Expr,
      { start, end }: { start: number; end: number },
    ): number => {
      const [read, length] = [slabReader(this.model, slabs, [expr]), (end - start) / HISTORY_RULE.pieces];
      const shares = range(HISTORY_RULE.pieces).flatMap((piece) =>
        weights.map((weight, k) => weight * read(point, start + (piece + points[k]) * length)[0]),
      );
      return length * shares.reduce((sum, share) => sum + share);
    };
    const entries = this.model.goals.flatMap((goal) => {
      const { span, point, name } = goal;
      if (!span) return [];
      const total = point ? historyOf(point, goal.expr, span) : (this.sums.get(goal) ?? 0);
      return [[name, finite(total * span.factor, `The goal "${name}"`, span.end, "Check its formula.")]];
    });
    return Object.fromEntries(entries);
  }
}
