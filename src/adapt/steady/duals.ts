// The adjoint of a steady run, on its own space or on one of a higher degree.
import { interpolation } from "../../mesh/nodal-map.ts";
import { isTrial } from "../../problem/symbols.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import { Adjoint } from "../dual/adjoint.ts";
import { Partition } from "../dual/partition.ts";
import { unseenBoundaryData } from "../dual/unseen-data.ts";
import type { Posing, SteadyRun } from "./steady-run.ts";

export interface Dual extends Posing {
  readonly adjoint: FieldFunction;
  /** The run's solution in the adjoint's space. */
  readonly lifted: Float64Array;
  /** By cell, what the goal loses because Dirichlet data are only interpolated: -(g - g_h, dz/dn) on the boundary. */
  boundaryTerm(): Float64Array;
}

/** The state's present values hold the Dirichlet data. By default it is linearised halfway from the run's solution to them. */
export async function dualOf(
  { model }: SteadyRun,
  { link, goal }: Posing,
  lifted: Float64Array,
  point: Float64Array = link.state.solution.values.map((own, at) => (own + lifted[at]) / 2),
): Promise<Dual> {
  const { values, space, fieldCount } = link.state.solution;
  const [better, load] = [values.slice(), new Float64Array(values.length)];
  const adjoint = new Adjoint(model, link);
  values.set(point);
  goal.addGradient(point, load);
  await adjoint.solve(load);
  const boundaryTerm = (): Float64Array => {
    values.set(point);
    const { boundary } = adjoint.sensitivity(load);
    values.set(better);
    const byNode = new Float64Array(space.nodeCount);
    for (let at = 0; at < values.length; at++)
      byNode[Math.floor(at / fieldCount)] += boundary[at] * (better[at] - lifted[at]);
    const partition = new Partition(link.hats(), "hats");
    partition.addByHat(partition.restricted(space, byNode));
    partition.addByHat(unseenBoundaryData(model, link, partition).sharesFor(boundary));
    return partition.takeByCell();
  };
  return { link, goal, lifted, adjoint: adjoint.solution, boundaryTerm };
}

export function ownDual(run: SteadyRun): Promise<Dual> {
  return dualOf(run, run.own, run.solution.values.slice());
}

/**
 * Becker and Rannacher (1996) linearise at the run's solution. What that leaves out is as large as the error if the
 * equation or the goal is nonlinear in the gradient, so anything nonlinear is linearised halfway to a richer solution.
 */
export async function richerDual(run: SteadyRun): Promise<Dual> {
  const posing = run.posed("both");
  const { state, solver } = posing.link;
  const lifted = interpolation(run.solution.space, state.solution.space).apply(run.solution.values);
  state.solution.values.set(lifted);
  if (solver.assembler.isLinear && isAffine([run.goal.expr], isTrial)) {
    state.imposeBoundaryData();
    state.constraints.tie(state.solution.values);
  } else {
    run.counts.estimatorNewtonIterations += (await solver.solve()).newtonIterations;
  }
  return dualOf(run, posing, lifted);
}
