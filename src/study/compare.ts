import { InputError, SolverError } from "../errors.ts";
import type { Method } from "../methods/method.ts";
import { METHODS, methodNamed, UnsuitedMethod } from "../methods/registry.ts";
import { checkKeys, checkWhole, describe, fail } from "../problem/checks.ts";
import type { DefinedMethod, Problem } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import { checkLevels, finerOptions, runLevels } from "./converge.ts";
import type { Computed } from "./recorder.ts";
import { errorsAgainst } from "./reference.ts";
import type { Comparison } from "./results.ts";
import { fittedTo, isOffered, type Plan, planRun, type RunOptions } from "./settings.ts";
import { execute } from "./solve.ts";

export interface CompareOptions extends Omit<RunOptions, "method"> {
  /** Each is `name`, `name:degree` or a defined method. Without it, every built-in method that can treat the problem. */
  methods?: readonly (string | DefinedMethod)[] | string;
  /** How many runs of each method, halving cells and step each time; 1 by default. */
  levels?: number;
}

interface Entry {
  readonly method: Method;
  readonly degree?: number;
}

function parseEntries(methods: NonNullable<CompareOptions["methods"]>, degree: number | undefined): Entry[] {
  const list = typeof methods === "string" ? methods.split(",") : methods;
  if (!Array.isArray(list) || list.length === 0)
    fail(["methods"], `Expected a list such as cese,gls:2, but found ${describe(methods)}.`);
  return list.map((text) => {
    if (typeof text !== "string") return { method: methodNamed(text, ["methods"]), degree };
    const match = /^\s*([^:\s]+)(?::(\d+))?\s*$/.exec(text);
    if (!match) fail(["methods"], `Expected name or name:degree, such as gls:2, but found ${describe(text)}.`);
    return { method: methodNamed(match[1]), degree: match[2] === undefined ? degree : Number(match[2]) };
  });
}

/** A run finer than all the others, by the first method of the highest degree. */
function runReference(problem: Problem, series: readonly Computed[][], levels: number): Promise<Computed> {
  const [{ plan, run }] = series.reduce((best, runs) => (runs[0].run.degree > best[0].run.degree ? runs : best));
  const level = levels + Number(plan.model.mesh.dimension === 1);
  const options = finerOptions(plan, run.steps, level, "both");
  const slabs =
    plan.method.marching === "whole-slab" && plan.model.time ? (options.slabs ?? 1) * 2 ** level : undefined;
  return execute(planRun(problem, { ...options, slabs, keep: "ends", histories: false, onStep: undefined }));
}

export async function runComparison(
  problem: Problem,
  { methods, levels = 1, ...options }: CompareOptions,
): Promise<{ computed: Computed[] } & Omit<Comparison, "runs">> {
  const highestDegree = Math.max(...METHODS.flatMap(({ degrees }) => degrees));
  if (options.degree !== undefined) checkWhole(options.degree, ["degree"], 1, highestDegree);
  const entries =
    methods === undefined
      ? METHODS.map((method) => ({
          method,
          degree: isOffered(options.degree, method.degrees) ? options.degree : undefined,
        }))
      : parseEntries(methods, options.degree);
  checkKeys(
    options.option ?? {},
    [...new Set(entries.flatMap(({ method }) => Object.keys(method.options)))],
    ["option"],
    "option",
  );

  // A method that the caller named must run. One that was not named may drop out, with its reason.
  const failures: { method: string; error: Error }[] = [];
  const attempt = async <Result>(
    method: Method,
    excused: (new (message: string) => Error)[],
    work: () => Result | Promise<Result>,
  ): Promise<Result[]> => {
    try {
      return [await work()];
    } catch (error) {
      if (!(error instanceof Error && excused.some((kind) => error instanceof kind))) throw error;
      if (methods !== undefined)
        throw error instanceof SolverError ? new SolverError(`${method.name}: ${error.message}`) : error;
      failures.push({ method: method.name, error });
      return [];
    }
  };
  const plans: Plan[] = [];
  for (const { method, degree } of entries) {
    plans.push(
      ...(await attempt(method, [UnsuitedMethod], () =>
        planRun(problem, fittedTo(method, { ...options, method: method.name, degree })),
      )),
    );
  }
  if (plans.length > 0) checkLevels(levels, 1, plans[0], levels - Number(plans[0].model.exact.size > 0));
  const series: Computed[][] = [];
  for (const plan of plans)
    series.push(
      ...(await attempt(plan.method, [InputError, SolverError], () => runLevels(problem, plan, levels, "both"))),
    );
  if (series.length === 0) throw failures[failures.length - 1].error;

  const computed = series.flat();
  const skipped =
    failures.length > 0 ? failures.map(({ method, error }) => ({ method, reason: error.message })) : undefined;
  if (plans[0].model.exact.size > 0) return { computed, skipped };
  const finest = await runReference(problem, series, levels);
  for (const { run, fields } of computed)
    run.errors = await inPhase("measuring", () => errorsAgainst(fields, finest.fields));
  const { method, degree, cells, steps } = finest.run;
  const size = `${cells} cells${steps > 0 ? ` and ${steps} steps` : ""}`;
  return {
    computed,
    skipped,
    reference: `a finer run (${method}:${degree}, ${size})`,
  };
}
