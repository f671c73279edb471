import { own } from "../problem/checks.ts";
import type { Adaptation, Outcome, Run } from "../study/results.ts";
import { summariseCases } from "./cases.ts";
import {
  ABSENT,
  formatCount,
  formatDigits,
  formatError,
  formatOrder,
  formatSeconds,
  formatValue,
  plural,
} from "./numbers.ts";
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
interface Entry {
  run: Run;
  series: Series;
  level: number;
  key: string[];
}

const GOAL_DIGITS = 10;

function describeMethod({ method, degree, timeDegree }: Run): string {
  return `${method}, degree ${degree}${timeDegree === undefined ? "" : ` in space and ${timeDegree} in time`}`;
}

function describeEnd(run: Run): string {
  return run.steps === 0 ? "steady" : `to t = ${formatValue(run.time)}`;
}

function rangeCells(range: readonly number[] | undefined): string[] {
  return [formatValue(range?.[0]), formatValue(range?.[1])];
}

function probeTable(keyHeader: string[], entries: Pick<Entry, "run" | "key">[]): Table {
  const probes = entries.flatMap(({ run, key }) => run.probes.map((probe, index) => ({ probe, key, index })));
  const names = [...new Set(probes.flatMap(({ probe }) => Object.keys(probe)))].filter((name) => name !== "at");
  const rows = probes
    .sort((first, second) => first.index - second.index)
    .map(({ probe, key }) => [
      `(${probe.at.map((coordinate) => formatValue(coordinate, 12)).join(", ")})`,
      ...key,
      ...names.map((name) => (Object.hasOwn(probe, name) ? formatValue(Number(probe[name])) : ABSENT)),
    ]);
  return { title: "Probes", header: ["at", ...keyHeader, ...names], rows, keys: 1 + keyHeader.length };
}

/** What the methods had to step in for. An event's name, such as `newtonFailures`, is its description. */
function eventTable(keyHeader: string[], entries: Pick<Entry, "run" | "key">[]): Table {
  const inWords = (name: string): string =>
    name.replace(/[A-Z]/g, (initial) => ` ${initial.toLowerCase()}`).replace(/^./, (first) => first.toUpperCase());
  const rows = entries.flatMap(({ run, key }) =>
    Object.entries(run.counts ?? {})
      .filter(([, count]) => count > 0)
      .map(([name, count]) => [...key, inWords(name), formatCount(count)]),
  );
  return { title: "Events", header: [...keyHeader, "event", "count"], rows, keys: keyHeader.length + 1 };
}

function summariseSolve(run: Run): Summary {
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
    table(
      "Range",
      ["name", "least", "greatest"],
      Object.entries(run.range).map(([name, range]) => [name, ...rangeCells(range)]),
    ),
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

function summariseStudy(outcome: Extract<Outcome, { kind: "converge" | "compare" }>): Summary {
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

function summariseAdaptation({ runs }: Adaptation): Summary {
  const rows = runs.map((run, cycle) => [
    String(cycle + 1),
    formatCount(run.cells),
    formatCount(run.unknowns),
    formatError(run.estimate),
    formatSeconds(run.seconds),
  ]);
  const table = { title: "Cycles", header: ["cycle", "cells", "unknowns", "estimate", "seconds"], rows, keys: 1 };
  const last = summariseSolve(runs[runs.length - 1]);
  return { ...last, tables: [table, ...last.tables] };
}

export function summarise(outcome: Outcome): Summary {
  const summary =
    outcome.kind === "solve"
      ? summariseSolve(outcome.result)
      : outcome.kind === "reproduce"
        ? summariseCases(outcome.result.cases)
        : outcome.kind === "adapt"
          ? summariseAdaptation(outcome.result)
          : summariseStudy(outcome);
  const tables = summary.tables.filter(({ header, rows, keys }) => rows.length > 0 && header.length > keys);
  return { ...summary, tables };
}
