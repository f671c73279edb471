import type { Problem } from "../../problem/problem.ts";
import type { EstimateOptions } from "../estimate-settings.ts";
import { runOnce } from "../estimation.ts";
import type { Run } from "../results.ts";

export const THETA_SCHEME = { method: "fractional-step-theta", keep: "ends" } as const;

/** One run for each number of steps, with the estimate of the goal J. */
export async function estimatedRuns(problem: Problem, options: EstimateOptions, counts: number[]): Promise<Run[]> {
  const runs: Run[] = [];
  for (const steps of counts)
    runs.push((await runOnce(problem, { ...THETA_SCHEME, ...options, steps, goal: "J" })).run);
  return runs;
}

export function partOf({ estimateParts }: Run, name: "quadrature" | "primal" | "dual"): number {
  return estimateParts?.[name] ?? Number.NaN;
}

export function effectivity({ estimate = Number.NaN, goals }: Run, exact: number): number {
  return estimate / (exact - goals.J);
}

/** The goal for ever shorter steps, from runs that each halve them. Their errors are in the powers `orders`. */
export function extrapolated(runs: readonly Run[], orders: readonly number[]): number {
  let values = runs.slice(-orders.length - 1).map(({ goals }) => goals.J);
  for (const order of orders) values = values.slice(1).map((own, k) => own + (own - values[k]) / (2 ** order - 1));
  return values[0];
}
