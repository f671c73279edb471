// One run together with its estimate.

import {
  type Assessed,
  doubtsOf,
  type Estimate,
  type Estimator,
  type FinishedRun,
  type Refinement,
  type Task,
} from "../adapt/estimator.ts";
import { InputError } from "../errors.ts";
import type { SlabSolution, SolvedPart, SolvedSlab } from "../methods/method.ts";
import { type Workspace, withWorkspace } from "../parallel/workspace.ts";
import type { BoundGoal } from "../problem/goals.ts";
import type { Problem } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import type { AdaptOptions } from "./adapt-settings.ts";
import type { Store } from "./checkpoint/store.ts";
import {
  checkEstimateOptions,
  type EstimateOptions,
  goalsToEstimate,
  planEstimated,
  planFor,
  type Steering,
  steeringFor,
} from "./estimate-settings.ts";
import { type ExactGoal, exactGoal } from "./exact-goal.ts";
import { finite } from "./measures.ts";
import type { Computed } from "./recorder.ts";
import type { Run } from "./results.ts";
import { type Plan, planRun, type StepInfo } from "./settings.ts";
import { execute } from "./solve.ts";

const DEFAULT_MEGABYTES = 256;
/** An effectivity is given only if the true error is this many times the doubt about the exact goal. */
const LEAST_SIGNAL = 20;

/** A run, its meshes, and the indicator of each of their cells. */
export interface Cycle extends Computed, Assessed {
  readonly slabs: readonly SlabSolution[];
  /** What has to be below the tolerance. A mere indicator has none. */
  readonly size?: number;
  /** The parts of the run's seconds that went into making its meshes and into the estimate. */
  readonly seconds: { readonly refining: number; readonly estimating: number };
}

interface Question {
  readonly estimator: Estimator;
  readonly goal?: BoundGoal;
  readonly earlier?: Estimate;
}

export function taskOf(plan: Plan, { goal, earlier }: Omit<Question, "estimator">): Task {
  const { model, method, degree, timeDegree, stepping, methodOptions, adapted } = plan;
  const options: AdaptOptions = plan.options;
  const { threads, signal, partition, slabs = 1, adjointMemory = DEFAULT_MEGABYTES } = options;
  return {
    ...{ model, method, degree, timeDegree, stepping, slabs, adapted, goal, earlier, partition },
    ...{ tolerance: options.tol, maxUnknowns: options.maxUnknowns, modes: options.modes, blocks: options.blocks },
    options: methodOptions,
    memory: adjointMemory * 2 ** 20,
    resources: { threads, signal },
    progress: (fraction) => options.onProgress?.(`${method.name}, estimating`, fraction),
  };
}

async function answer(
  plan: Plan,
  questions: readonly Question[],
): Promise<{ computed: Computed; finished: FinishedRun; estimates: Estimate[]; seconds: number }> {
  const followers = questions.map((question) => question.estimator.follow(taskOf(plan, question)));
  const { hasEvenSteps } = plan.adapted ?? {};
  const times = plan.model.time && !hasEvenSteps ? [plan.model.time[0]] : [];
  let duringRun = 0;
  const onSlab = (solved: SolvedSlab | SolvedPart): void => {
    plan.options.onSlab?.(solved, plan);
    const started = performance.now();
    for (const follower of followers) inPhase("estimating", () => follower.onSlab?.(solved));
    duringRun += (performance.now() - started) / 1000;
  };
  const onStep = (info: StepInfo): void => {
    if (!hasEvenSteps) times.push(info.time);
    plan.options.onStep?.(info);
  };
  const method = { ...plan.method, run: followers[0].run ?? plan.method.run };
  const computed = await execute({ ...plan, method, options: { ...plan.options, onSlab, onStep } });
  const { run, slabs } = computed;
  const finished = { slabs, times, goals: run.goals, counts: run.counts, steps: hasEvenSteps ? run.steps : undefined };
  const started = performance.now();
  const estimates: Estimate[] = [];
  for (const follower of followers) estimates.push(await inPhase("estimating", () => follower.finish(finished)));
  const afterRun = (performance.now() - started) / 1000;
  run.seconds += afterRun;
  for (const { value } of estimates)
    finite(value, "The estimate", run.time, "Check the formulas of the equation, its data and its goals.");
  return { computed: { ...computed, plan }, finished, estimates, seconds: duringRun + afterRun };
}

const exactGoals = new WeakMap<BoundGoal, Promise<ExactGoal | undefined>>();

async function goalErrorOf(run: Run, { model, options }: Plan, goal: BoundGoal): Promise<number | undefined> {
  const integrate = (workspace: Workspace): ExactGoal | undefined =>
    inPhase("measuring", () => exactGoal(workspace, model, goal));
  if (!exactGoals.has(goal)) exactGoals.set(goal, withWorkspace(options, integrate));
  const exact = await exactGoals.get(goal);
  const error = exact ? exact.value - run.goals[goal.name] : 0;
  return exact && Math.abs(error) > LEAST_SIGNAL * exact.uncertainty ? error : undefined;
}

/** Writes an estimate into its run. */
async function record(run: Run, plan: Plan, { estimator, goal }: Question, estimate: Estimate): Promise<void> {
  const { value, parts, counts } = estimate;
  if (counts) run.counts = { ...run.counts, ...counts };
  const error = goal && (await goalErrorOf(run, plan, goal));
  if (goal) run.goal = goal.name;
  if (error !== undefined) run.goalError = error;
  if (goal && estimator.withGoal === "indicator") {
    run.indicator = value;
    return;
  }
  run.estimator = estimator.name;
  run.estimate = value;
  if (estimator.leavesOut) run.estimateLeavesOut = estimator.leavesOut;
  if (estimate.warning) run.warning = estimate.warning;
  if (parts) run.estimateParts = { ...parts };
  const isSigned = estimator.withGoal === "signed";
  if (goal && isSigned) run.corrected = run.goals[goal.name] + value;
  if (error !== undefined) run.effectivity = value / (isSigned ? error : Math.abs(error));
}

/** `refining` is the time that the refinement took to make. */
export function planOfCycle(first: Plan, { options, ...adapted }: Refinement, refining?: number): Plan {
  return {
    ...first,
    adapted: { ...first.adapted, ...adapted },
    methodOptions: { ...first.methodOptions, ...options },
    seconds: refining ?? first.seconds,
  };
}

export async function runCycle(
  first: Plan,
  { estimator, judge, goal }: Steering,
  refinement: Refinement = {},
  refining?: number,
  earlier?: Estimate,
): Promise<Cycle> {
  const plan = planOfCycle(first, refinement, refining);
  const questions = [estimator, ...(judge ? [judge] : [])].map((own) => ({ estimator: own, goal, earlier }));
  const { computed, finished, estimates, seconds } = await answer(plan, questions);
  for (const [k, question] of questions.entries()) await record(computed.run, plan, question, estimates[k]);
  const steered = Object.keys(estimator.firstOptions ?? {}).map((name) => [name, plan.methodOptions[name]]);
  if (steered.length > 0) computed.run.options = Object.fromEntries(steered);
  const verdict = estimates[estimates.length - 1];
  const doubts = doubtsOf(verdict);
  return {
    ...computed,
    slabs: computed.slabs ?? [],
    task: taskOf(plan, { goal }),
    finished,
    estimate: estimates[0],
    size:
      computed.run.estimate === undefined
        ? undefined
        : (verdict.size ?? Math.abs(verdict.value)) + doubts.space + doubts.time,
    seconds: { refining: refining ?? 0, estimating: seconds },
  };
}

export type Estimated = Computed & { readonly byGoal?: Run[]; readonly meaning?: string };

/** A single run, with estimates if they are asked for: of the named goal, or else of every goal. */
export async function runOnce(problem: Problem, options: EstimateOptions, store?: Store): Promise<Estimated> {
  checkEstimateOptions(options);
  if (!(options.estimate ?? (options.goal ?? options.estimator) !== undefined)) {
    const plan = planRun(problem, options);
    return store ? (await import("./checkpoint/march.ts")).executeWithCheckpoints(plan, store) : execute(plan);
  }
  if (store) {
    throw new InputError(
      'A run with an estimate has no checkpoints, since the estimator follows all of it. Leave out the estimate, or use "stfem adapt", which saves between cycles.',
    );
  }
  const planned = planEstimated(problem, options, Object.keys(problem?.goals ?? {}).length > 0);
  const names = goalsToEstimate(planned, options);
  const questions = names.map((goal) => steeringFor(planned, { ...options, goal }, "estimate"));
  const [{ estimator }] = questions;
  const plan = estimator.followsPlainRuns ? planned : planFor(estimator, { ...planned, adapted: {} });
  const { computed, estimates } = await answer(plan, questions);
  const byGoal = questions.map((_, k) => (k === 0 ? computed.run : { ...computed.run }));
  for (const [k, question] of questions.entries()) await record(byGoal[k], plan, question, estimates[k]);
  if (!questions[0].goal) return { ...computed, meaning: estimator.withoutGoal };
  computed.run.estimates = Object.fromEntries(names.map((name, k) => [name, estimates[k].value]));
  return { ...computed, byGoal };
}
