// The options of the adaptive loop, and their checks.
import { MARKINGS, type Marking } from "../adapt/marking.ts";
import { InputError } from "../errors.ts";
import { methodNamed } from "../methods/registry.ts";
import { checkName, checkPositive, checkWhole, describe, fail } from "../problem/checks.ts";
import type { Problem } from "../problem/problem.ts";
import {
  checkEstimateOptions,
  ESTIMATOR_KEYS,
  type EstimatorOptions,
  FALLBACK_METHOD,
  planEstimated,
} from "./estimate-settings.ts";
import { type Plan, planRun } from "./settings.ts";

export interface AdaptOptions extends EstimatorOptions {
  /** The estimate to get below. */
  tol?: number;
  /** The most meshes to solve on. Without `tol`, exactly this many. */
  cycles?: number;
  /** No mesh is refined beyond this. */
  maxUnknowns?: number;
  /** "dorfler" by default, or "threshold" if that is given. */
  marking?: Marking;
  /**
   * The marked cells' share of all indicators (0.5), or for "fixed-fraction" of all cells (0.2). For
   * "tolerance-reduction", the share of the estimate that each cycle aims at (0.5).
   */
  fraction?: number;
  /** The indicator above which a cell is marked. By default, the equal share of `tol`. */
  threshold?: number;
  /** Merges cells that together hold less than this share of all indicators. Trees only; by default as the marking says. */
  coarsening?: number;
  /**
   * For means over time of a solution that forgets its start. Each later cycle starts from the end of the one before,
   * this long before the goals' first window.
   */
  settle?: number;
  /** Also refines uniformly, up to as many unknowns, for comparison. By default only if files are written. */
  uniform?: boolean;
}

export const ADAPT_KEYS: readonly (keyof AdaptOptions)[] = [
  "tol",
  "cycles",
  "maxUnknowns",
  ...ESTIMATOR_KEYS,
  "marking",
  "fraction",
  "threshold",
  "coarsening",
  "settle",
  "uniform",
];

export function checkSettings(options: AdaptOptions): void {
  const { tol, cycles, maxUnknowns, marking, fraction, threshold, coarsening = 0, settle, uniform = false } = options;
  checkEstimateOptions(options);
  if ((tol ?? cycles ?? threshold) === undefined)
    throw new InputError("Say when to stop: give a tolerance (--tol 1e-3) or a number of cycles (--cycles 10).");
  for (const [name, value] of Object.entries({ tol, fraction, threshold, settle }))
    if (value !== undefined) checkPositive(value, [name]);
  for (const [name, value] of Object.entries({ cycles, maxUnknowns }))
    if (value !== undefined) checkWhole(value, [name], 1);
  if (marking !== undefined) checkName(marking, MARKINGS, ["marking"], "value");
  if (fraction !== undefined && fraction > 1)
    fail(["fraction"], `Expected a share of at most 1, but found ${fraction}.`);
  if (!(typeof coarsening === "number" && coarsening >= 0 && coarsening < 1))
    fail(["coarsening"], `Expected a share from 0 to below 1, but found ${describe(coarsening)}.`);
  if (typeof uniform !== "boolean") fail(["uniform"], `Expected true or false, but found ${describe(uniform)}.`);
  const byThreshold = (marking ?? (threshold === undefined ? "dorfler" : "threshold")) === "threshold";
  if (byThreshold ? fraction !== undefined : threshold !== undefined)
    fail(
      ["marking"],
      'The marking "threshold" takes a threshold, and the others do not; nor does it take a fraction. Remove the one that does not belong.',
    );
  if (marking === "per-cell" && (tol === undefined || fraction !== undefined))
    fail(
      ["marking"],
      'The marking "per-cell" takes a tolerance, and no fraction. Otherwise use "tolerance-reduction".',
    );
  if (marking === "tolerance-reduction" && fraction === 1)
    fail(["fraction"], "Expected a reduction below 1, such as 0.5, but found 1.");
  if (byThreshold && (threshold ?? tol) === undefined) fail(["marking"], "Give a threshold or a tolerance to mark by.");
}

/** Without a goal or an estimator to go by, a problem's own method serves if it can adapt. */
export function planAdaptation(problem: Problem, options: AdaptOptions): Plan {
  const { method, goal, estimator } = options;
  if ((method ?? goal ?? estimator) !== undefined) return planEstimated(problem, options, goal !== undefined);
  const preferred = problem?.defaults?.method;
  const serves = preferred !== undefined && methodNamed(preferred).adapts;
  return planRun(problem, { ...options, method: serves ? preferred : FALLBACK_METHOD });
}

/** The plan of the cycles after the first, which took `steps`. They keep its step. */
export function settlingPlan(plan: Plan, steps: number, settle?: number): Plan {
  if (settle === undefined) return plan;
  const { model } = plan;
  const [start, end] = model.time as readonly [number, number];
  const from = Math.min(...model.goals.map(({ span }) => span?.start ?? end)) - settle;
  const skipped = Math.max(0, Math.floor(((from - start) / (end - start)) * steps * (1 + 1e-9)));
  return {
    ...plan,
    model: { ...model, time: [start + ((end - start) * skipped) / steps, end] },
    stepping: { steps: steps - skipped },
    adapted: { ...plan.adapted, continues: true },
  };
}
