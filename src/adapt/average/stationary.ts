// The steady problem whose adjoint weighs a mean: the equation without its rates of change, and with mean coefficients.
import { range } from "../../element/cell.ts";
import { galerkin } from "../../methods/galerkin.ts";
import { gls } from "../../methods/gls.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { isViscous } from "../../problem/pde.ts";
import { add, binding, div, sum } from "../../symbolic/algebra.ts";
import { TIME } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Task } from "../estimator.ts";
import { changesInTime, sortTerms } from "./terms.ts";

/**
 * Coefficients are averaged over this many times. Being prime, it is exact for most windows of whole periods. The error's
 * identity holds for any steady operator, so what this misses only moves from the first part to the second.
 */
const INSTANTS = 31;
const DUAL_TOLERANCE = 1e-10;

function stationaryModel(model: Model, meanOf: (expr: Expr) => Expr): Model {
  const { pde } = model;
  const rowsOf = (rows: readonly (readonly Expr[])[]): Expr[][] => rows.map((row) => row.map(meanOf));
  const meanCondition = (own: Condition): Condition => {
    if (own.kind === "wall") return own;
    if (own.kind === "flux") return { ...own, influx: own.influx.map(meanOf) };
    const [pressure, ...values] = [own.pressure, ...own.values].map((value) => value && meanOf(value));
    return { ...own, values, pressure, outside: own.outside.map(meanOf) };
  };
  // No adjoint depends on a source that is free of the fields, and its mean would be a long formula.
  const source = pde.source.map(sortTerms).map(({ linear, fluctuating }) => add(linear, meanOf(fluctuating)));
  return {
    ...model,
    time: undefined,
    conditions: model.conditions.map(meanCondition),
    pde: {
      ...{ ...pde, source, storage: pde.storage.map(meanOf), flux: rowsOf(pde.flux) },
      ...{ convectiveFlux: rowsOf(pde.convectiveFlux), viscousFlux: rowsOf(pde.viscousFlux) },
      statedWaveSpeed: pde.statedWaveSpeed && meanOf(pde.statedWaveSpeed),
    },
  };
}

/** It is stabilised if the run is, or if a field has no diffusion. */
export function stationaryTask(task: Task): Task {
  const goal = task.goal as BoundGoal;
  const { start, end } = goal.span as NonNullable<BoundGoal["span"]>;
  const instants = range(INSTANTS).map((k) => binding([[TIME], [start + ((end - start) * (k + 0.5)) / INSTANTS]]));
  const meanOf = (expr: Expr): Expr =>
    changesInTime([expr]) ? div(sum(instants.map((at) => at(expr))), INSTANTS) : expr;
  const { pde } = task.model;
  const diffuses = pde.fields.every((_, field) => isViscous(pde, field) || field === pde.pressure?.field);
  const method = diffuses && task.options.stabilisation !== true ? galerkin : gls;
  const { solver, preconditioner, quadrature, tolerance } = task.options;
  return {
    ...{ ...task, method, slabs: 1 },
    model: stationaryModel(task.model, meanOf),
    goal: { ...goal, span: undefined, expr: meanOf(goal.expr) },
    options: {
      ...Object.fromEntries(Object.entries(method.options).map(([name, { fallback }]) => [name, fallback])),
      ...{ solver, preconditioner, quadrature, tolerance: Math.min(tolerance as number, DUAL_TOLERANCE) },
    },
  };
}
