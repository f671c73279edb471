// What the summaries say about estimates of the error.
import type { Run } from "../study/results.ts";
import { digitsToResolve, formatDigits, formatError, formatRatio } from "./numbers.ts";
import { inWords } from "./run-tables.ts";
import { namesIn } from "./series.ts";
import type { Table } from "./table-model.ts";

/** A column is left out if no run has a value for it. */
export type Column = [title: string, value: (run: Run) => number | undefined, format: (value?: number) => string];

export function tableOf(title: string, key: string, keys: string[], runs: Run[], columns: Column[]): Table {
  const used = columns.filter(([, value]) => runs.some((run) => value(run) !== undefined));
  return {
    title,
    header: [key, ...used.map(([heading]) => heading)],
    rows: runs.map((run, row) => [keys[row], ...used.map(([, value, format]) => format(value(run)))]),
    keys: 1,
  };
}

export function goalOf({ goal, goals }: Run): number | undefined {
  return goal === undefined ? undefined : goals[goal];
}

const [FEWEST_DIGITS, MOST_DIGITS] = [6, 15];

/** Enough to show two digits of the correction. */
export function goalDigits(run: Run): number {
  const digits = digitsToResolve(goalOf(run) ?? 0, (run.estimate ?? 0) / 10);
  return Math.min(MOST_DIGITS, Math.max(FEWEST_DIGITS, digits));
}

const threeDigits = (value?: number): string => formatError(value, 3);

/** The goal, and what is known of its error. `parts` follow the estimate and its correction. */
export function goalColumns(title: string, digits: number, parts: Column[] = []): Column[] {
  const inFull = (value?: number): string => formatDigits(value, digits);
  return [
    [title, goalOf, inFull],
    ["estimate", (run) => run.estimate, threeDigits],
    ["corrected", (run) => run.corrected, inFull],
    ["indicator", (run) => run.indicator, threeDigits],
    ...parts,
    ["error", (run) => run.goalError, threeDigits],
    ["effectivity", (run) => run.effectivity, formatRatio],
  ];
}

export function partColumns(names: readonly string[], digits: number): Column[] {
  return names.map((name) => [inWords(name), (run) => run.estimateParts?.[name], (part) => formatError(part, digits)]);
}

/** One row for each run, which is named by its goal. */
export function partsTable(title: string, runs: Run[]): Table {
  const keys = runs.map(({ goal, estimator = "" }) => goal ?? estimator);
  const columns = partColumns(namesIn(runs, "estimateParts"), 3);
  return tableOf(title, runs[0].goal === undefined ? "estimator" : "goal", keys, runs, columns);
}

const KIND_LEFT = { space: "in time ", time: "in space " };

/** The goal as one would quote it. */
export function answerOf(run: Run): string {
  const { goal, estimate, corrected } = run;
  const [value, better] = [goalOf(run), corrected].map((own) => formatDigits(own, goalDigits(run)));
  if (estimate === undefined) return `${goal} = ${value}, with no estimate of its error`;
  const error = estimate === 0 ? "0" : estimate.toExponential(1);
  return corrected === undefined
    ? `${goal} = ${value}, estimated error up to ${error}`
    : `${goal} = ${value}, estimated error ${run.estimateLeavesOut ? KIND_LEFT[run.estimateLeavesOut] : ""}${error}, corrected ${better}`;
}

/** What the columns of `goalColumns` and the parts mean. */
export function goalNotes(runs: readonly Run[]): string[] {
  const { estimator, estimate, corrected, estimateLeavesOut } = runs[runs.length - 1];
  if (estimate === undefined) return [];
  const isSigned = corrected !== undefined;
  const parts = namesIn(runs, "estimateParts");
  const has = (...names: string[]): boolean => isSigned && names.every((name) => parts.includes(name));
  const ratio = `The error is against the exact solution; the effectivity is the estimate over ${isSigned ? "it" : "its modulus"}.`;
  return [
    isSigned
      ? `The estimate, by ${estimator}, is of exact minus computed, and is added to give the corrected value. It is no bound.`
      : `The estimate, by ${estimator}, has no sign: it is a size that the goal's error should stay below.`,
    estimateLeavesOut === "time" &&
      "It leaves out the error in time, and the steps are not refined. Check them with a run of half the step.",
    has("eta1", "eta2", "eta3") &&
      "Eta1 comes of the mean residual, eta2 of the fluctuations about the mean, and eta3 of the window's two ends.",
    estimateLeavesOut === "space" &&
      "It is of the error in time alone. It leaves out the error in space, which a run with --refine 1 shows.",
    has("primal", "adjoint", "iteration", "quadrature") && "It is (primal + adjoint)/2 + iteration + quadrature.",
    has("space", "time") && "Space and time are what the cells and the steps contribute to it.",
    has("truncation", "outrun") && "Truncation and outrun are doubts about the modes. They count against a tolerance.",
    ...new Set(runs.flatMap(({ warning }) => warning ?? [])),
    has("remainder") && "The remainder is what linearising leaves out, and is not in the estimate.",
    runs.some(({ goalError }) => goalError !== undefined) && ratio,
  ].filter((note) => note !== false);
}
