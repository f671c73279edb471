// From the text of a table to values on a grid.
import { describe } from "../../problem/checks.ts";
import type { Grid } from "../../problem/tables.ts";
import { AXIS_NAMES, type Choice, pointsOf } from "./layout.ts";
import { type Column, type Decimal, type Instant, instantOf, notationOf, numberIn, secondsSince } from "./numbers.ts";
import { delimiterOf, failAt, rowsOf } from "./rows.ts";

/** Loggers and maps write these where they have no value. */
const PLACEHOLDER = /^-?(9{3,}(\.9+)?|32768|32767)$/;
/** They are taken as such if they exceed all other values by this factor. */
const PLACEHOLDER_MARGIN = 5;

export interface Reading extends Choice {
  /** The decimal mark, for a file that leaves it in doubt. */
  decimal?: Decimal;
  /** For a column of dates such as 2024-03-31 14:30: the date of t = 0. Then t is in seconds. */
  start?: string;
  /** Leaves out the rows without a value, so that interpolation bridges them. For tables in one coordinate. */
  missing?: "skip";
}

/** Turns placeholders into NaN. */
function dropPlaceholders(values: Float64Array): void {
  const isCandidate = (value: number): boolean => Math.abs(value) >= 999 && PLACEHOLDER.test(String(value));
  const largest = values.reduce(
    (most, value) => (Math.abs(value) > most && !isCandidate(value) ? Math.abs(value) : most),
    0,
  );
  for (const [row, value] of values.entries())
    if (largest > 0 && Math.abs(value) > PLACEHOLDER_MARGIN * largest && isCandidate(value)) values[row] = Number.NaN;
}

interface Coordinate {
  readonly name: (typeof AXIS_NAMES)[number];
  readonly numbers: Float64Array;
}

/** `rows` are those that count. */
function arranged(coordinates: readonly Coordinate[], numbers: Float64Array, lines: number[], rows: number[]): Grid {
  const lastLine = lines[lines.length - 1];
  const slots = new Float64Array(numbers.length);
  let size = 1;
  const axes = coordinates.map(({ name, numbers: own }) => {
    const sorted = Float64Array.from(rows, (row) => own[row] + 0).sort();
    const knots = sorted.filter((knot, k) => k === 0 || knot > sorted[k - 1]);
    if (knots.length < 2)
      failAt(lastLine, `The table ends with fewer than two values of ${name}. Add rows, or leave ${name} out of axes.`);
    const numberOf = new Map(Array.from(knots, (knot, k) => [knot, k]));
    for (const row of rows) slots[row] += size * (numberOf.get(own[row]) as number);
    size *= knots.length;
    return { axis: AXIS_NAMES.indexOf(name), knots };
  });
  const placeOf = (slot: number): string => {
    let rest = slot;
    const parts = axes.map(({ axis, knots }) => {
      const knot = knots[rest % knots.length];
      rest = Math.floor(rest / knots.length);
      return `${AXIS_NAMES[axis]} = ${knot}`;
    });
    return parts.join(", ");
  };
  // Scattered points span a vast grid, of which one of the first few slots must be empty.
  const rowIn = new Int32Array(Math.min(size, rows.length + 1)).fill(-1);
  for (const row of rows) {
    const earlier = rowIn[slots[row]] ?? -1;
    if (earlier >= 0 && numbers[earlier] !== numbers[row]) {
      const remedy = "Remove one, or for a jump move one a little.";
      failAt(lines[row], `${placeOf(slots[row])} has another value on line ${lines[earlier]}. ${remedy}`);
    }
    if (slots[row] < rowIn.length) rowIn[slots[row]] = row;
  }
  const empty = rowIn.indexOf(-1);
  if (empty >= 0) {
    const remedy = "The points must fill a grid: add the missing ones, or resample scattered data.";
    failAt(lastLine, `The table ends without a value at ${placeOf(empty)}. ${remedy}`);
  }
  return { axes, values: Float64Array.from(rowIn, (row) => numbers[row]) };
}

/** Lines end in line feeds. Every refusal names one. */
export function parseTable(text: string, reading: Reading = {}): Grid {
  const delimiter = delimiterOf(text);
  const { axes, values } = pointsOf(rowsOf(text, delimiter), delimiter, reading);
  const start = reading.start === undefined ? undefined : (instantOf(reading.start) as Instant);
  const notation = notationOf([values, ...axes.map(({ column }) => column)], delimiter, reading.decimal);
  const read = ({ cells, lines }: Column, since?: Instant): Float64Array =>
    new Float64Array(cells.length).map((_, row) =>
      since ? secondsSince(since, cells[row], lines[row]) : numberIn(cells[row], lines[row], notation),
    );
  const coordinates = axes.map(({ name, column }) => {
    const numbers = read(column, name === "t" ? start : undefined);
    const gap = numbers.findIndex(Number.isNaN);
    if (gap >= 0) failAt(column.lines[gap], `${name} is missing. Fill it in, or remove the line.`);
    return { name, numbers };
  });
  const numbers = read(values);
  dropPlaceholders(numbers);
  const gap = numbers.findIndex(Number.isNaN);
  if (gap >= 0 && (axes.length > 1 || !reading.missing)) {
    const found =
      values.cells[gap] === "" ? "The value is missing" : `${describe(values.cells[gap])} marks a missing value`;
    failAt(
      values.lines[gap],
      `${found}. Fill it in${axes.length > 1 ? "" : ', or bridge such gaps with missing: "skip"'}.`,
    );
  }
  const rows = [...numbers.keys()].filter((row) => !Number.isNaN(numbers[row]));
  coordinates.sort((a, b) => AXIS_NAMES.indexOf(a.name) - AXIS_NAMES.indexOf(b.name));
  return arranged(coordinates, numbers, values.lines, rows);
}
