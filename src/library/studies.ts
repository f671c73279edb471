// The library's entry points: the studies, joined to files and reports.
import { resolve } from "node:path";
import { meshFile } from "../io/mesh-file.ts";
import { describe, fail } from "../problem/checks.ts";
import type { MeshSource } from "../problem/mesh-source.ts";
import type { Problem } from "../problem/problem.ts";
import { type CompareOptions as Compare, runComparison } from "../study/compare.ts";
import { type ConvergeOptions as Converge, runConvergence } from "../study/converge.ts";
import type { Computed } from "../study/recorder.ts";
import type { Comparison, Convergence } from "../study/results.ts";
import { checkOptionKeys, planRun, type RunOptions, withoutUndefined } from "../study/settings.ts";
import { execute } from "../study/solve.ts";
import { headingOf } from "./heading.ts";
import { type Solution, solutionOf, type Writable, writable } from "./solution.ts";

type WithMeshPath<Options> = Omit<Options, "mesh"> & {
  /** Replaces the problem's mesh: a mesh, or the path of a Gmsh file. */
  mesh?: MeshSource | string;
};

export type SolveOptions = WithMeshPath<RunOptions>;
export type ConvergeOptions = WithMeshPath<Converge>;
export type CompareOptions = WithMeshPath<Compare>;

function accepted<Options extends { mesh?: MeshSource | string }>(
  options: Options,
  extra: readonly string[],
): Omit<Options, "mesh"> & { mesh?: MeshSource } {
  checkOptionKeys(options, extra);
  const mesh = typeof options.mesh === "string" ? meshFile(resolve(options.mesh)) : options.mesh;
  if (mesh !== undefined && typeof mesh?.build !== "function")
    fail(["mesh"], `Expected a mesh or a path, but found ${describe(mesh)}.`);
  return { ...options, mesh };
}

function solutionsOf(problem: Problem, computed: readonly Computed[]): Solution[] {
  return computed.map((one) =>
    solutionOf(one, () => headingOf("solve", problem, { ...one.plan.options, method: one.run.method }, [one])),
  );
}

/** One run. Bad input throws `InputError`, and a failed computation `SolverError`. */
export async function solve(problem: Problem, options: SolveOptions = {}): Promise<Solution> {
  return solutionsOf(problem, [await execute(planRun(problem, accepted(options, [])))])[0];
}

/** Runs on finer and finer meshes and steps, with the observed orders. */
export async function converge(
  problem: Problem,
  options: ConvergeOptions = {},
): Promise<Convergence<Solution> & Writable> {
  const { computed, rates, halved, reference } = await runConvergence(problem, accepted(options, ["levels", "in"]));
  const result = withoutUndefined({ runs: solutionsOf(problem, computed), rates, reference });
  const views = computed.map(({ fields }) => fields);
  return writable(result, () => ({
    ...headingOf("converge", problem, options, computed),
    kind: "converge",
    result,
    views,
    halved,
  }));
}

/** Several methods on one problem. Without `exact`, errors are against a finer run. */
export async function compare(
  problem: Problem,
  options: CompareOptions = {},
): Promise<Comparison<Solution> & Writable> {
  if (options && "method" in options)
    fail(["method"], 'A comparison takes "methods", as in methods: ["cese", "gls:2"].');
  const { computed, ...notes } = await runComparison(problem, accepted(options, ["levels", "methods"]));
  const result = withoutUndefined({ runs: solutionsOf(problem, computed), ...notes });
  const views = computed.map(({ fields }) => fields);
  return writable(result, () => ({
    ...headingOf("compare", problem, options, computed),
    kind: "compare",
    result,
    views,
  }));
}
