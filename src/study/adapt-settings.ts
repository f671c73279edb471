// The options of the adaptive loop, and their checks.
import { ESTIMATORS, type Estimator } from "../adapt/estimators.ts";
import { MARKINGS, type Marking } from "../adapt/marking.ts";
import { InputError } from "../errors.ts";
import type { Method } from "../methods/method.ts";
import { METHODS, methodNamed } from "../methods/registry.ts";
import { checkName, checkPositive, checkWhole, describe, fail } from "../problem/checks.ts";
import type { Problem } from "../problem/problem.ts";
import type { RunOptions } from "./settings.ts";

const DEFAULT_METHOD = "gls";

export interface AdaptOptions extends RunOptions {
  /** The estimate to get below. */
  tol?: number;
  /** The most meshes to solve on. Without `tol`, exactly this many. */
  cycles?: number;
  /** No mesh is refined beyond this. */
  maxUnknowns?: number;
  /** "avs-fe" or "residual". By default, the method's own. */
  estimator?: string;
  /** "dorfler" by default, or "threshold" if that is given. */
  marking?: Marking;
  /** The marked cells' share of the squared estimate (0.5), or for "fixed-fraction" of all cells (0.2). */
  fraction?: number;
  /** The indicator above which a cell is marked. By default, the equal share of `tol`. */
  threshold?: number;
  /** Merges cells that together hold less than this share of the squared estimate. Trees only; 0 by default. */
  coarsening?: number;
  /** Also refines uniformly, up to as many unknowns, for comparison. By default only if files are written. */
  uniform?: boolean;
}

export const ADAPT_KEYS: readonly (keyof AdaptOptions)[] = [
  "tol",
  "cycles",
  "maxUnknowns",
  "estimator",
  "marking",
  "fraction",
  "threshold",
  "coarsening",
  "uniform",
];

export function checkSettings({
  tol,
  cycles,
  maxUnknowns,
  marking,
  fraction,
  threshold,
  coarsening = 0,
  uniform = false,
}: AdaptOptions): void {
  if ((tol ?? cycles ?? threshold) === undefined)
    throw new InputError("Say when to stop: give a tolerance (--tol 1e-3) or a number of cycles (--cycles 10).");
  for (const [name, value] of Object.entries({ tol, fraction, threshold }))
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
      'The marking "threshold" takes a threshold, and the other two take a fraction. Remove the one that does not belong.',
    );
  if (byThreshold && (threshold ?? tol) === undefined) fail(["marking"], "Give a threshold or a tolerance to mark by.");
}

export function estimatorFor(method: Method, name?: string): Estimator {
  if (!method.adapts) {
    const others = METHODS.filter(({ adapts }) => adapts).map((other) => other.name);
    throw new InputError(`The method ${method.name} cannot refine its mesh locally. These can: ${others.join(", ")}.`);
  }
  if (name !== undefined)
    checkName(
      name,
      ESTIMATORS.map((own) => own.name),
      ["estimator"],
      "estimator",
    );
  const suited = ESTIMATORS.filter((own) => own.suits(method));
  return (
    suited.find((own) => own.name === (name ?? own.name)) ??
    fail(
      ["estimator"],
      `The estimator ${name} does not suit ${method.name}. These do: ${suited.map((own) => own.name).join(", ")}.`,
    )
  );
}

/** A problem's own method serves if it can adapt. */
export function methodOf(problem: Problem, { method }: RunOptions): RunOptions["method"] {
  const preferred = problem?.defaults?.method;
  return method ?? (preferred !== undefined && methodNamed(preferred).adapts ? preferred : DEFAULT_METHOD);
}
