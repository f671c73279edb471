import type { Outcome } from "../study/results.ts";
import { summariseAdaptation } from "./adapt/summary.ts";
import { summariseCases } from "./cases.ts";
import { summariseSolve } from "./solve-summary.ts";
import { summariseStudy } from "./study-summary.ts";
import type { Summary } from "./table-model.ts";

/** What was decided for the user. */
function decisions({ result }: Outcome): string[] {
  const run = "runs" in result ? result.runs[0] : "cases" in result ? undefined : result;
  const levels = (run?.zeroMean ?? []).map(
    (name) =>
      `No condition fixes the level of ${name}, so it has zero mean.` +
      (Object.hasOwn(run?.errors ?? {}, name) ? " Its errors leave out any difference of the means." : ""),
  );
  const links =
    "The mesh's file links sides, so they are periodic. To part them, use meshFile(path, { periodic: false }).";
  return [...(run?.linkedPairs ? [links] : []), ...levels];
}

export function summarise(outcome: Outcome): Summary {
  const summary =
    outcome.kind === "solve"
      ? summariseSolve(outcome)
      : outcome.kind === "reproduce"
        ? summariseCases(outcome.result.cases)
        : outcome.kind === "adapt"
          ? summariseAdaptation(outcome)
          : summariseStudy(outcome);
  const tables = summary.tables.filter(({ header, rows, keys }) => rows.length > 0 && header.length > keys);
  return { ...summary, tables, notes: [...(summary.notes ?? []), ...decisions(outcome)] };
}
