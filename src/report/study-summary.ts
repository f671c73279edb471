import { own } from "../problem/checks.ts";
import type { Outcome, Run } from "../study/results.ts";
import { formatCount, formatDigits, formatError, formatOrder, formatSeconds, plural } from "./numbers.ts";
import {
  describeEnd,
  describeMethod,
  eventTable,
  GOAL_DIGITS,
  type KeyedRun,
  probeTable,
  rangeCells,
} from "./run-tables.ts";
import {
  errorOf,
  NORM_LABELS,
  namesIn,
  normsIn,
  observedOrder,
  type RunOutcome,
  runsOf,
  type Series,
  seriesOf,
} from "./series.ts";
import type { Summary, Table } from "./table-model.ts";
import { naturalWidth, PAGE_WIDTH } from "./text.ts";

/** One run in its place in a study. */
interface Entry extends KeyedRun {
  series: Series;
  level: number;
}

const SIZE_HEADER = ["cells", "steps", "unknowns", "seconds"];

function sizeCells({ cells, steps, unknowns, seconds }: Run): string[] {
  return [...[cells, steps, unknowns].map(formatCount), formatSeconds(seconds)];
}

/** The sizes and errors of a study: one table where that fits, else one for the sizes and one for each name. */
function sizeAndErrorTables(outcome: RunOutcome, keyHeader: string[], entries: Entry[]): Table[] {
  const runs = runsOf(outcome);
  const keys = keyHeader.length;
  const norms = normsIn(runs);
  const withOrders = entries.some(({ level }) => level > 0);
  const sizes: Table = {
    title: "",
    header: [...keyHeader, ...SIZE_HEADER],
    rows: entries.map(({ run, key }) => [...key, ...sizeCells(run)]),
    keys,
  };
  const errors = namesIn(runs, "errors").map((name) => ({
    title: `Errors in ${name}`,
    header: [...keyHeader, ...norms.flatMap((norm) => [NORM_LABELS[norm], ...(withOrders ? ["order"] : [])])],
    rows: entries.map(({ run, series, level, key }) => [
      ...key,
      ...norms.flatMap((norm) => [
        formatError(errorOf(run, name, norm)),
        ...(withOrders ? [formatOrder(observedOrder(outcome, series, level, name, norm))] : []),
      ]),
    ]),
    keys,
  }));
  if (errors.length === 1) {
    const [{ title, header, rows }] = errors;
    const joined = {
      title,
      header: [...sizes.header, ...header.slice(keys)],
      rows: sizes.rows.map((row, index) => [...row, ...rows[index].slice(keys)]),
      keys,
    };
    if (naturalWidth(joined.header, joined.rows) <= PAGE_WIDTH) return [joined];
  }
  return [sizes, ...errors];
}

function rangeTable(allSeries: Series[]): Table {
  const finest = allSeries.map(({ runs }) => runs[runs.length - 1]);
  const names = namesIn(finest, "range");
  return {
    title: allSeries.some(({ runs }) => runs.length > 1) ? "Range on the finest level" : "Range",
    header: ["method", ...names],
    rows: finest.map((run, index) => [
      allSeries[index].label,
      ...names.map((name) => rangeCells(own(run.range, name)).join(" to ")),
    ]),
    keys: 1,
  };
}

const OVERVIEW_COLUMNS = 3;

function overviewTable(outcome: RunOutcome, allSeries: Series[]): Table {
  const names = namesIn(runsOf(outcome), "errors").slice(0, OVERVIEW_COLUMNS);
  const goals = namesIn(runsOf(outcome), "goals").slice(0, OVERVIEW_COLUMNS);
  const errorHeader = names.flatMap((name) => [`L2 error in ${name}`, "order"]);
  const rows = allSeries.map((series) => {
    const level = series.runs.length - 1;
    const run = series.runs[level];
    return [
      series.label,
      ...sizeCells(run),
      ...names.flatMap((name) => [
        formatError(errorOf(run, name, "l2")),
        formatOrder(observedOrder(outcome, series, level, name, "l2")),
      ]),
      ...goals.map((goal) => formatDigits(own(run.goals, goal), GOAL_DIGITS)),
    ];
  });
  return { title: "Finest level", header: ["method", ...SIZE_HEADER, ...errorHeader, ...goals], rows, keys: 1 };
}

const HALVED = { space: "the cell size", time: "the step", both: "cell size and step" };

export function summariseStudy(outcome: Extract<Outcome, { kind: "converge" | "compare" }>): Summary {
  const { runs, reference } = outcome.result;
  const allSeries = seriesOf(outcome);
  const comparing = outcome.kind === "compare";
  const levelled = !comparing || allSeries.some((series) => series.runs.length > 1);
  const keyOf = (method: string, level: string): string[] => [
    ...(comparing ? [method] : []),
    ...(levelled ? [level] : []),
  ];
  const keyHeader = keyOf("method", "level");
  const entries = allSeries.flatMap((series) =>
    series.runs.map((run, level) => ({ run, series, level, key: keyOf(series.label, String(level + 1)) })),
  );
  const goals = namesIn(runs, "goals");
  const goalRows = entries.map(({ run, key }) => [
    ...key,
    ...goals.map((goal) => formatDigits(own(run.goals, goal), GOAL_DIGITS)),
  ]);
  const tables = [
    ...sizeAndErrorTables(outcome, keyHeader, entries),
    ...(comparing ? [rangeTable(allSeries)] : []),
    { title: "Goals", header: [...keyHeader, ...goals], rows: goalRows, keys: keyHeader.length },
    probeTable(keyHeader, entries),
    eventTable(keyHeader, entries),
  ];

  const notes: string[] = [];
  if (reference) notes.push(`There is no exact solution. Errors are measured against ${reference.replace(/\.$/, "")}.`);
  else if (namesIn(runs, "errors").length > 0) notes.push("Errors are absolute, against the exact solution.");
  if (comparing) {
    const timeDegree = runs.some((run) => run.timeDegree !== undefined);
    if (timeDegree) notes.push("Methods are written as name:degree, or name:degree/degree in time.");
    for (const { method, reason } of outcome.result.skipped ?? []) notes.push(`Skipped ${method}: ${reason}`);
  }
  if (runs.length === 0) return { lead: "No method was run.", tables, notes };
  const what = comparing
    ? `${plural(allSeries.length, "method")} compared`
    : `Method ${describeMethod(runs[0])}; ${plural(runs.length, "level")}, halving ${HALVED[outcome.halved]}`;
  const overview = comparing && levelled ? overviewTable(outcome, allSeries) : undefined;
  return { lead: `${what}; ${describeEnd(runs[0])}.`, tables, notes, overview };
}
