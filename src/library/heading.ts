import type { DefinedMethod, Problem } from "../problem/problem.ts";
import { ADAPT_KEYS } from "../study/adapt-settings.ts";
import type { Computed } from "../study/recorder.ts";
import type { Outcome } from "../study/results.ts";
import { SETTING_KEYS } from "../study/settings.ts";

export const CHECKPOINT_KEYS = ["checkpoint", "resume", "checkpointEvery"] as const;
export const STUDY_KEYS: readonly string[] = [...SETTING_KEYS, ...ADAPT_KEYS, "estimate", "levels", "in", "methods"];

function listed(record: Readonly<Record<string, unknown>>): string {
  return Object.entries(record)
    .map(([name, value]) => `${name} = ${value}`)
    .join(", ");
}

/** What a report says of how its runs were made. */
export function headingOf(
  call: string,
  problem: Problem,
  options: object,
  computed: readonly Computed[],
): Pick<Outcome, "title" | "command" | "settings"> {
  const [{ plan: first }] = computed;
  const given = Object.entries(options).filter(([key]) => STUDY_KEYS.includes(key));
  // A method that a user defined is written as the name that it also answers to.
  const named = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(named) : ((value as DefinedMethod)?.name ?? value);
  const shown = given.map(([key, value]) => [key, key === "method" || key === "methods" ? named(value) : value]);
  const rows: [string, string][] = [
    ["mesh", (first.options.mesh ?? problem.mesh).description],
    ["cells", first.options.cells?.toString() ?? ""],
    ["refine", first.options.refine?.toString() ?? ""],
    ["time", problem.time?.join(" to ") ?? "steady"],
    ["parameters", listed({ ...problem.parameters, ...first.options.set })],
  ];
  const methods = new Map<string, string>();
  for (const { plan, run } of computed) {
    const { timeDegree, steps } = run;
    const stepping =
      plan.method.marching === "explicit" && plan.stepping.steps === undefined
        ? { cfl: plan.stepping.cfl ?? "default" }
        : { steps };
    const used = {
      ...(timeDegree === undefined ? {} : { timeDegree }),
      ...(problem.time ? stepping : {}),
      ...(plan.options.slabs ? { slabs: plan.options.slabs } : {}),
    };
    const key = `${run.method}:${run.degree}`;
    if (!methods.has(key)) methods.set(key, listed({ ...used, ...plan.methodOptions }));
  }
  return {
    title: problem.title ?? "Untitled problem",
    command: `await ${call}(problem, ${JSON.stringify(Object.fromEntries(shown))})`,
    settings: [...rows.filter(([, value]) => value !== ""), ...methods],
  };
}
