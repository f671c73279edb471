import { own } from "../problem/checks.ts";
import { orderBetween } from "../study/rates.ts";
import type { ErrorNorms, FieldView, Outcome, Run } from "../study/results.ts";

export type RunOutcome = Exclude<Outcome, { kind: "reproduce" }>;
export type AdaptOutcome = Extract<Outcome, { kind: "adapt" }>;
export type Norm = keyof ErrorNorms;

export const NORM_LABELS: Record<Norm, string> = { l1: "L1", l2: "L2", max: "max", l2SpaceTime: "L2 space-time" };

/** The runs of one method, coarse to fine. */
export interface Series {
  /** Unique in its outcome. */
  label: string;
  runs: Run[];
  views: FieldView[];
}

export function finestOf({ label, runs, views }: Series): { label: string; run: Run; view: FieldView } {
  return { label, run: runs[runs.length - 1], view: views[views.length - 1] };
}

export function runsOf(outcome: RunOutcome): Run[] {
  return outcome.kind === "solve" ? [outcome.result] : outcome.result.runs;
}

/** The adaptive runs, and the uniform ones if they go beyond the first mesh, which both share. */
export function refinementsOf({ result: { runs, uniform = [] } }: AdaptOutcome): Pick<Series, "label" | "runs">[] {
  return [{ label: "adaptive", runs }, ...(uniform.length > 1 ? [{ label: "uniform", runs: uniform }] : [])];
}

/** The keys that any run has in one of its records, in order of appearance. */
export function namesIn(
  runs: readonly Run[],
  record: "errors" | "range" | "totals" | "goals" | "estimateParts" | "estimates" | "options",
): string[] {
  return [...new Set(runs.flatMap((run) => Object.keys(run[record] ?? {})))];
}

export function errorOf(run: Run, name: string, norm: Norm): number | undefined {
  return own(run.errors, name)?.[norm];
}

export function normsIn(runs: readonly Run[]): Norm[] {
  const errors = runs.flatMap((run) => Object.values(run.errors));
  return (Object.keys(NORM_LABELS) as Norm[]).filter((norm) => errors.some((error) => error[norm] !== undefined));
}

function methodLabel({ method, degree, timeDegree }: Run): string {
  return `${method}:${degree}${timeDegree === undefined ? "" : `/${timeDegree}`}`;
}

export function seriesOf(outcome: RunOutcome): Series[] {
  const all: Series[] = [];
  const repeats = new Map<string, number>();
  runsOf(outcome).forEach((run, index, runs) => {
    const label = methodLabel(run);
    const previous = runs[index - 1];
    const refines =
      previous &&
      (outcome.kind === "converge" || (methodLabel(previous) === label && run.unknowns > previous.unknowns));
    if (!refines) {
      const repeat = (repeats.get(label) ?? 0) + 1;
      repeats.set(label, repeat);
      all.push({ label: repeat > 1 ? `${label} (${repeat})` : label, runs: [], views: [] });
    }
    all[all.length - 1].runs.push(run);
    all[all.length - 1].views.push(outcome.views[index]);
  });
  return all;
}

/** The order between a level and the one before it; undefined for the first level, at round-off and on adapted meshes. */
export function observedOrder(
  outcome: RunOutcome,
  { runs }: Pick<Series, "runs">,
  level: number,
  name: string,
  norm: Norm,
): number | undefined {
  if (level === 0 || outcome.kind === "adapt") return undefined;
  if (outcome.kind === "converge") return own(outcome.result.rates, name)?.[norm]?.[level - 1] ?? undefined;
  return orderBetween(runs[level - 1], runs[level], name, norm) ?? undefined;
}
