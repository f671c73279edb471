// What the variational methods need to treat a pressure: its pairing with the velocity, and its stabilisation.
import { cartesianProduct, type ReferenceCell, range } from "../../element/cell.ts";
import type { LinearSolverOptions } from "../../linalg/linear-solver.ts";
import { fail } from "../../problem/checks.ts";
import type { Model } from "../../problem/model.ts";
import type { Pde } from "../../problem/pde.ts";
import { NORMAL } from "../../problem/symbols.ts";
import { CELL_DURATION, CELL_SIZE, REFERENCE_AXIS } from "../../slab/symbols.ts";
import { add, div, dot, mul, norm, product, square, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { derivativeOf, gradient } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Method, MethodContext, MethodOption } from "../method.ts";
import type { Form } from "./form.ts";
import type { Terms } from "./terms.ts";

export const PAIRING: MethodOption = {
  description: "spaces of an incompressible flow; auto is taylor-hood from degree 2 on, except in whole slabs",
  fallback: "auto",
  choices: ["auto", "taylor-hood", "equal-order"],
};

/** The weights of diffusion and of convection in the stabilisation's rate. Meidner and Richter (2014). */
const PROJECTION_RATES = [5, 5];
/** Tezduyar (1992). */
const SLAB_RATES = [12, 2];
/** Linear cells lack the residual's viscous term. With his weight, errors in Kovasznay's flow are a third larger. */
const LINEAR_RATES = [48, 8];
const ANCHOR_WEIGHT = 0.1;

/** Decides whether the pressure is of one degree less than the velocity. Taylor and Hood (1973). */
export function withPairing(
  model: Model,
  { marching }: Method,
  degree: number,
  { pairing }: MethodContext["options"],
): Model {
  const { pressure } = model.pde;
  if (!pressure) return model;
  if (pairing === "taylor-hood" && degree < 2)
    fail(["option", "pairing"], "Taylor-Hood spaces begin at degree 2. Raise the degree, or use equal-order.");
  // A whole slab is stabilised by its residual in any case, and that is the smaller for a richer pressure.
  const prefersEqual = model.time !== undefined && marching === "whole-slab";
  const isLowered = pairing === "taylor-hood" || (pairing !== "equal-order" && degree > 1 && !prefersEqual);
  return { ...model, pde: { ...model.pde, pressure: { ...pressure, isLowered } } };
}

function isContinuousInTime({ time }: Form, hasTime: boolean): boolean {
  return hasTime && time.continuous && time.testDegree === time.trialDegree;
}

/**
 * A pressure that is continuous in time has one level more than there are momentum equations, and stabilisation sees
 * only its gradient. Open boundaries therefore add their condition on the normal traction in least squares.
 */
export function withAnchoredPressure(form: Form, terms: Terms): Form {
  const { pde, linear, test, hasTime } = terms;
  if (!pde.pressure || !isContinuousInTime(form, hasTime)) return form;
  const { field, velocity } = pde.pressure;
  const speeds = [div(linear.diffusivity, CELL_SIZE), div(CELL_SIZE, CELL_DURATION)].map((speed) =>
    mul(terms.degree, speed),
  );
  const weight = div(mul(ANCHOR_WEIGHT, linear.fieldsByStorage[velocity[0]][velocity[0]]), norm(speeds));
  return {
    ...form,
    lateral(condition) {
      if (condition.kind === "wall") return form.lateral(condition);
      const given = terms.normalFlux(condition);
      const misfits = velocity.map((row) =>
        condition.kind === "value" && condition.values[row] ? ZERO : sub(dot(pde.flux[row], NORMAL), given[row]),
      );
      return add(form.lateral(condition), product(weight, dot(misfits, NORMAL), test[field]));
    },
  };
}

/** The block preconditioner scales by the diagonal, which lacks the time derivative where the tests are continuous. */
export function withPressureBlock(linear: LinearSolverOptions, { pde, time }: Model, form: Form): LinearSolverOptions {
  return isContinuousInTime(form, time !== undefined) ? linear : { ...linear, pressureField: pde.pressure?.field };
}

/**
 * The weights that pair derivatives of one order, by how many go along each axis. They sum over all edges of the
 * simplex alike, so the order of a cell's vertices does not matter.
 */
function pairings(dimension: number, order: number): { trial: number[]; test: number[]; weight: number }[] {
  const none = range(dimension).map(() => 0);
  if (order === 0) return [{ trial: none, test: none, weight: 1 }];
  const sums = new Map<string, { trial: number[]; test: number[]; weight: number }>();
  for (const lower of pairings(dimension, order - 1)) {
    for (const [a, b] of cartesianProduct([range(dimension), range(dimension)])) {
      const [trial, test] = [lower.trial.with(a, lower.trial[a] + 1), lower.test.with(b, lower.test[b] + 1)];
      const weight = (sums.get(`${trial} ${test}`)?.weight ?? 0) + lower.weight * (a === b ? 1 : -1 / dimension);
      sums.set(`${trial} ${test}`, { trial, test, weight });
    }
  }
  return [...sums.values()];
}

/**
 * The product of what the gradients of pressure and test function have beyond those of one degree less. That lies in
 * their highest derivatives on the reference cell; the factor is the norm of the Legendre polynomial that they scale.
 */
function fluctuations({ pde, degree, hasTime, test: tests }: Terms, field: number, { factors }: ReferenceCell): Expr {
  const products = (hasTime ? factors.slice(0, -1) : factors).flatMap((size, factor) => {
    const first = factors.slice(0, factor).reduce((axis, own) => axis + own, REFERENCE_AXIS);
    const axesOf = (counts: number[]): number[] => counts.flatMap((count, k) => range(count).map(() => first + k));
    return pairings(size, degree).map(({ trial, test, weight }) =>
      product(weight, derivativeOf(pde.fields[field], ...axesOf(trial)), derivativeOf(tests[field], ...axesOf(test))),
    );
  });
  const scale = range(degree - 1).reduce((own, k) => own / (degree + k) ** 2, 1 / (2 * degree - 1));
  return div(mul(scale, sum(products)), square(CELL_SIZE));
}

/**
 * Local projection for equal orders. Becker and Braack (2001). At degree 1 a cell has only the pressure's mean to
 * project on, so the rest of the momentum's residual keeps the term consistent. Barrenechea and Valentin (2010).
 * A pressure that is continuous in time needs that form at every degree: nothing else determines it on the bottom.
 */
export function pressureStabilisation(terms: Terms, cell: ReferenceCell, isOnWholeSlab = false): Expr {
  const { pde, degree, linear, residual, test } = terms;
  const isByResidual = degree === 1 || isOnWholeSlab;
  if (!pde.pressure || (pde.pressure.isLowered && !isByResidual)) return ZERO;
  const { field, velocity } = pde.pressure;
  const size = div(CELL_SIZE, isByResidual ? degree : degree / 2);
  const [viscous, convective] = isOnWholeSlab ? SLAB_RATES : isByResidual ? LINEAR_RATES : PROJECTION_RATES;
  const speed = norm([
    mul(viscous, div(linear.diffusivity, size)),
    ...velocity.map((own) => mul(convective, pde.fields[own])),
  ]);
  const momentum = velocity.map((own) => residual[own]);
  const term = isByResidual ? dot(momentum, gradient(test[field], pde.dimension)) : fluctuations(terms, field, cell);
  return product(div(size, speed), linear.fieldsByStorage[velocity[0]][velocity[0]], term);
}

/**
 * A step that is tested with constants has one pressure, which belongs to its middle. `levels` are its start and end,
 * with the pressures of the step before and of this one. The result has the line through both, and so second order.
 * `before` is the length of the step before, or zero.
 */
export function withPressureInTime(
  { pressure, fields }: Pde,
  { time }: Pick<Form, "time">,
  levels: Float64Array,
  step: number,
  before: number,
): Float64Array {
  if (!pressure || time.trialDegree !== 1 || time.testDegree !== 0) return levels;
  const [shown, size, reach] = [levels.slice(), levels.length / 2, before > 0 ? step / (step + before) : 0];
  for (let at = pressure.field; at < size; at += fields.length) {
    const rise = reach * (levels[size + at] - levels[at]);
    shown[at] = levels[size + at] - rise;
    shown[size + at] = levels[size + at] + rise;
  }
  return shown;
}
