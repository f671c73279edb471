// What the summaries of all commands say about a run.
import type { Run } from "../study/results.ts";
import { ABSENT, formatCount, formatError, formatValue } from "./numbers.ts";
import { NORM_LABELS, normsIn } from "./series.ts";
import type { Table } from "./table-model.ts";

/** A run, and the leading cells that identify its rows. */
export interface KeyedRun {
  run: Run;
  key: string[];
}

export const GOAL_DIGITS = 10;

export function describeMethod({ method, degree, timeDegree }: Run): string {
  return `${method}, degree ${degree}${timeDegree === undefined ? "" : ` in space and ${timeDegree} in time`}`;
}

export function describeEnd(run: Run): string {
  return run.steps === 0 ? "steady" : `to t = ${formatValue(run.time)}`;
}

export function rangeCells(range: readonly number[] | undefined): string[] {
  return [formatValue(range?.[0]), formatValue(range?.[1])];
}

export function probeTable(keyHeader: string[], entries: KeyedRun[]): Table {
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

/** From camel case. */
export function inWords(name: string): string {
  return name
    .replace(/[A-Z]/g, (initial) => ` ${initial.toLowerCase()}`)
    .replace(/\b(newton|krylov)\b/g, (person) => person[0].toUpperCase() + person.slice(1))
    .replace(/^estimator /, "estimator's ");
}

/** What the methods had to step in for. An event's name, such as `newtonFailures`, is its description. */
export function eventTable(keyHeader: string[], entries: KeyedRun[]): Table {
  const asSentence = (name: string): string => inWords(name).replace(/^./, (first) => first.toUpperCase());
  const rows = entries.flatMap(({ run, key }) =>
    Object.entries(run.counts ?? {})
      .filter(([, count]) => count > 0)
      .map(([name, count]) => [...key, asSentence(name), (Number.isInteger(count) ? formatCount : formatValue)(count)]),
  );
  return { title: "Events", header: [...keyHeader, "event", "count"], rows, keys: keyHeader.length + 1 };
}

export function errorsTable(title: string, run: Run): Table {
  const norms = normsIn([run]);
  const rows = Object.entries(run.errors).map(([name, error]) => [
    name,
    ...norms.map((norm) => formatError(error[norm])),
  ]);
  return { title, header: ["name", ...norms.map((norm) => NORM_LABELS[norm])], rows, keys: 1 };
}

export function goalsTable(title: string, goals: [name: string, value: number][]): Table {
  const rows = goals.map(([name, value]) => [name, formatValue(value, GOAL_DIGITS)]);
  return { title, header: ["goal", "value"], rows, keys: 1 };
}

export function rangesTable(title: string, run: Run): Table {
  const rows = Object.entries(run.range).map(([name, range]) => [name, ...rangeCells(range)]);
  return { title, header: ["name", "least", "greatest"], rows, keys: 1 };
}
