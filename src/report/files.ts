import { type CsvValue, csvOfPoints, csvTable } from "../io/csv.ts";
import { pvdIndex, vtuEncoder } from "../io/vtu.ts";
import { pointCount } from "../mesh/mesh.ts";
import { own } from "../problem/checks.ts";
import type { FieldView, Outcome, ReproducedCase, Run } from "../study/results.ts";
import { spreadFrames } from "./frames.ts";
import { reportHtml } from "./html.ts";
import { errorOf, namesIn, normsIn, runsOf, seriesOf } from "./series.ts";

export interface OutputFile {
  name: string;
  content: string | Iterable<string>;
}

const FORMAT_VERSION = 1;
const MOST_FRAMES = 41;
/** Numbers in all VTU files together, geometry included; about 170 MB and some seconds of evaluation. */
const VTU_NUMBERS = 16e6;
/** What the points and cells take in each frame, in doubles per point. */
const GEOMETRY_NUMBERS = 6;

export function frameFileName(stem: string, index: number): string {
  return `${stem}_${String(index).padStart(4, "0")}.vtu`;
}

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

function runsCsv(runs: Run[]): string {
  type Column = [title: string, value: (run: Run) => CsvValue];
  const pairs = (record: "range" | "totals", ends: string[]): Column[] =>
    namesIn(runs, record).flatMap((name) =>
      ends.map((end, index): Column => [`${record}.${name}.${end}`, (run) => own(run[record], name)?.[index]]),
    );
  const columns: Column[] = [
    ...RUN_COLUMNS.map((key): Column => [key, (run) => run[key]]),
    ...namesIn(runs, "errors").flatMap((name) =>
      normsIn(runs).map((norm): Column => [`errors.${name}.${norm}`, (run) => errorOf(run, name, norm)]),
    ),
    ...pairs("range", ["min", "max"]),
    ...pairs("totals", ["start", "end"]),
    ...namesIn(runs, "goals").map((name): Column => [`goals.${name}`, (run) => own(run.goals, name)]),
  ];
  return csvTable([columns.map(([title]) => title), ...runs.map((run) => columns.map(([, value]) => value(run)))]);
}

function* solutionFiles(stem: string, view: FieldView, numbers: number): Generator<OutputFile> {
  const grid = view.grid();
  const perPoint = GEOMETRY_NUMBERS + view.names.length + 3 * Object.keys(view.vectors).length;
  const frames = spreadFrames(view.times, Math.min(MOST_FRAMES, numbers / (perPoint * pointCount(grid))));
  const entries = frames.map((frame, index) => ({ time: view.times[frame], file: frameFileName(stem, index) }));
  const encode = vtuEncoder(grid, view);
  for (const [index, { time, file }] of entries.entries()) {
    const values = view.gridValues(frames[index]);
    yield { name: file, content: encode(values, time) };
    if (index === frames.length - 1) yield { name: `${stem}.csv`, content: csvOfPoints(grid, view.names, values) };
  }
  yield { name: `${stem}.pvd`, content: pvdIndex(entries) };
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
  else yield { name: "runs.csv", content: runsCsv(runsOf(outcome)) };
  yield { name: "report.html", content: reportHtml(outcome) };
  if (outcome.kind === "reproduce") return;
  const allSeries = seriesOf(outcome);
  const stems = outcome.kind === "compare" ? distinctStems(allSeries.map(({ label }) => label)) : ["solution"];
  for (const [index, { views }] of allSeries.entries()) {
    yield* solutionFiles(stems[index], views[views.length - 1], VTU_NUMBERS / allSeries.length);
  }
}
