// Which error is estimated, and by which estimator.
import { type Estimator, PARTITIONS, type PartitionName } from "../adapt/estimator.ts";
import { ESTIMATORS } from "../adapt/estimators.ts";
import { InputError } from "../errors.ts";
import { fixedMesh } from "../mesh/adaptive/refinable.ts";
import type { Method } from "../methods/method.ts";
import { METHODS, methodNamed } from "../methods/registry.ts";
import { canFormShocks } from "../methods/variational/shocks/capturing.ts";
import { checkName, checkPositive, checkWhole, describe, fail } from "../problem/checks.ts";
import type { BoundGoal } from "../problem/goals.ts";
import { isViscous } from "../problem/pde.ts";
import type { Problem } from "../problem/problem.ts";
import { isTrial } from "../problem/symbols.ts";
import { jacobian } from "../symbolic/calculus.ts";
import { isZero, variablesOf } from "../symbolic/graph.ts";
import { isOffered, type Plan, planRun, type RunOptions } from "./settings.ts";

export const FALLBACK_METHOD = "gls";
const MOST_MODES_OR_BLOCKS = 1000;

/** Their estimators cope with shocks, where the richer solves of the others fail. */
const METHODS_FOR_SHOCKS = ["finite-volume", "sdfem"];

export interface EstimatorOptions extends RunOptions {
  /** The name of the goal whose error is estimated. */
  goal?: string;
  /** By default the method's own, and with a goal "pu-dwr" for the variational methods. */
  estimator?: string;
  /** How "pu-dwr" shares its estimate out: by "hats" (the default) or by "cells". */
  partition?: PartitionName;
  /** Megabytes for the states that an adjoint reads, 256 by default. The others are computed again. */
  adjointMemory?: number;
  /** For "modal-adjoint": how many modes make up the adjoint (60), and how many blocks of time get a mesh each (10). */
  modes?: number;
  blocks?: number;
}

export interface EstimateOptions extends EstimatorOptions {
  /** Also estimates the error: of `goal`, or else of every goal. */
  estimate?: boolean;
}

export const ESTIMATOR_KEYS: readonly (keyof EstimatorOptions)[] = [
  "goal",
  "estimator",
  "partition",
  "adjointMemory",
  "modes",
  "blocks",
];

export interface Steering {
  readonly estimator: Estimator;
  readonly goal?: BoundGoal;
  /** Says whether the tolerance is met, if the estimator is a mere indicator. */
  readonly judge?: Estimator;
}

export function checkEstimateOptions(options: EstimateOptions): void {
  const { estimate = false, estimator, partition, adjointMemory } = options;
  if (typeof estimate !== "boolean") fail(["estimate"], `Expected true or false, but found ${describe(estimate)}.`);
  if (estimator !== undefined) checkName(estimator, namesOf(ESTIMATORS), ["estimator"], "estimator");
  if (partition !== undefined) checkName(partition, PARTITIONS, ["partition"], "value");
  if (adjointMemory !== undefined) checkPositive(adjointMemory, ["adjointMemory"]);
  for (const key of ["modes", "blocks"] as const) {
    if (options[key] === undefined) continue;
    checkWhole(options[key], [key], 1, MOST_MODES_OR_BLOCKS);
    if (!ESTIMATORS.some(({ name, sweeps }) => sweeps && name === estimator))
      fail([key], "Only the estimator modal-adjoint takes this. Add --estimator modal-adjoint, or remove it.");
  }
}

function namesOf(items: readonly { readonly name: string }[]): string[] {
  return items.map(({ name }) => name);
}

/** Unless a method is named: the one that a plain run would take, or failing that another that has the estimator. */
export function planEstimated(problem: Problem, options: EstimatorOptions, hasGoal: boolean): Plan {
  const plan = planRun(problem, options);
  if (options.method !== undefined) return plan;
  const wanted = ESTIMATORS.filter(({ name, withGoal, withoutGoal }) =>
    options.estimator ? name === options.estimator : hasGoal ? withGoal !== "indicator" : withoutGoal,
  );
  const serves = (method: Method): boolean =>
    isOffered(options.degree, method.degrees) &&
    !method.refusal(plan.model) &&
    wanted.some((own) => own.suits(method, plan.model));
  const { pde } = plan.model;
  const hasShocks = canFormShocks(pde) && !pde.fields.some((_, field) => isViscous(pde, field));
  const preferred = (hasShocks ? METHODS_FOR_SHOCKS : [FALLBACK_METHOD]).map((name) => methodNamed(name));
  const method = [plan.method, ...preferred, ...METHODS].find(serves) ?? plan.method;
  return method === plan.method ? plan : planRun(problem, { ...options, method: method.name });
}

export function planFor({ averages, leavesOut }: Estimator, plan: Plan): Plan {
  if (leavesOut === "space") return { ...plan, adapted: { meshes: [fixedMesh(plan.model.mesh)] } };
  if (!averages) return plan;
  return { ...plan, adapted: { hasEvenSteps: true }, options: { ...plan.options, keep: plan.options.keep ?? "ends" } };
}

/** The named one, or else all that are of the estimator's kind; but none unasked if the method's estimators can all do without. */
export function goalsToEstimate(
  { method, model }: Plan,
  { goal, estimator }: EstimatorOptions,
): (string | undefined)[] {
  const suited = ESTIMATORS.filter((own) => own.name === (estimator ?? own.name) && own.suits(method, model));
  const needsNone = suited.length > 0 && suited.every(({ withoutGoal }) => withoutGoal);
  if (goal !== undefined || model.goals.length === 0 || needsNone) return [goal];
  const taken = model.goals.filter((own) => suited.some(({ takes }) => takes?.(own) ?? true));
  return namesOf(taken.length > 0 ? taken : model.goals);
}

function goalNamed({ model: { goals } }: Plan, name?: string): BoundGoal | undefined {
  if (name === undefined) return undefined;
  if (goals.length === 0)
    fail(["goal"], `The problem has no goals. Give it one, as in goals: { mass: integral("u") }.`);
  checkName(name, namesOf(goals), ["goal"], "goal");
  const goal = goals.find((own) => own.name === name) as BoundGoal;
  const [slopes] = jacobian([goal.expr], variablesOf([goal.expr]).filter(isTrial));
  if (slopes.length > 0 && slopes.every(isZero)) {
    const remedy = "Smooth the jump, as with (1 + tanh(u/width))/2 in place of u > 0.";
    fail(["goals", name], `The goal changes with the solution only by jumps, so it has no adjoint. ${remedy}`);
  }
  return goal;
}

function goalHint({ model: { goals } }: Plan): string {
  return goals.length > 0
    ? `name one with --goal: ${namesOf(goals).join(", ")}`
    : 'give the problem one, as in goals: { mass: integral("u") }, and name it with --goal';
}

/** `use` is what is wanted of the estimator: cells to refine, a number to trust, or both. */
export function steeringFor(plan: Plan, options: EstimatorOptions, use: "marks" | "estimate" | "both"): Steering {
  const { method, model } = plan;
  const goal = goalNamed(plan, options.goal);
  const estimates = (own: Estimator): boolean => (goal ? own.withGoal !== "indicator" : own.withoutGoal !== undefined);
  const all = ESTIMATORS.map((own) => (goal && own.forGoal?.(goal, model)) ?? own);
  const suitedTo = (other = method): Estimator[] => all.filter((own) => own.suits(other, model));
  const suited = suitedTo();
  const preferred = suited.find(estimates);
  const named = all.find(({ name }) => name === options.estimator);
  if (named && suited.length > 0 && !suited.includes(named)) {
    const subject = `${method.name} on ${model.time ? "this time-dependent" : "this steady"} problem`;
    fail(
      ["estimator"],
      `The estimator ${named.name} does not suit ${subject}. These do: ${namesOf(suited).join(", ")}.`,
    );
  }
  if (named && suited.includes(named) && !goal && !estimates(named))
    fail(["estimator"], `The estimator ${named.name} needs a goal; ${goalHint(plan)}.`);
  if (preferred) {
    const estimator = named ?? preferred;
    if (estimates(estimator) || use === "marks") return { estimator, goal };
    if (use === "both") return { estimator, goal, judge: preferred };
    const able = namesOf(suited.filter(estimates)).join(", ");
    fail(
      ["estimator"],
      `${estimator.name} only indicates where to refine for the goal ${goal?.name}. These estimate its error: ${able}.`,
    );
  }
  if (named && suited.includes(named) && use === "marks") return { estimator: named, goal };
  const able = METHODS.filter((other) => !other.refusal(model) && suitedTo(other).some(estimates));
  const lack = goal
    ? "cannot estimate the error of a goal"
    : use === "estimate"
      ? "cannot estimate its error"
      : "cannot refine its mesh locally";
  const withGoal = !goal && suited.some((own) => own.withGoal !== "indicator");
  throw new InputError(
    `The method ${method.name} ${lack}${withGoal ? ` without a goal; ${goalHint(plan)}` : ""}. These can: ${namesOf(able).join(", ")}.`,
  );
}
