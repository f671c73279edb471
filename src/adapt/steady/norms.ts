// Norms of each cell's residual, times weights. Becker and Rannacher (1996), equations 1.8 to 1.11. Each field has
// its own product, so that the units of a system stay apart.
import { cellVertices } from "../../mesh/mesh.ts";
import { isViscous } from "../../problem/pde.ts";
import { fieldVariable, isDerivative } from "../../problem/symbols.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { dot, square, sub } from "../../symbolic/algebra.ts";
import { dependsOn, isZero } from "../../symbolic/graph.ts";
import { spaceTimeSizes } from "../cell-sizes.ts";
import { sumOf } from "../dual/partition.ts";
import type { Estimate } from "../estimator.ts";
import { fluxDefects, onBothSides } from "../residual-indicator.ts";
import { ownDual } from "./duals.ts";
import { richerIdentity } from "./signed.ts";
import { added, overCells, type SteadyRun } from "./steady-run.ts";

/** The paper's choice. It is not calibrated, so whatever has it only indicates. */
const INTERPOLATION_CONSTANT = 0.1;

export function sizesOf(run: SteadyRun): Float64Array {
  return spaceTimeSizes(run.own.link.state.slab).sizes;
}

/** By cell, h ||residual|| + h^(1/2) ||half the flux's jump, or the defect of a prescribed flux||. */
export function residualNorms(run: SteadyRun, sizes: Float64Array, field: number, withInside = true): Float64Array {
  const { terms } = run;
  const inside = run.byCell(withInside ? overCells(square(terms.residual[field])) : []);
  const jumps = run.betweenCells(square(sub(...onBothSides(terms.pde.viscousFlux[field]))), 1);
  const defects = run.byCell(run.onBoundaries((condition) => square(fluxDefects(terms, condition)[field])));
  return sizes.map((h, cell) => h * Math.sqrt(inside[cell]) + Math.sqrt(h * (jumps[cell] / 4 + defects[cell])));
}

type Weights = (field: number, sizes: Float64Array) => Float64Array;

function weighedNorms(run: SteadyRun, weightsOf: Weights, hasInside = (_field: number): boolean => true): Float64Array {
  const sizes = sizesOf(run);
  const products = run.terms.test.map((_, field) => {
    const weights = weightsOf(field, sizes);
    return residualNorms(run, sizes, field, hasInside(field)).map((own, cell) => own * weights[cell]);
  });
  return added(...products);
}

function indicated(indicators: Float64Array, adjoint?: FieldFunction): Estimate {
  return { value: sumOf(indicators), indicators: [indicators], adjoints: adjoint && [adjoint] };
}

/** Weights from the richer adjoint need no constant. The sum is at least that of the moduli of the signed terms. */
export async function byWeightNorms(run: SteadyRun): Promise<Estimate> {
  const { dual, weight, terms, unplaced } = await richerIdentity(run);
  const products = weighedNorms(run, (field, sizes) => {
    const [squared, functions] = [square(fieldVariable("adjoint", field)), { adjoint: weight }];
    const inside = run.byCell(overCells(squared), functions);
    const around = added(
      run.betweenCells(squared, 1, functions),
      run.byCell(
        run.onBoundaries(() => squared),
        functions,
      ),
    );
    return sizes.map((h, cell) => Math.sqrt(Math.max(inside[cell] / (h * h), around[cell] / h)));
  });
  // The norms miss a coefficient that jumps inside a cell, which the signed term sees.
  const residual = products.map((own, cell) => Math.max(own, Math.abs(terms.residual[cell])));
  const bound = indicated(added(residual, terms.boundary.map(Math.abs), terms.quadrature.map(Math.abs)), dual.adjoint);
  return { ...bound, value: bound.value + Math.abs(unplaced.iteration) + Math.abs(unplaced.quadrature) };
}

/** Equation 3.3. Their Lemma 4.3 drops the residual inside the cells, but only for diffusion at degree 1. */
export async function byJumps(run: SteadyRun): Promise<Estimate> {
  const { adjoint } = await ownDual(run);
  const { pde, degree, linear } = run.terms;
  const weightsOf: Weights = (field, sizes) =>
    run
      .betweenCells(square(sub(...onBothSides(pde.gradients[field]))), 1, { trial: adjoint })
      // The residual's norm holds half of its jumps, and the equation all.
      .map((jumps, cell) => 2 * INTERPOLATION_CONSTANT * Math.sqrt(sizes[cell] * jumps));
  const hasInside = (field: number): boolean =>
    degree > 1 || !isViscous(pde, field) || !linear.advection.every((matrix) => matrix[field].every(isZero));
  return indicated(weighedNorms(run, weightsOf, hasInside), adjoint);
}

/** With the interpolation estimate of first order: the method "jump" of Jansson et al. */
export async function byGradients(run: SteadyRun): Promise<Estimate> {
  const { adjoint } = await ownDual(run);
  const { gradients } = run.model.pde;
  const weightsOf: Weights = (field) =>
    run.byCell(overCells(dot(gradients[field], gradients[field])), { trial: adjoint }).map(Math.sqrt);
  return indicated(weighedNorms(run, weightsOf), adjoint);
}

/** To the box around a cell. */
export function distanceTo({ mesh }: SteadyRun, cell: number, point: readonly number[]): number {
  const vertices = cellVertices(mesh, cell);
  let squares = 0;
  for (let axis = 0; axis < point.length; axis++) {
    let [low, high] = [Infinity, -Infinity];
    for (const vertex of vertices) {
      const offset = mesh.points[vertex * point.length + axis] - point[axis];
      [low, high] = [Math.min(low, offset), Math.max(high, offset)];
    }
    squares += Math.max(low, -high, 0) ** 2;
  }
  return Math.sqrt(squares);
}

/** Weights from the decay of the Laplacian's Green function, or of its gradient. Equations 2.5, 5.2 and 5.14. */
export function byDistance(run: SteadyRun): Estimate {
  const { degree, pde } = run.terms;
  const { point = [], expr } = run.goal;
  const decay = pde.dimension + degree - 1 + Number(dependsOn([expr], isDerivative));
  const weightsOf: Weights = (_field, sizes) =>
    sizes.map(
      (h, cell) =>
        (INTERPOLATION_CONSTANT * h ** (degree + pde.dimension / 2)) /
        Math.max(distanceTo(run, cell, point), h) ** decay,
    );
  return indicated(weighedNorms(run, weightsOf));
}
