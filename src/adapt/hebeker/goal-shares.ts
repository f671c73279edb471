import type { LayerSolver } from "../../methods/sdfem/layer-solver.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { countsIn, goalOnSlab, type SlabGoal } from "../dual/goal.ts";

/** The result gives a goal's share in a step, if it has one, on the solver that stands at that step. */
export function goalShares(
  model: Model,
  goal: BoundGoal,
  times: readonly number[],
): (solver: LayerSolver, step: number) => SlabGoal | undefined {
  const setting = { model, goal, times, chain: { count: times.length - 1, marches: true, isLayered: true } };
  const shares = new WeakMap<LayerSolver, SlabGoal>();
  return (solver, step) => {
    if (!countsIn(setting, step)) return undefined;
    if (!shares.has(solver)) shares.set(solver, goalOnSlab(setting, solver));
    return shares.get(solver);
  };
}
