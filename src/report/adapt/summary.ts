import { own } from "../../problem/checks.ts";
import type { Run } from "../../study/results.ts";
import { formatCount, formatDigits, formatError, formatSeconds, formatValue, plural } from "../numbers.ts";
import { describeEnd, describeMethod, eventTable, GOAL_DIGITS, probeTable, rangesTable } from "../run-tables.ts";
import { type AdaptOutcome, errorOf, type Norm, namesIn, normsIn, refinementsOf } from "../series.ts";
import type { Summary, Table } from "../table-model.ts";
import { summariseGoal } from "./goal-summary.ts";
import { describeSlabs } from "./slabs.ts";

function runsTable(title: string, key: string, runs: Run[], norm: Norm): Table {
  const [names, goals] = [namesIn(runs, "errors"), namesIn(runs, "goals")];
  const steered = Object.keys(runs[0].options ?? {});
  const rows = runs.map((run, index) => [
    String(index + 1),
    formatCount(run.cells),
    formatCount(run.unknowns),
    ...steered.map((name) => formatDigits(Number(run.options?.[name]), 3)),
    formatError(run.estimate),
    ...names.map((name) => formatError(errorOf(run, name, norm))),
    ...goals.map((goal) => formatDigits(own(run.goals, goal), GOAL_DIGITS)),
    formatSeconds(run.seconds),
  ]);
  const errors = names.map((name) => `L2 error in ${name}`);
  return {
    title,
    header: [key, "cells", "unknowns", ...steered, "estimate", ...errors, ...goals, "seconds"],
    rows,
    keys: 1,
  };
}

function endingOf({ steps }: Run): string {
  return steps === 0 ? "" : " at the end time";
}

function verdictOf({ result: { runs, converged }, tolerance }: AdaptOutcome): string {
  const { estimate, unknowns } = runs[runs.length - 1];
  const reached = `the estimate is ${formatError(estimate)} after ${plural(runs.length, "cycle")}, with ${plural(unknowns, "unknown")}`;
  if (tolerance === undefined)
    return `No tolerance was set${converged ? "" : ", and the loop stopped early"}: ${reached}.`;
  return `The tolerance of ${formatValue(tolerance)} was ${converged ? "met" : "not met"}: ${reached}.`;
}

function summariseWithoutGoal(outcome: AdaptOutcome): Summary {
  const [{ runs }, uniform] = refinementsOf(outcome);
  const last = runs[runs.length - 1];
  const norm = normsIn(runs).includes("l2SpaceTime") ? "l2SpaceTime" : "l2";
  const tables = [
    runsTable("Adaptive refinement", "cycle", runs, norm),
    ...(uniform ? [runsTable("Uniform refinement, for comparison", "level", uniform.runs, norm)] : []),
  ];
  const extent = norm === "l2SpaceTime" ? " over all of space-time" : endingOf(last);
  const errorNote = `Errors are absolute, against the exact solution${extent}.`;
  return {
    lead: `Method ${describeMethod(last)}; refined ${describeSlabs(outcome.slabs)}; ${describeEnd(last)}.`,
    tables,
    notes: [...(namesIn(runs, "errors").length > 0 ? [errorNote] : []), ...(outcome.meaning ? [outcome.meaning] : [])],
    verdict: verdictOf(outcome),
  };
}

export function summariseAdaptation(outcome: AdaptOutcome): Summary {
  const run = outcome.result.runs[outcome.result.runs.length - 1];
  const summary = run.goal === undefined ? summariseWithoutGoal(outcome) : summariseGoal(outcome, run.goal);
  const last = [{ run, key: [] }];
  const ofLast = [rangesTable(`Range${endingOf(run)}`, run), probeTable([], last), eventTable([], last)];
  return { ...summary, tables: [...summary.tables, ...ofLast] };
}
