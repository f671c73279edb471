import type { Run } from "../study/results.ts";
import { formatCount, formatError, formatSeconds, formatValue } from "./numbers.ts";
import { describeEnd, describeMethod, eventTable, GOAL_DIGITS, probeTable, rangesTable } from "./run-tables.ts";
import { NORM_LABELS, normsIn } from "./series.ts";
import type { Summary, Table } from "./table-model.ts";

export function summariseSolve(run: Run): Summary {
  const norms = normsIn([run]);
  const sizes = [run.cells, run.steps, run.unknowns, run.threads].map(formatCount);
  const processes = run.processes > 1 ? [String(run.processes)] : [];
  const table = (title: string, header: string[], rows: string[][]): Table => ({ title, header, rows, keys: 1 });
  const tables = [
    table(
      "",
      ["cells", "steps", "unknowns", "threads", ...processes.map(() => "processes"), "seconds"],
      [[...sizes, ...processes, formatSeconds(run.seconds)]],
    ),
    table(
      "Errors",
      ["name", ...norms.map((norm) => NORM_LABELS[norm])],
      Object.entries(run.errors).map(([name, error]) => [name, ...norms.map((norm) => formatError(error[norm]))]),
    ),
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
    table(
      "Goals",
      ["goal", "value"],
      Object.entries(run.goals).map(([name, value]) => [name, formatValue(value, GOAL_DIGITS)]),
    ),
    probeTable([], [{ run, key: [] }]),
    eventTable([], [{ run, key: [] }]),
  ];
  return { lead: `Method ${describeMethod(run)}; ${describeEnd(run)}.`, tables, notes: [] };
}
