// The residuals of one substep, integrated exactly in time rather than by the theta rule.
import { gaussJacobi } from "../../element/jacobi.ts";
import { simplexBasis } from "../../element/simplex-basis.ts";
import type { Space } from "../../mesh/space.ts";
import { LINEAR_IN_TIME } from "../../methods/theta/form.ts";
import type { ThetaStep } from "../../methods/theta/substeps.ts";
import { withBalancedRows } from "../../methods/variational/balance.ts";
import { integralsOf } from "../../methods/variational/form-solver.ts";
import { marchingForm } from "../../methods/variational/marching-form.ts";
import type { SlabSolver } from "../../methods/variational/slab-solver.ts";
import type { Terms } from "../../methods/variational/terms.ts";
import type { Model } from "../../problem/model.ts";
import { extrudeSpace } from "../../slab/layers.ts";
import { compileLoad, type Load } from "../../slab/load.ts";
import type { QuadratureDegrees } from "../../slab/regions.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { neg } from "../../symbolic/algebra.ts";
import { functionOf, mapIntegrals, testedWith, variationAlong } from "../dual/variation.ts";

/** Three Gauss points. */
const DEGREE_IN_TIME = 5;
const DATA_RULE = gaussJacobi(4);

export function joined(levels: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(levels.length * levels[0].length);
  for (const [k, level] of levels.entries()) all.set(level, k * level.length);
  return all;
}

/** It borrows a solver's slab. Its results are by node, level after level. */
export class Weigher {
  /** Quadratic in time. */
  readonly richSpace: Space;
  private readonly adjoint: FieldFunction;
  /** The values of a level that Dirichlet data give. */
  private readonly given: readonly number[];
  private readonly addPrimal: Load;
  private readonly addDual: Load;

  constructor(
    model: Model,
    terms: Terms,
    isUpwinded: boolean,
    space: Space,
    private readonly solver: SlabSolver,
  ) {
    const { state, solution, inflow, discretisation, settings } = solver;
    const { slab } = state;
    const { fieldCount } = solution;
    this.richSpace = extrudeSpace(space, state.mesh, 1, simplexBasis(1, 2));
    const isGiven = state.constraints.isGiven.subarray(solution.values.length / 2);
    this.given = [...isGiven.keys()].filter((at) => isGiven[at]);
    this.adjoint = { ...solution, values: slab.workspace.heap.float64(solution.values.length) };
    const form = withBalancedRows(marchingForm(terms, LINEAR_IN_TIME, isUpwinded), model.pde);
    const residual = mapIntegrals(integralsOf(form, model, state, discretisation.ends), neg);
    const [tested, varied] = [
      testedWith(functionOf("adjoint")),
      variationAlong({ trial: functionOf("test"), inflow: functionOf("test") }),
    ];
    const dual = mapIntegrals(residual, (own) => varied(tested(own)));
    // The rule in space is the run's, or its error would count as one in time.
    const degrees: QuadratureDegrees = (cell) => settings.quadrature(cell).with(-1, DEGREE_IN_TIME);
    const functions = { trial: solution, inflow, adjoint: this.adjoint };
    this.addPrimal = compileLoad(slab, residual, solution, functions, degrees);
    this.addDual = compileLoad(slab, dual, { space: this.richSpace, fieldCount }, functions, degrees);
  }

  place({ start, length }: ThetaStep, levels: Float64Array): void {
    const { state, solution, inflow } = this.solver;
    const before = this.solver.level(0, levels);
    state.place(start, length);
    solution.values.set(levels);
    inflow.values.set(joined([before, before]));
  }

  /** Against functions that are linear in time. */
  primalResidual(): Float64Array {
    const residual = new Float64Array(this.adjoint.values.length);
    this.addPrimal(residual);
    return residual;
  }

  /** Against those of `richSpace`. The adjoint is linear in time. */
  dualResidual(adjoint: Float64Array, goalGradient: Float64Array): Float64Array {
    const residual = goalGradient.slice();
    this.adjoint.values.set(adjoint);
    this.addDual(residual);
    return residual;
  }

  /**
   * Calls `visit` for each value that Dirichlet data give. `bend` is how far the parabola with the data's mean lies, in the
   * substep's middle, from the line between the solution's ends. It moves the slab.
   */
  visitBends(
    { start, length }: ThetaStep,
    levels: Float64Array,
    visit: (at: number, bend: number, size: number) => void,
  ): void {
    const { solver, given } = this;
    const [before, after, data] = [solver.level(0, levels), solver.level(1, levels), solver.level()];
    const means = new Float64Array(given.length);
    for (const [n, phase] of DATA_RULE.points.entries()) {
      solver.state.place(start, phase * length);
      solver.imposeBoundaryData();
      for (const [k, at] of given.entries()) means[k] += DATA_RULE.weights[n] * data[at];
    }
    for (const [k, at] of given.entries())
      visit(at, 1.5 * (means[k] - (before[at] + after[at]) / 2), Math.abs(before[at]) + Math.abs(after[at]));
  }
}
