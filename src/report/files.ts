import { type CsvValue, csvTable } from "../io/csv.ts";
import { own } from "../problem/checks.ts";
import type { Outcome, ReproducedCase, Run } from "../study/results.ts";
import { adaptedFiles } from "./adapt/files.ts";
import { historyFiles } from "./histories.ts";
import { reportHtml } from "./html.ts";
import { type AdaptOutcome, errorOf, finestOf, namesIn, normsIn, refinementsOf, runsOf, seriesOf } from "./series.ts";
import { type OutputFile, solutionFiles, VTU_NUMBERS } from "./solution-files.ts";

const FORMAT_VERSION = 1;

function resultJson({ result }: Outcome): string {
  // Through text first, because a result may be an instance whose toJSON hides its arrays.
  const plain: object = JSON.parse(JSON.stringify(result));
  return `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...plain }, undefined, 2)}\n`;
}

function casesCsv(cases: ReproducedCase[]): string {
  const columns = ["paper", "name", "basis", "reference", "computed", "tolerance", "ok"] as const;
  return csvTable([columns, ...cases.map((entry) => columns.map((column) => entry[column]))]);
}

const RUN_COLUMNS = [
  ...(["method", "degree", "timeDegree", "cells", "cellSize", "steps", "unknowns"] as const),
  ...(["threads", "processes", "time", "seconds"] as const),
];

/** Each has a column only if some run has it. */
const ESTIMATE_COLUMNS = [
  "goal",
  "estimator",
  "estimate",
  "corrected",
  "goalError",
  "effectivity",
  "indicator",
] as const;

/** A header, and a row for each run. `omitted` is a column that the caller places itself. */
function runRows(runs: Run[], omitted?: keyof Run): CsvValue[][] {
  type Column = [title: string, value: (run: Run) => CsvValue];
  const pairs = (record: "range" | "totals", ends: string[]): Column[] =>
    namesIn(runs, record).flatMap((name) =>
      ends.map((end, index): Column => [`${record}.${name}.${end}`, (run) => own(run[record], name)?.[index]]),
    );
  const singles = (record: "goals" | "estimateParts" | "estimates" | "options"): Column[] =>
    namesIn(runs, record).map((name) => [`${record}.${name}`, (run) => own(run[record] ?? {}, name)]);
  const plain = (key: (typeof RUN_COLUMNS | typeof ESTIMATE_COLUMNS)[number]): Column => [key, (run) => run[key]];
  const columns: Column[] = [
    ...RUN_COLUMNS.map(plain),
    ...namesIn(runs, "errors").flatMap((name) =>
      normsIn(runs).map((norm): Column => [`errors.${name}.${norm}`, (run) => errorOf(run, name, norm)]),
    ),
    ...pairs("range", ["min", "max"]),
    ...pairs("totals", ["start", "end"]),
    ...singles("goals"),
    ...ESTIMATE_COLUMNS.filter((key) => key !== omitted && runs.some((run) => run[key] !== undefined)).map(plain),
    ...singles("estimateParts"),
    ...singles("estimates"),
    ...singles("options"),
  ];
  return [columns.map(([title]) => title), ...runs.map((run) => columns.map(([, value]) => value(run)))];
}

function cyclesCsv(outcome: AdaptOutcome): string {
  const refinements = refinementsOf(outcome);
  const keys = refinements.flatMap(({ label, runs }) => runs.map((run, cycle) => [label, cycle + 1, run.estimate]));
  const [header, ...rows] = runRows(
    refinements.flatMap(({ runs }) => runs),
    "estimate",
  );
  return csvTable([["refinement", "cycle", "estimate", ...header], ...rows.map((row, at) => [...keys[at], ...row])]);
}

/** File names from method labels, which users choose: portable, and distinct even where case is ignored. */
function distinctStems(labels: string[]): string[] {
  const stems: string[] = [];
  for (const label of labels) {
    const words = label.toLowerCase().match(/[a-z0-9]+/g) ?? [];
    const plain = ["solution", ...words].join("-").slice(0, 80);
    let stem = plain;
    for (let repeat = 2; stems.includes(stem); repeat++) stem = `${plain}-${repeat}`;
    stems.push(stem);
  }
  return stems;
}

/** The files of an outcome, made one at a time. The small ones come first, so that a full disk loses least. */
export function* outputFiles(outcome: Outcome): Generator<OutputFile> {
  yield { name: "result.json", content: resultJson(outcome) };
  if (outcome.kind === "reproduce") yield { name: "cases.csv", content: casesCsv(outcome.result.cases) };
  else if (outcome.kind === "adapt") yield { name: "cycles.csv", content: cyclesCsv(outcome) };
  else yield { name: "runs.csv", content: csvTable(runRows(runsOf(outcome))) };
  yield { name: "report.html", content: reportHtml(outcome) };
  if (outcome.kind === "reproduce") return;
  if (outcome.kind === "adapt") {
    yield* historyFiles("history.csv", { run: runsOf(outcome).at(-1) as Run, view: outcome.views[0] });
    return yield* adaptedFiles(outcome);
  }
  const allSeries = seriesOf(outcome);
  const stems = outcome.kind === "compare" ? distinctStems(allSeries.map(({ label }) => label)) : ["solution"];
  for (const [index, finest] of allSeries.map(finestOf).entries()) {
    yield* historyFiles(`${stems[index].replace("solution", "history")}.csv`, finest);
    yield* solutionFiles(stems[index], finest.view, VTU_NUMBERS / allSeries.length);
  }
}
