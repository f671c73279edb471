import type { Outcome } from "../study/results.ts";
import { summariseAdaptation } from "./adapt/summary.ts";
import { summariseCases } from "./cases.ts";
import { summariseSolve } from "./solve-summary.ts";
import { summariseStudy } from "./study-summary.ts";
import type { Summary } from "./table-model.ts";

function levelNotes({ result }: Outcome): string[] {
  const run = "runs" in result ? result.runs[0] : "cases" in result ? undefined : result;
  return (run?.zeroMean ?? []).map(
    (name) =>
      `No condition fixes the level of ${name}, so it has zero mean.` +
      (Object.hasOwn(run?.errors ?? {}, name) ? " Its errors leave out any difference of the means." : ""),
  );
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
  return { ...summary, tables, notes: [...(summary.notes ?? []), ...levelNotes(outcome)] };
}
