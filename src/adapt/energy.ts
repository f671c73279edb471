// Estimators of the error in energy, which need no goal.
import { compensatedSum } from "../linalg/summation.ts";
import type { SolvedPart } from "../methods/method.ts";
import { exchangeSpeed } from "../methods/variational/terms.ts";
import type { Model } from "../problem/model.ts";
import { isConstraint } from "../problem/pde.ts";
import { integralsByCell } from "../slab/functional.ts";
import { SLAB_ENDS } from "../slab/layers.ts";
import { ofDegree, type QuadratureDegrees } from "../slab/regions.ts";
import { CELL_DURATION, CELL_SIZE } from "../slab/symbols.ts";
import { binding, mul, ONE, square, sub, sum, ZERO } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { Estimator, Follower, Task } from "./estimator.ts";
import { residualIndicators } from "./residual-indicator.ts";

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

/** Sums the squares that each slab gives for its cells. */
function inEnergy(
  name: string,
  suits: Estimator["suits"],
  squaresOf: (model: Model, part: SolvedPart) => Float64Array,
): Estimator {
  const follow = ({ model }: Task): Follower => {
    const squares: Float64Array[] = [];
    return {
      onSlab(solved) {
        if (!("refinable" in solved)) return;
        const own = squaresOf(model, solved);
        squares[solved.index] ??= new Float64Array(own.length);
        for (let cell = 0; cell < own.length; cell++) squares[solved.index][cell] += solved.weight * own[cell];
      },
      finish: () => ({
        value: Math.sqrt(squares.reduce((total, own) => total + compensatedSum(own, 0, own.length, 1), 0)),
        indicators: squares.map((own) => own.map(Math.sqrt)),
      }),
    };
  };
  const withoutGoal =
    "The estimate follows an energy-type error up to an unknown constant. It is not a bound on the L2 error.";
  return { name, withGoal: "indicator", withoutGoal, power: 2, suits, follow };
}

/** The norm that the method has minimised. Valseth et al. (2023), equations 11 to 14. */
export const minimised: Estimator = inEnergy(
  "avs-fe",
  (method) => method.minimises === true,
  (model, part) => addDataErrors(model, part, part.minimisedSquares?.() as Float64Array, (_depth, speed) => speed),
);

export const residual: Estimator = inEnergy(
  "residual",
  (method) => method.marching === "whole-slab" && method.adapts === true,
  (model, part) =>
    addDataErrors(
      model,
      part,
      residualIndicators(model, part.slab, part.refinable, part.solution, degreesOf(part)),
      (depth, speed) => mul(depth, square(speed)),
    ),
);
