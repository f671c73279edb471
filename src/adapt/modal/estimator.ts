// Verdugo, Parés and Díez's (2014) estimator for elastodynamics, whose adjoint is known before the run starts.
import { crankNicolson } from "../../methods/crank-nicolson.ts";
import type { MethodContext, MethodResult } from "../../methods/method.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Assessed, Estimator, Follower, Refinement, Task } from "../estimator.ts";
import type { ModalAdjoint } from "./adjoint.ts";
import { doubtOf, firstSettings, retried } from "./retry.ts";
import { refuse, structureOf } from "./structure.ts";
import type { Swept } from "./sweep.ts";
import { describeDoubt, estimateOf, type ModalEstimate } from "./verdict.ts";

const MOST_SWEEPS = 6;

function follow(task: Task, adjoint?: ModalAdjoint): Follower {
  const goal = task.goal as BoundGoal;
  const option = ["stabilisation", "dampedStart"].find((name) => task.options[name]);
  if (option) refuse(`follows plain steps only, without the option ${option}`, "Remove it, or use --estimator pu-dwr.");
  const structure = structureOf(task.model, goal);
  const settings = (task.earlier && retried(task, task.earlier as ModalEstimate)) ?? {
    ...firstSettings(task),
    adjoint,
  };
  let swept: Swept | undefined;
  const run = async (context: MethodContext): Promise<MethodResult> => {
    const { sweep } = await import("./sweep.ts");
    swept = await sweep(context, structure, settings);
    return swept.result;
  };
  return {
    run,
    async finish({ goals }) {
      // Where several goals are estimated, only the first has led the run.
      const ignore = (): void => {};
      const observer = { begin: ignore, step: ignore, slab: ignore, progress: task.progress };
      if (!swept) await withWorkspace(task.resources, (workspace) => run({ ...task, workspace, observer }));
      return estimateOf(swept as Swept, goals[goal.name], settings);
    },
  };
}

function next(cycles: readonly Assessed[], tolerance?: number): Refinement | string {
  if (tolerance === undefined) return "modal-adjoint adapts to a tolerance, not by cycles. Give one with --tol";
  const { task, estimate } = cycles[cycles.length - 1];
  const last = estimate as ModalEstimate;
  if (cycles.length < MOST_SWEEPS && retried(task, last)) return {};
  if (last.obstacle === "passes") return "a block did not settle on a mesh and a step. Use fewer --blocks";
  if (last.obstacle === "size" && doubtOf(last) < Math.max(tolerance, Math.abs(last.value)))
    return "a block would need more unknowns than its share. Raise --max-unknowns, or try a higher --degree";
  return describeDoubt(last);
}

/** Runs of one problem on one first mesh may share their adjoint. */
export function modalEstimatorWith(adjoint?: ModalAdjoint): Estimator {
  return {
    name: "modal-adjoint",
    withGoal: "signed",
    power: 1,
    sweeps: true,
    suits: (method, { pde }) => method === crankNicolson && 2 * pde.rates.length === pde.fields.length,
    follow: (task) => follow(task, adjoint),
    next,
  };
}
