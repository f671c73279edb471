import type { Outcome, Run } from "../study/results.ts";
import { goalColumns, goalNotes, partsTable, tableOf } from "./estimates.ts";
import { formatCount, formatError, formatSeconds, formatValue } from "./numbers.ts";
import {
  describeEnd,
  describeMethod,
  errorsTable,
  eventTable,
  GOAL_DIGITS,
  goalsTable,
  probeTable,
  rangesTable,
} from "./run-tables.ts";
import type { Summary, Table } from "./table-model.ts";

const UNESTIMATED = { estimate: undefined, corrected: undefined, goalError: undefined, effectivity: undefined };

/** The goals, and the estimates of their errors or of the solution's. */
function goalTables(run: Run, byGoal: Run[]): Table[] {
  const plain = goalsTable("Goals", Object.entries(run.goals));
  if (run.estimator === undefined) return [plain];
  if (byGoal.length === 0) {
    const rows = [[run.estimator, formatError(run.estimate)]];
    return [
      plain,
      { title: "Estimate", header: ["estimator", "estimate"], rows, keys: 1 },
      partsTable("Its parts", [run]),
    ];
  }
  const names = Object.keys(run.goals);
  const rows = names.map((goal) => byGoal.find((own) => own.goal === goal) ?? { ...run, ...UNESTIMATED, goal });
  return [
    tableOf("Goals", "goal", names, rows, goalColumns("value", GOAL_DIGITS)),
    partsTable(byGoal.length > 1 ? "Parts of the estimates" : "Parts of the estimate", byGoal),
  ];
}

export function summariseSolve({ result: run, byGoal = [], meaning }: Extract<Outcome, { kind: "solve" }>): Summary {
  const sizes = [run.cells, run.steps, run.unknowns, run.threads].map(formatCount);
  const processes = run.processes > 1 ? [String(run.processes)] : [];
  const table = (title: string, header: string[], rows: string[][]): Table => ({ title, header, rows, keys: 1 });
  const tables = [
    table(
      "",
      ["cells", "steps", "unknowns", "threads", ...processes.map(() => "processes"), "seconds"],
      [[...sizes, ...processes, formatSeconds(run.seconds)]],
    ),
    errorsTable("Errors", run),
    rangesTable("Range", run),
    table(
      "Totals",
      run.steps === 0 ? ["name", "integral"] : ["name", "start", "end", "change"],
      Object.entries(run.totals).map(([name, [start, end]]) =>
        run.steps === 0
          ? [name, formatValue(end, GOAL_DIGITS)]
          : [name, formatValue(start, GOAL_DIGITS), formatValue(end, GOAL_DIGITS), formatError(end - start)],
      ),
    ),
    ...goalTables(run, byGoal),
    probeTable([], [{ run, key: [] }]),
    eventTable([], [{ run, key: [] }]),
  ];
  const notes = byGoal.length > 0 ? goalNotes(byGoal) : meaning ? [meaning] : [];
  return { lead: `Method ${describeMethod(run)}; ${describeEnd(run)}.`, tables, notes };
}
