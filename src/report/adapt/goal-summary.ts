// The tables of an adaptive loop that a goal steers.
import type { Run } from "../../study/results.ts";
import {
  answerOf,
  type Column,
  goalColumns,
  goalDigits,
  goalNotes,
  partColumns,
  partsTable,
  tableOf,
} from "../estimates.ts";
import { formatCount, formatDigits, formatError, formatSeconds, formatValue, plural } from "../numbers.ts";
import { describeEnd, describeMethod, errorsTable, GOAL_DIGITS, goalsTable } from "../run-tables.ts";
import { type AdaptOutcome, namesIn, refinementsOf } from "../series.ts";
import type { Summary, Table } from "../table-model.ts";
import { describeSlabs } from "./slabs.ts";

/** A cycle is read as one line, so this table may be wider than others before it is folded. */
const WIDTH = 128;
/** The first pair that an estimator gives is shown for each cycle. */
const MAIN_PARTS = [
  ["space", "time"],
  ["primal", "adjoint"],
];

function varies(runs: readonly Run[], size: "cells" | "steps"): boolean {
  return runs.some((run) => run[size] !== runs[0][size]);
}

function cyclesTable(title: string, key: string, runs: Run[], goal: string): Table {
  const given = namesIn(runs, "estimateParts");
  const parts = MAIN_PARTS.find((pair) => pair.every((name) => given.includes(name))) ?? [];
  const sizes = ["cells", ...(varies(runs, "steps") ? (["steps"] as const) : []), "unknowns"] as const;
  const columns: Column[] = [
    ...sizes.map((size): Column => [size, (run) => run[size], (count = 0) => formatCount(count)]),
    ...Object.keys(runs[0].options ?? {}).map(
      (name): Column => [name, (run) => Number(run.options?.[name]), (value) => formatDigits(value, 3)],
    ),
    ...goalColumns(goal, Math.min(GOAL_DIGITS, Math.max(...runs.map(goalDigits))), partColumns(parts, 2)),
    ["seconds", (run) => run.seconds, (seconds = 0) => formatSeconds(seconds)],
  ];
  const numbers = runs.map((_, index) => String(index + 1));
  return { ...tableOf(title, key, numbers, runs, columns), width: WIDTH };
}

function blocksTable({ blocks = [] }: Run): Table {
  const rows = blocks.map(({ end, cells, steps, passes, space, time }, index) => [
    ...[String(index + 1), formatValue(end)],
    ...[cells, steps, passes].map((count) => formatCount(count)),
    ...[space, time].map((part) => formatError(part, 2)),
  ]);
  const header = ["block", "until", "cells", "steps", "passes", "space", "time"];
  return { title: "Blocks of the last run", header, rows, keys: 1 };
}

function describeRefinement({ result: { runs }, slabs }: AdaptOutcome, goal: string): string {
  if (slabs[0].block) return `refined for ${goal} in space and time, in ${plural(slabs.length, "block")}`;
  if (!varies(runs, "cells") && !varies(runs, "steps")) return "not refined";
  const { steps } = runs[0];
  const refined = `refined for ${goal}`;
  if (slabs[0].hasTime) return `${refined} ${describeSlabs(slabs)}`;
  if (varies(runs, "steps") && runs[0].estimateLeavesOut === "time") return `${refined} in space, keeping the step`;
  if (varies(runs, "steps")) return `${refined} in ${varies(runs, "cells") ? "space and " : ""}time`;
  return `${refined} in space${steps > 0 ? `, keeping ${plural(steps, "step")}` : ""}`;
}

function verdictOf({ result: { runs, converged }, tolerance }: AdaptOutcome): string {
  const cost = `${plural(runs.length, "cycle")}, with ${plural(runs[runs.length - 1].unknowns, "unknown")}`;
  if (tolerance === undefined)
    return `No tolerance was set. The loop ${converged ? "ended" : "stopped early"} after ${cost}.`;
  return `The tolerance of ${formatValue(tolerance)} was ${converged ? "met" : "not met"} after ${cost}.`;
}

export function summariseGoal(outcome: AdaptOutcome, goal: string): Summary {
  const [{ runs }, uniform] = refinementsOf(outcome);
  const last = runs[runs.length - 1];
  const others = Object.entries(last.goals).filter(([name]) => name !== goal);
  const indicatorNote = `The indicator, by ${outcome.estimator?.name}, says where to refine. It estimates no error.`;
  return {
    lead: `Method ${describeMethod(last)}; ${describeRefinement(outcome, goal)}; ${describeEnd(last)}.`,
    tables: [
      cyclesTable("Adaptive refinement", "cycle", runs, goal),
      ...(uniform ? [cyclesTable("Uniform refinement, for comparison", "level", uniform.runs, goal)] : []),
      ...(last.blocks ? [blocksTable(last)] : []),
      partsTable("Parts of the last estimate", [last]),
      goalsTable("Other goals", others),
      errorsTable("Errors of the last solution", last),
    ],
    notes: [...goalNotes(runs), ...(last.indicator === undefined ? [] : [indicatorNote])],
    verdict: verdictOf(outcome),
    answer: answerOf(last),
  };
}
