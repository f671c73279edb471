// Goals and probes over time, as a file and for the page.
import { csvInPieces } from "../io/csv.ts";
import { formatPoint } from "../mesh/geometry.ts";
import type { FieldView, Run, TimeSeries } from "../study/results.ts";
import type { HistoryChart } from "./page-data.ts";
import type { OutputFile } from "./solution-files.ts";

/** A curve on the page has the least and the greatest entry of each of this many stretches. */
const STRETCHES = 1000;

export interface Followed {
  label: string;
  run: Run;
  view: FieldView;
}

interface Column {
  title: string;
  /** Of what a probe reads. */
  name?: string;
  series: TimeSeries;
}

function columnsOf({ run, view: { histories } }: Omit<Followed, "label">): Column[] {
  const goals = Object.entries(histories?.goals ?? {}).map(([title, series]) => ({ title, series }));
  const probes = (histories?.probes ?? []).flatMap((byName, probe) =>
    Object.entries(byName).map(([name, series]) => ({
      title: `${name} at ${formatPoint(run.probes[probe].at)}`,
      name,
      series,
    })),
  );
  return [...goals, ...probes].filter(({ series }) => series.times.length > 0);
}

/** One row per time. A cell is empty where its column has no finite entry at that time. */
export function* historyFiles(name: string, followed: Omit<Followed, "label">): Generator<OutputFile> {
  const columns = columnsOf(followed);
  if (columns.length === 0) return;
  const allTimes = new Set<number>();
  for (const { series } of columns) for (const time of series.times) allTimes.add(time);
  const times = Float64Array.from(allTimes).sort();
  const next = columns.map(() => 0);
  const rowOf = (row: number): (number | undefined)[] => [
    times[row],
    ...columns.map(({ series }, column) => {
      const value = series.times[next[column]] === times[row] ? series.values[next[column]++] : undefined;
      return Number.isFinite(value) ? value : undefined;
    }),
  ];
  const titles = columns.map(({ title, name }) => (name === undefined ? `goals.${title}` : title));
  yield { name, content: csvInPieces(["t", ...titles], times.length, rowOf) };
}

/** The finite entries, or so many of them that a chart loses no peak. */
function thinned({ times, values }: TimeSeries): TimeSeries {
  const finite = [...values.keys()].filter((entry) => Number.isFinite(values[entry]));
  const length = Math.ceil(finite.length / STRETCHES);
  const kept = new Set(finite.slice(0, 1));
  for (let first = 0; first < finite.length; first += length) {
    const stretch = finite.slice(first, first + length);
    const least = stretch.reduce((best, entry) => (values[entry] < values[best] ? entry : best));
    const greatest = stretch.reduce((best, entry) => (values[entry] > values[best] ? entry : best));
    kept.add(Math.min(least, greatest)).add(Math.max(least, greatest));
  }
  const entries = [...new Set([...kept, ...finite.slice(-1)])];
  return { times: entries.map((entry) => times[entry]), values: entries.map((entry) => values[entry]) };
}

/** One chart per goal, and per probe and name, with a curve for each method. */
export function historyCharts(methods: readonly Followed[]): HistoryChart[] {
  const columns = methods.map(columnsOf);
  return columns[0].map(({ title, name }, column) => ({
    title,
    name,
    curves: methods.map(({ label }, method) => ({ label, ...thinned(columns[method][column].series) })),
  }));
}
