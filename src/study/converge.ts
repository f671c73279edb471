import { InputError } from "../errors.ts";
import { cellCount } from "../mesh/mesh.ts";
import { checkName, checkWhole } from "../problem/checks.ts";
import { checkCellCount } from "../problem/mesh-source.ts";
import type { Problem } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import { checkMemory } from "./memory.ts";
import { ratesOf } from "./rates.ts";
import type { Computed } from "./recorder.ts";
import { errorsAgainst } from "./reference.ts";
import type { Rates } from "./results.ts";
import { type Plan, planRun, type RunOptions } from "./settings.ts";
import { execute } from "./solve.ts";

const MOST_LEVELS = 20;

export type Halved = "space" | "time" | "both";

export interface ConvergeOptions extends RunOptions {
  /** How many runs; 3 by default. */
  levels?: number;
  /** Halves only the cells, or only the step. */
  in?: "space" | "time";
}

export function checkLevels(levels: number, least: number, first: Plan, halvings: number): void {
  checkWhole(levels, ["levels"], least, MOST_LEVELS);
  checkCellCount(cellCount(first.model.mesh) * 2 ** (first.model.mesh.dimension * halvings));
}

/** Of an explicit method that chooses its own steps. */
function cflOf({ stepping, method, degree }: Plan): number {
  return stepping.cfl ?? (method.safeCfl?.(degree) as number);
}

/** The options of a finer level, given the number of steps that the first took. */
export function finerOptions(first: Plan, steps: number, level: number, halved: Halved): RunOptions {
  const { options, method, degree, model, stepping } = first;
  const [inSpace, inTime] = [halved === "time" ? 0 : level, halved === "space" ? 0 : level];
  const finer = { ...options, method: method.name, degree, refine: (options.refine ?? 0) + inSpace, dt: undefined };
  if (!model.time) return finer;
  if (method.marching !== "explicit" || stepping.steps !== undefined)
    return { ...finer, cfl: undefined, steps: steps * 2 ** inTime };
  return { ...finer, cfl: cflOf(first) * 2 ** (inSpace - inTime) };
}

export async function runLevels(problem: Problem, first: Plan, levels: number, halved: Halved): Promise<Computed[]> {
  const [inSpace, inTime] = [halved === "time" ? 0 : levels - 1, halved === "space" ? 0 : levels - 1];
  const finest = cellCount(first.model.mesh) * 2 ** (first.model.mesh.dimension * inSpace);
  checkMemory(first, finest, (first.stepping.steps ?? 0) * 2 ** inTime);
  const computed = [await execute(first)];
  // A method that chooses its steps has done so by now.
  checkMemory(first, finest, computed[0].run.steps * 2 ** inTime);
  while (computed.length < levels) {
    computed.push(await execute(planRun(problem, finerOptions(first, computed[0].run.steps, computed.length, halved))));
  }
  return computed;
}

export async function runConvergence(
  problem: Problem,
  { levels = 3, in: direction, ...options }: ConvergeOptions,
): Promise<{ computed: Computed[]; rates: Rates; halved: Halved; reference?: string }> {
  if (direction !== undefined) checkName(direction, ["space", "time"], ["in"], "value");
  let first = planRun(problem, options);
  const halved = direction ?? (first.model.time ? "both" : "space");
  if (halved === "time" && !first.model.time)
    throw new InputError("The problem is steady, so it cannot converge in time. Remove that option.");
  // Without an exact solution, differences between levels fall at the same rate as the errors.
  const extra = Number(first.model.exact.size === 0);
  checkLevels(levels, 2, first, halved === "time" ? 0 : levels + extra - 1);
  if (halved === "space" && first.method.marching === "explicit" && first.stepping.steps === undefined) {
    // All levels then take the step that the finest needs.
    first = planRun(problem, { ...options, cfl: cflOf(first) / 2 ** (levels + extra - 1) });
  }
  const all = await runLevels(problem, first, levels + extra, halved);
  const computed = all.slice(0, levels);
  for (const [level, { run, fields }] of extra ? computed.entries() : [])
    run.errors = await inPhase("measuring", () => errorsAgainst(fields, all[level + 1].fields));
  const reference = extra ? "the next finer run" : undefined;
  return { computed, halved, reference, rates: ratesOf(computed.map(({ run }) => run)) };
}
