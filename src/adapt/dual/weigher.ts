// One slab's residuals, weighed by the differences between two solutions of the primal and the adjoint problem.
// Endtmayer et al. (2024), equations 13 and 19.

import { simplexBasis } from "../../element/simplex-basis.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { interpolation, type NodalMap } from "../../mesh/nodal-map.ts";
import type { Space } from "../../mesh/space.ts";
import type { Link } from "../../methods/variational/chain.ts";
import { integralsOf } from "../../methods/variational/form-solver.ts";
import type { Posed } from "../../methods/variational/posing.ts";
import type { Model } from "../../problem/model.ts";
import { fieldVariable, type Role } from "../../problem/symbols.ts";
import { timeBasisOf } from "../../slab/layers.ts";
import { compileLoad, type Load } from "../../slab/load.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { add, mul, neg } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Adjoint } from "./adjoint.ts";
import { ampleFor, type SlabGoal } from "./goal.ts";
import { timeDetail } from "./time-detail.ts";
import { functionOf, mapIntegrals, testedWith, variationAlong } from "./variation.ts";

/** The primal and the adjoint problem on one pair of spaces. */
export interface Side {
  readonly link: Link;
  readonly adjoint: Adjoint;
  readonly goal: SlabGoal;
}

/** Richer minus own, at the richer nodes. */
export interface Errors {
  readonly solution: Float64Array;
  readonly adjoint: Float64Array;
  readonly inflow?: Float64Array;
}

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  return a.map((own, at) => own - b[at]);
}

export class Weigher {
  /** From the run's own nodes to the richer ones. */
  readonly lift: NodalMap;
  readonly liftAdjoint: NodalMap;
  private readonly weights: Record<"error" | "inflowError" | "adjointError", FieldFunction>;
  private readonly residuals: Load;
  private readonly goalResidual?: Load;
  private detailOf?: ReturnType<typeof timeDetail>;
  private readonly remainders = new Map<Posed, Load>();

  /** The shape functions of `pieces` sum to one. */
  constructor(
    private readonly model: Model,
    private readonly own: Side,
    private readonly rich: Side,
    private readonly pieces: Space,
  ) {
    const { state, form, ends, quadrature } = rich.link;
    const { solution, slab } = state;
    this.lift = interpolation(own.link.state.solution.space, solution.space);
    const isAlike = [own, rich].every(({ link, adjoint }) => adjoint.solution.space === link.state.solution.space);
    this.liftAdjoint = isAlike ? this.lift : interpolation(own.adjoint.solution.space, rich.adjoint.solution.space);
    const like = (other: FieldFunction): FieldFunction => ({
      ...other,
      values: slab.workspace.heap.float64(other.values.length),
    });
    this.weights = { error: like(solution), inflowError: like(solution), adjointError: like(rich.adjoint.solution) };
    const functions = {
      trial: own.link.state.solution,
      inflow: own.link.inflow,
      adjoint: own.adjoint.solution,
      ...this.weights,
    };

    // The first test function stands for the partition in the primal residual, and the second in the adjoint one.
    const localised =
      (role: Role, part: number) =>
      (field: number): Expr =>
        mul(fieldVariable(role, field), fieldVariable("test", part));
    const varied = variationAlong({ trial: localised("error", 1), inflow: localised("inflowError", 1) });
    const [weighed, tested] = [testedWith(localised("adjointError", 0)), testedWith(functionOf("adjoint"))];
    const integrals = mapIntegrals(integralsOf(form, model, state, ends), (each) =>
      neg(add(weighed(each), varied(tested(each)))),
    );
    const test = { space: pieces, fieldCount: 2 };
    this.residuals = compileLoad(slab, integrals, test, functions, quadrature);
    const { integral } = rich.goal;
    this.goalResidual =
      integral && compileLoad(slab, mapIntegrals([integral], varied), test, functions, ampleFor(solution.space));
  }

  /** `lifted` is the run's solution at the richer nodes. */
  errors(lifted: Float64Array): Required<Errors> {
    const { own, rich, lift } = this;
    return {
      solution: difference(rich.link.state.solution.values, lifted),
      inflow: difference(rich.link.inflow.values, lift.apply(own.link.inflow.values)),
      adjoint: difference(rich.adjoint.solution.values, this.liftAdjoint.apply(own.adjoint.solution.values)),
    };
  }

  /** On a single step. */
  errorsInTime(): Errors {
    const { own, rich } = this;
    this.detailOf ??= timeDetail(own.link.level as TiedSpace, rich.link.level?.space as Space);
    return {
      solution: this.detailOf(rich.link.state.solution, timeBasisOf(own.link.state.solution.space)),
      adjoint: this.detailOf(rich.adjoint.solution, simplexBasis(1, own.link.form.time.testDegree, "radau")),
    };
  }

  /** By piece. The adjoint residual has the goal's term only if `withGoal`, and if that is an integral. */
  weigh(errors: Errors, withGoal: boolean): Record<"primal" | "adjoint", Float64Array> {
    const { error, inflowError, adjointError } = this.weights;
    error.values.set(errors.solution);
    adjointError.values.set(errors.adjoint);
    if (errors.inflow) inflowError.values.set(errors.inflow);
    else inflowError.values.fill(0);
    const both = new Float64Array(2 * this.pieces.nodeCount);
    this.residuals(both);
    if (withGoal) this.goalResidual?.(both);
    const [primal, adjoint] = [0, 1].map((part) =>
      new Float64Array(this.pieces.nodeCount).map((_, piece) => both[2 * piece + part]),
    );
    return { primal, adjoint };
  }

  /**
   * The run's residual in a form, weighed by its own adjoint, by its own nodes. For its own form that is the iteration
   * error. Richer forms add what its quadrature and its stabilisation leave out.
   */
  remainderIn(posed: Posed): Float64Array {
    const { link, adjoint } = this.own;
    const { state, inflow, ends } = link;
    const load =
      this.remainders.get(posed) ??
      compileLoad(
        state.slab,
        mapIntegrals(integralsOf(posed.form, this.model, state, ends), neg),
        adjoint.solution,
        { trial: state.solution, inflow },
        posed.quadrature,
      );
    this.remainders.set(posed, load);
    const residual = new Float64Array(adjoint.solution.values.length);
    load(residual);
    return adjoint.weighed(residual);
  }
}
