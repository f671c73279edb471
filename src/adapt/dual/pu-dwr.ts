// The dual-weighted residual of any form and any goal, localised by a partition of unity. Endtmayer et al. (2024).
import { InputError, SolverError } from "../../errors.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import type { Chain } from "../../methods/variational/chain.ts";
import type { Richness } from "../../methods/variational/posing.ts";
import { type Workspace, withWorkspace } from "../../parallel/workspace.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Estimate, Estimator, FinishedRun, Task } from "../estimator.ts";
import { visitBackwards } from "../reverse.ts";
import { type Pair, type Setting, type Shares, type Solved, Stage } from "./stage.ts";

/** Each part is trusted to this share of itself, so parts that cancel cannot feign a small error. */
const DOUBT = 0.1;

export function chainsOf({ method, ...task }: Task, { times, slabs }: FinishedRun): (richness: Richness) => Chain {
  const request = { ...task, times, meshes: slabs?.map(({ refinable }) => refinable) };
  return (richness) => method.chainOf?.(request, richness) as Chain;
}

/** What the slabs have given so far. */
class Findings {
  readonly totals: Shares = { goal: 0, primal: 0, adjoint: 0, iteration: 0, quadrature: 0, time: 0 };
  readonly indicators: Float64Array[] = [];
  readonly adjoints: NodalFunction[] = [];
  readonly byStep: Float64Array;
  systemSize = 0;

  constructor(private readonly setting: Setting) {
    this.byStep = new Float64Array(setting.chains[0].count);
  }

  add(index: number, shares: Shares, { partition, sides: [, { adjoint, link }] }: Stage): void {
    const { chains, times } = this.setting;
    for (const key of Object.keys(shares) as (keyof Shares)[]) this.totals[key] += shares[key];
    this.byStep[index] = shares.time;
    this.systemSize = Math.max(this.systemSize, link.solver.matrix.rows);
    const byCell = partition.takeByCell();
    if (!chains[0].marches) {
      this.indicators[index] = byCell;
      this.adjoints[index] = { ...adjoint.solution, values: adjoint.solution.values.slice() };
      return;
    }
    // One mesh serves all steps, so shares that cancel between them do so in the error too.
    this.indicators[0] = byCell.map((share, cell) => share + (this.indicators[0]?.[cell] ?? 0));
    const { fieldCount, values } = adjoint.solution;
    const space = link.spaceOfLevel as NodalFunction["space"];
    this.adjoints[0] ??= { space, fieldCount, values: new Float64Array(space.nodeCount * fieldCount) };
    const mean = this.adjoints[0].values;
    const weight =
      (((times[index + 1] - times[index]) / (times[times.length - 1] - times[0])) * mean.length) / values.length;
    for (let at = 0; at < values.length; at++) mean[at % mean.length] += weight * values[at];
  }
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
  const chains = [chainOn("none"), chainOn("both")] as const;
  const [{ marches, count }] = chains;
  const goal = task.goal as BoundGoal;
  const counts = { newtonIterations: 0, krylovIterations: 0 };
  const setting: Setting = {
    ...{ model: task.model, goal, chains, counts, times: run.times, partition: task.partition ?? "hats" },
    richerInTime: marches ? chainOn("time") : undefined,
    known: kept.length === count ? kept : [],
  };
  const findings = await withWorkspace(task.resources, (workspace) => sweep(workspace, task, setting)).catch(
    (error) => {
      throw error instanceof SolverError
        ? new SolverError(`The estimator's richer solve failed. ${error.message}`)
        : error;
    },
  );
  const { primal, adjoint, iteration, ...totals } = findings.totals;
  // The run may have measured its goal by a coarser rule, or have captured shocks, which these solves do not.
  const measuring = totals.goal - run.goals[goal.name];
  const quadrature = totals.quadrature + measuring;
  const value = (primal + adjoint) / 2 + iteration + quadrature;
  const time = totals.time + (goal.span ? measuring : 0);
  const split = { space: value - iteration - time, time };
  const cancelled = Math.max(Math.abs(primal - adjoint), marches ? Math.abs(split.space) + Math.abs(time) : 0);
  return {
    value,
    size: Math.max(Math.abs(value), DOUBT * cancelled),
    parts: { primal, adjoint, iteration, quadrature, ...(marches ? split : {}) },
    indicators: findings.indicators,
    stepIndicators: marches ? findings.byStep : undefined,
    adjoints: findings.adjoints,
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
