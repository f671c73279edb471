// The dual-weighted residual of any form and any goal, localised by a partition of unity. Endtmayer et al. (2024).
import { InputError, SolverError } from "../../errors.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import type { Chain } from "../../methods/variational/chain.ts";
import type { Richness } from "../../methods/variational/posing.ts";
import { type Workspace, withWorkspace } from "../../parallel/workspace.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { strongResidual } from "../../problem/linearisation.ts";
import { isTrial } from "../../problem/symbols.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import type { Estimate, Estimator, FinishedRun, Task } from "../estimator.ts";
import { visitBackwards } from "../reverse.ts";
import { Findings } from "./findings.ts";
import { sumOf } from "./partition.ts";
import type { Pair, Setting } from "./setting.ts";
import { type Solved, Stage } from "./stage.ts";

/** Each part is trusted to this share of itself, so parts that cancel cannot feign a small error. */
const DOUBT = 0.1;
/** The same for each cell and step. Their doubts add like random errors, and so matter only where few dominate. */
const LOCAL_DOUBT = 0.5;
/** The richer solves start from good guesses, so they have only small differences to find. */
const RICHER_TOLERANCE = 1e-5;

export function chainsOf({ method, ...task }: Task, { times, slabs }: FinishedRun): (richness: Richness) => Chain {
  const meshes = slabs?.map(({ refinable }) => refinable);
  return (richness) => method.chainOf?.({ ...task, times, meshes }, richness) as Chain;
}

async function sweep(workspace: Workspace, task: Task, setting: Setting): Promise<Findings> {
  const [chain] = setting.chains;
  const mark = workspace.heap.mark();
  let current: { kind: string; stage: Stage } | undefined;
  const stageFor = (index: number): Stage => {
    if (current?.kind !== chain.kindOf(index)) {
      workspace.heap.release(mark);
      current = { kind: chain.kindOf(index), stage: new Stage(workspace, setting, index) };
    }
    return current.stage;
  };
  const findings = new Findings(setting);
  const bytes = stageFor(0).sides.reduce((sum, { link }) => sum + link.state.solution.values.byteLength, 0);
  let later: Pair<Float64Array> | undefined;
  let reached = 0;
  const run = {
    async advance(index: number, before?: Pair<Float64Array>) {
      await workspace.breathe();
      const values = await stageFor(index).advance(index, before);
      if (index >= reached) task.progress(++reached / (2 * chain.count));
      return { state: values, record: { values, before } };
    },
    async visit(index: number, solved: Solved): Promise<void> {
      await workspace.breathe();
      const stage = stageFor(index);
      const { shares, earlier } = await stage.visit(index, solved, later);
      later = earlier;
      findings.add(index, shares, stage);
      task.progress(1 - index / (2 * chain.count));
    },
    stateBytes: bytes,
    recordBytes: bytes,
  };
  // Nothing after the end of a goal's span can change it.
  const end = chain.marches ? setting.times.findIndex((time) => time >= (setting.goal.span?.end ?? Infinity)) : -1;
  await visitBackwards<Pair<Float64Array> | undefined, Solved>(
    run,
    undefined,
    end < 0 ? chain.count : end,
    task.memory,
  );
  return findings;
}

async function estimate(task: Task, run: FinishedRun, kept: readonly NodalFunction[]): Promise<Estimate> {
  const chainOn = chainsOf(task, run);
  const isLinear = isAffine(strongResidual(task.model.pde), isTrial);
  const tolerance = Math.max(task.options.tolerance as number, isLinear ? 0 : RICHER_TOLERANCE);
  const chains = [
    chainOn("none"),
    chainsOf({ ...task, options: { ...task.options, tolerance } }, run)("both"),
  ] as const;
  const [{ marches, count }] = chains;
  const goal = task.goal as BoundGoal;
  const counts = { newtonIterations: 0, krylovIterations: 0 };
  const setting: Setting = {
    ...{ model: task.model, goal, chains, counts, times: run.times, partition: task.partition ?? "hats" },
    richerInTime: marches ? chainOn("time") : undefined,
    guesses: isLinear ? undefined : task.earlier?.richerSolutions,
    known: kept.length === count ? kept : [],
  };
  const findings = await withWorkspace(task.resources, (workspace) => sweep(workspace, task, setting)).catch(
    (error) => {
      throw error instanceof SolverError
        ? new SolverError(`The estimator's richer solve failed. ${error.message}`)
        : error;
    },
  );
  const { missed, indicators, byStep, doubts } = findings;
  const squares = [...indicators, byStep].reduce((sum, own) => sum + sumOf(own.map((share) => share * share)), 0);
  const { primal, adjoint, iteration, ...totals } = findings.totals;
  // The run may have measured its goal by a coarser rule, or have captured shocks, which these solves do not.
  const measuring = totals.goal - run.goals[goal.name];
  const quadrature = totals.richerForm + totals.unseen + measuring;
  const value = (primal + adjoint) / 2 + iteration + quadrature;
  const remainder = totals.richerGoal - run.goals[goal.name] + totals.unseen - value;
  const time = totals.time + (goal.span ? measuring : 0);
  const split = { space: value - iteration - time, time };
  const cancelled = Math.max(Math.abs(primal - adjoint), marches ? Math.abs(split.space) + Math.abs(time) : 0);
  return {
    value,
    size: missed
      ? Infinity
      : Math.max(Math.abs(value), Math.abs(value + remainder), DOUBT * cancelled, LOCAL_DOUBT * Math.sqrt(squares)),
    parts: { primal, adjoint, iteration, quadrature, remainder, ...(marches ? split : {}) },
    // Unresolved data come before all else.
    indicators: missed
      ? indicators.map((own, mesh) => (mesh === 0 ? missed : new Float64Array(own.length)))
      : indicators,
    doubts,
    stepIndicators: marches ? byStep : undefined,
    adjoints: findings.adjoints,
    richerSolutions: marches || isLinear ? undefined : findings.richerSolutions,
    systemSize: findings.systemSize,
    counts: { estimatorNewtonIterations: counts.newtonIterations, estimatorKrylovIterations: counts.krylovIterations },
  };
}

export const puDwr: Estimator = {
  name: "pu-dwr",
  withGoal: "signed",
  power: 1,
  followsPlainRuns: true,
  suits: (method) => method.chainOf !== undefined,
  follow(task) {
    const { method, adapted } = task;
    if (adapted && method.marching === "whole-slab" && !method.adapts)
      throw new InputError(`The method ${method.name} cannot refine its mesh locally. Use solve --estimate.`);
    const kept: NodalFunction[] = [];
    return {
      // Steps are cheap to take again, and too many to keep.
      onSlab({ solution }) {
        if (method.marching === "whole-slab") kept.push({ ...solution, values: solution.values.slice() });
      },
      finish: (run) => estimate(task, run, kept),
    };
  },
};
