import type { Outcome } from "../study/results.ts";
import { summariseAdaptation } from "./adapt/summary.ts";
import { summariseCases } from "./cases.ts";
import { summariseSolve } from "./solve-summary.ts";
import { summariseStudy } from "./study-summary.ts";
import type { Summary } from "./table-model.ts";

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
  return { ...summary, tables };
}
