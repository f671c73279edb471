// The weak residual, tested with a weight and shared out by cell. Each result has the sign of exact minus computed.
import type { Form } from "../../methods/variational/form.ts";
import { fixedValues } from "../../methods/variational/nodal-data.ts";
import { fieldVariable, NORMAL } from "../../problem/symbols.ts";
import { ALL_CELLS, type QuadratureDegrees } from "../../slab/regions.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { add, dot, mul, neg, sum, ZERO } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Matrix } from "../../symbolic/matrix.ts";
import { mapIntegrals, testedWith } from "../dual/variation.ts";
import { onBothSides } from "../residual-indicator.ts";
import { added, type SteadyRun } from "./steady-run.ts";

export type Integrands = Pick<Form, "volume" | "lateral">;

/** A function, or a number for each field. */
export type Weight = FieldFunction | readonly Expr[];

function readerOf(weight: Weight): { at(field: number): Expr; adjoint?: FieldFunction } {
  return "space" in weight
    ? { at: (field) => fieldVariable("adjoint", field), adjoint: weight }
    : { at: (field) => weight[field] };
}

export function weakResiduals(
  run: SteadyRun,
  { volume, lateral }: Integrands,
  weight: Weight,
  degrees?: QuadratureDegrees,
): Float64Array {
  const { at, ...functions } = readerOf(weight);
  const integrals = [{ region: ALL_CELLS, integrand: volume }, ...run.onBoundaries(lateral)];
  return run.byCell(
    mapIntegrals(integrals, (own) => neg(testedWith(at)(own))),
    functions,
    degrees,
  );
}

/**
 * The residual inside each cell, and half the jumps of `flux` around it. It is found as the weak residual less the mean
 * flux out of the cell, so the sum stays right where a coefficient jumps inside a cell.
 */
export function strongResiduals(run: SteadyRun, form: Integrands, flux: Matrix, weight: Weight): Float64Array {
  const { at, ...functions } = readerOf(weight);
  const { test } = run.terms;
  const lateral: Form["lateral"] = (condition) => {
    const fixed = fixedValues(condition, test.length);
    const unprescribed = flux.map((row, field) => (fixed[field] ? dot(row, NORMAL) : ZERO));
    return add(form.lateral(condition), dot(unprescribed, test));
  };
  const inflow = sum(flux.map((row, field) => mul(mul(-0.5, sum(onBothSides(row))), at(field))));
  return added(weakResiduals(run, { ...form, lateral }, weight), run.betweenCells(inflow, -1, functions));
}
