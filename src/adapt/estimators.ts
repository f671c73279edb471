// What the adaptive loop can steer by. An estimator turns a solved slab into one squared indicator per cell.

import type { Method, SolvedPart } from "../methods/method.ts";
import { exchangeSpeed } from "../methods/variational/terms.ts";
import type { Model } from "../problem/model.ts";
import { isConstraint } from "../problem/pde.ts";
import { integralsByCell } from "../slab/functional.ts";
import { SLAB_ENDS } from "../slab/layers.ts";
import { ofDegree, type QuadratureDegrees } from "../slab/regions.ts";
import { CELL_DURATION, CELL_SIZE } from "../slab/symbols.ts";
import { binding, mul, ONE, square, sub, sum, ZERO } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import { residualIndicators } from "./residual-indicator.ts";

export interface Estimator {
  readonly name: string;
  suits(method: Method): boolean;
  squaresOf(model: Model, part: SolvedPart): Float64Array;
}

function degreesOf({ solution }: SolvedPart): QuadratureDegrees {
  return ofDegree(2 * solution.space.blocks[0].element.degrees[0] + 1);
}

/**
 * Adds what the nodes miss of the initial and Dirichlet data. Without it, a mesh too coarse to see the data would have
 * nothing to solve, and no error. `weight` makes the weight of a squared mismatch from a cell's depth and a speed.
 */
function addDataErrors(
  model: Model,
  part: SolvedPart,
  squares: Float64Array,
  weight: (depth: Expr, speed: Expr) => Expr,
): Float64Array {
  const { pde } = model;
  const { slab, refinable, solution, start } = part;
  const degrees = ofDegree(2 * solution.space.blocks[0].element.degrees[0] + 4);
  const addOn = (boundary: string, data: readonly (Expr | undefined)[], factor: Expr): void => {
    const withData = binding([pde.fields, pde.fields.map((own, field) => data[field] ?? own)]);
    const mismatches = pde.storage.map((stored, field) =>
      isConstraint(pde, field) || !model.time ? pde.fields[field] : stored,
    );
    const integrand = mul(
      factor,
      sum(mismatches.map((own, field) => (data[field] ? square(sub(own, withData(own))) : ZERO))),
    );
    const region = { kind: "facets", facets: refinable.mesh.boundaries.get(boundary) ?? [] } as const;
    if (data.some(Boolean)) integralsByCell(slab, region, integrand, { trial: solution }, degrees, squares);
  };
  const speed = exchangeSpeed(pde);
  if (start)
    addOn(
      SLAB_ENDS.bottom,
      start.map((own, field) => (isConstraint(pde, field) ? undefined : own)),
      weight(CELL_DURATION, ONE),
    );
  for (const condition of model.conditions)
    if (condition.kind === "value") addOn(condition.boundary, condition.values, weight(CELL_SIZE, speed));
  return squares;
}

/** The norm that the method has minimised. Valseth et al. (2023), equations 11 to 14. */
const minimised: Estimator = {
  name: "avs-fe",
  suits: (method) => method.minimises === true,
  squaresOf: (model, part) =>
    addDataErrors(model, part, part.minimisedSquares?.() as Float64Array, (_depth, speed) => speed),
};

const residual: Estimator = {
  name: "residual",
  suits: (method) => method.marching === "whole-slab",
  squaresOf: (model, part) =>
    addDataErrors(
      model,
      part,
      residualIndicators(model, part.slab, part.refinable, part.solution, degreesOf(part)),
      (depth, speed) => mul(depth, square(speed)),
    ),
};

/** A method's default is the first that suits it. */
export const ESTIMATORS: readonly Estimator[] = [minimised, residual];
