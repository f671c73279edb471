// The library's entry points: the studies, joined to files and reports.

import { resolve } from "node:path";
import { meshFile } from "../io/mesh-file.ts";
import { describe, fail } from "../problem/checks.ts";
import type { MeshSource } from "../problem/mesh-source.ts";
import type { Problem } from "../problem/problem.ts";
import { inPhase, profiled } from "../profile.ts";
import { ADAPT_KEYS, type AdaptOptions as Adapt } from "../study/adapt-settings.ts";
import { viewsOf } from "../study/adapted-view.ts";
import type { Store } from "../study/checkpoint/store.ts";
import { type CompareOptions as Compare, runComparison } from "../study/compare.ts";
import { type ConvergeOptions as Converge, runConvergence } from "../study/converge.ts";
import { ESTIMATOR_KEYS, type EstimateOptions } from "../study/estimate-settings.ts";
import { runOnce } from "../study/estimation.ts";
import type { Computed } from "../study/recorder.ts";
import type { Adaptation, Comparison, Convergence } from "../study/results.ts";
import { checkOptionKeys, type RunOptions, withoutUndefined } from "../study/settings.ts";
import { withSharedNodes } from "../symbolic/graph.ts";
import { CHECKPOINT_KEYS, headingOf } from "./heading.ts";
import { checkFolder, type Solution, solutionOf, type Writable, writable } from "./solution.ts";

type WithPaths<Options> = Omit<Options, "mesh"> & {
  /** Replaces the problem's mesh: a mesh, or the path of a Gmsh file. */
  mesh?: MeshSource | string;
  /** Writes the result into this folder, as `write` does. The folder is tried before the run. If writing fails
   * all the same, the error has the `result`. */
  out?: string;
  /** Adds `profile` to the result: time and memory by phase, of the whole process during the call. */
  profile?: boolean;
};

export interface CheckpointOptions {
  /** Saves the run into this file now and then, at its end, and when `signal` aborts it. */
  checkpoint?: string;
  /** Goes on from this file. If it is also `checkpoint` and does not exist yet, the run starts from the beginning. */
  resume?: string;
  /** Seconds between saves. By default from 1 to 60, growing with the run. */
  checkpointEvery?: number;
  /** @internal Hears of what does not stop the run. */
  onNote?(text: string): void;
}

export type SolveOptions = WithPaths<EstimateOptions> & CheckpointOptions;
export type ConvergeOptions = WithPaths<Converge>;
export type AdaptOptions = WithPaths<Adapt> & CheckpointOptions;
export type CompareOptions = WithPaths<Compare>;

/** Runs a study between the checks of its paths and the writing of its files. `extra` names its own options. */
async function withPaths<Options extends RunOptions, Result extends Writable>(
  given: WithPaths<Options>,
  extra: readonly string[],
  study: (options: Options) => Promise<Result>,
): Promise<Result> {
  checkOptionKeys(given, [...extra, ...CHECKPOINT_KEYS, "out", "profile"]);
  const saving = CHECKPOINT_KEYS.find((key) => (given as CheckpointOptions)[key] !== undefined);
  if (saving && !extra.includes(saving))
    fail([saving], "A study of several runs has no checkpoints. Make its long runs with solve, one by one.");
  const { out, profile = false, ...options } = given;
  if (typeof profile !== "boolean") fail(["profile"], `Expected true or false, but found ${describe(profile)}.`);
  if (profile) {
    const [result, costs] = await profiled(() => withPaths({ ...given, profile: false }, extra, study));
    return Object.assign(result, { profile: costs });
  }
  const mesh = typeof given.mesh === "string" ? meshFile(resolve(given.mesh)) : given.mesh;
  if (mesh !== undefined && typeof mesh?.build !== "function")
    fail(["mesh"], `Expected a mesh or a path, but found ${describe(mesh)}.`);
  const onPlan = out === undefined ? given.onPlan : await checkFolder(out);
  const keep = given.keep ?? (out === undefined ? undefined : "auto");
  const result = await withSharedNodes(() => study({ ...options, mesh, keep, onPlan } as unknown as Options));
  // A long run is not lost with its files.
  if (out !== undefined) {
    await result.write(out).catch((error) => {
      throw error instanceof Error ? Object.defineProperty(error, "result", { value: result }) : error;
    });
  }
  return result;
}

async function storeFor(problem: Problem, options: CheckpointOptions): Promise<Store | undefined> {
  if (CHECKPOINT_KEYS.every((key) => options[key] === undefined)) return undefined;
  return (await import("./checkpoints.ts")).openStore(problem, options);
}

function solutionsOf(problem: Problem, computed: readonly Computed[]): Solution[] {
  return computed.map((one) =>
    solutionOf(one, () => headingOf("solve", problem, { ...one.plan.options, method: one.run.method }, [one])),
  );
}

/** One run. Bad input throws `InputError`, and a failed computation `SolverError`. */
export function solve(problem: Problem, given: SolveOptions = {}): Promise<Solution> {
  return withPaths(
    given,
    ["estimate", ...ESTIMATOR_KEYS, ...CHECKPOINT_KEYS],
    async (options: EstimateOptions) =>
      solutionsOf(problem, [await runOnce(problem, options, await storeFor(problem, given))])[0],
  );
}

/** Runs on finer and finer meshes and steps, with the observed orders. */
export function converge(problem: Problem, given: ConvergeOptions = {}): Promise<Convergence<Solution> & Writable> {
  return withPaths(given, ["levels", "in"], async (options: Converge) => {
    const { computed, rates, halved, reference } = await runConvergence(problem, options);
    const result = withoutUndefined({ runs: solutionsOf(problem, computed), rates, reference });
    const views = computed.map(({ fields }) => fields);
    return writable(result, () => ({
      ...headingOf("converge", problem, options, computed),
      kind: "converge",
      result,
      views,
      halved,
    }));
  });
}

/** Several methods on one problem. Without `exact`, errors are against a finer run. */
export function compare(problem: Problem, given: CompareOptions = {}): Promise<Comparison<Solution> & Writable> {
  return withPaths(given, ["levels", "methods"], async (options: Compare) => {
    if ("method" in options) fail(["method"], 'A comparison takes "methods", as in methods: ["cese", "gls:2"].');
    const { computed, ...notes } = await runComparison(problem, options);
    const result = withoutUndefined({ runs: solutionsOf(problem, computed), ...notes });
    const views = computed.map(({ fields }) => fields);
    return writable(result, () => ({
      ...headingOf("compare", problem, options, computed),
      kind: "compare",
      result,
      views,
    }));
  });
}

/** Solves, estimates and refines until the estimate is below `tol`. If it never is, `converged` is false. */
export function adapt(problem: Problem, given: AdaptOptions = {}): Promise<Adaptation<Solution> & Writable> {
  return withPaths(given, [...ADAPT_KEYS, ...CHECKPOINT_KEYS], async (options: Adapt) => {
    const { runAdaptation } = await inPhase("loading", () => import("../study/adapt.ts"));
    const store = await storeFor(problem, given);
    const keeper = store && new (await import("../study/checkpoint/cycles.ts")).CycleKeeper(store);
    const settings = { ...options, uniform: options.uniform ?? given.out !== undefined };
    const loop = (): ReturnType<typeof runAdaptation> => runAdaptation(problem, settings, undefined, keeper);
    const { cycles, uniform, steering, ...verdict } = await (store?.during(options.signal, loop) ?? loop());
    const result = withoutUndefined({
      runs: solutionsOf(problem, cycles),
      ...verdict,
      uniform: uniform && solutionsOf(problem, uniform),
    });
    const last = cycles[cycles.length - 1];
    const { stepIndicators } = last.estimate;
    return writable(result, () => ({
      ...headingOf("adapt", problem, options, cycles),
      kind: "adapt",
      result,
      views: [last.fields],
      slabs: viewsOf(last),
      fieldNames: last.plan.model.pde.fieldNames,
      steps: stepIndicators && { times: last.finished.times, indicators: stepIndicators },
      tolerance: options.tol,
      estimator: steering.estimator,
      meaning: steering.goal ? undefined : steering.estimator.withoutGoal,
    }));
  });
}
