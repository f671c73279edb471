// The stationary adjoint, as a function of one degree more than the run's.
import { interpret } from "../../kernel/interpreter.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { interpolation } from "../../mesh/nodal-map.ts";
import { nodePositions } from "../../mesh/space.ts";
import { reactionOn } from "../../methods/variational/reaction.ts";
import { COORDINATES } from "../../symbolic/calculus.ts";
import { difference } from "../dual/weigher.ts";
import { type Dual, dualOf } from "../steady/duals.ts";
import { admitted } from "../steady/recovery.ts";
import { added, type SteadyRun } from "../steady/steady-run.ts";

/** All but the dual are by richer node. */
export interface Weight {
  readonly dual: Dual;
  /** Zero where Dirichlet data are given. It weighs the residual. */
  readonly test: Float64Array;
  /** With a force's own test function. It weighs the errors of the fluctuations and of the ends. */
  readonly whole: Float64Array;
}

/** The test function by which a force is taken from the residual, or zero. The adjoint is smooth only with it. */
export function forceTest({ model, goal, own: { link }, mesh, solution }: SteadyRun): Float64Array {
  const { space, fieldCount } = solution;
  const values = new Float64Array(solution.values.length);
  if (!goal.force) return values;
  const { weight } = reactionOn(model, goal, link.state.slab, mesh, link.hats());
  const positions = nodePositions(space);
  const directionAt = interpret(goal.force.direction, COORDINATES.slice(0, mesh.dimension));
  for (const [node, share] of interpolation(weight.space, space).apply(weight.values).entries()) {
    if (share === 0) continue;
    const direction = directionAt(positions.subarray(node * mesh.dimension, (node + 1) * mesh.dimension));
    for (const [axis, row] of goal.force.rows.entries()) values[node * fieldCount + row] = share * direction[axis];
  }
  link.state.constraints.tie(values);
  return values;
}

/** The run's mean with the mean Dirichlet data at its nodes, so that the two differ by interpolation alone. */
function withMeanData({ link: { state } }: SteadyRun["own"], values: Float64Array): Float64Array {
  state.solution.values.set(values);
  state.imposeBoundaryData();
  state.constraints.tie(state.solution.values);
  return state.solution.values.slice();
}

/** Solved on the run's space, and recovered. Braack, Burman and Taschenberger (2011), equations 3.4 and 3.7. */
export async function recoveredWeight(
  run: SteadyRun,
  richer: TiedSpace,
  recover: (values: Float64Array) => Float64Array,
): Promise<Weight> {
  const mean = run.solution.values.slice();
  const dual = await dualOf(run, run.own, withMeanData(run.own, mean), mean);
  const whole = added(dual.adjoint.values, forceTest(run));
  const lift = interpolation(run.solution.space, richer.space);
  const detail = difference(recover(whole), lift.apply(whole));
  const { values } = admitted(run, { ...richer, fieldCount: run.solution.fieldCount, values: detail });
  return { dual, test: added(values, lift.apply(dual.adjoint.values)), whole: lift.apply(whole) };
}

/** Solved on the richer space. Given a better mean there, it is linearised halfway to that. */
export async function richerWeight(run: SteadyRun, better?: Float64Array): Promise<Weight> {
  const posing = run.posed("both");
  const lift = interpolation(run.solution.space, posing.link.state.solution.space);
  const mean = lift.apply(run.solution.values);
  const lifted = lift.apply(withMeanData(run.own, run.solution.values));
  withMeanData(posing, lifted);
  const dual = await dualOf(run, posing, lifted, better ? mean.map((own, at) => (own + better[at]) / 2) : mean);
  const test = dual.adjoint.values.slice();
  return { dual, test, whole: added(test, lift.apply(forceTest(run))) };
}
