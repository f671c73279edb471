// Finds which cells of a table are coordinates, and which are values.
import { describe } from "../../problem/checks.ts";
import { suggestion } from "../../suggest.ts";
import type { Column } from "./numbers.ts";
import { failAt, NUMERIC, type Row } from "./rows.ts";

export const AXIS_NAMES = ["x", "y", "z", "t"] as const;
export type AxisName = (typeof AXIS_NAMES)[number];

export interface Choice {
  /** The column of the values, by its heading or its number from 1. Needed only if there are several. */
  column?: string | number;
  /**
   * The column of each coordinate, where the headings are not x, y, z and t or time. For a matrix, "across" is its first
   * row and "down" its first column.
   */
  axes?: Readonly<Partial<Record<AxisName, string | number>>>;
}

/** One entry per point in each. */
export interface Points {
  readonly axes: readonly { name: AxisName; column: Column }[];
  readonly values: Column;
}

const AS_MATRIX = 'axes: { x: "across", y: "down" }';
const SYNONYMS: Record<string, AxisName> = { time: "t", date: "t", datetime: "t", timestamp: "t" };

/** Without its unit, as in "Level (m)", "level [m]" or "level / m". */
function bare(heading: string): string {
  return heading.split(/[([/]/, 1)[0].trim().toLowerCase().normalize();
}

function axisNamed(heading: string): AxisName | undefined {
  const name = bare(heading);
  return Object.hasOwn(SYNONYMS, name) ? SYNONYMS[name] : AXIS_NAMES.find((axis) => axis === name);
}

function isNumeric(cell: string): boolean {
  return NUMERIC.test(cell) && !/\p{L}{2}|\/\p{L}/u.test(cell);
}

function columnNamed(given: string | number, header: Row | undefined, width: number, line: number): number {
  if (typeof given === "number")
    return given <= width ? given - 1 : failAt(line, `There is no column ${given}, but only ${width}.`);
  if (!header) failAt(line, `There are no headings, so none is ${describe(given)}. Give the column's number instead.`);
  const matching = (matches: (heading: string) => boolean): number[] =>
    header.cells.flatMap((heading, column) => (matches(heading) ? [column] : []));
  const exact = matching((heading) => heading.normalize() === given.normalize());
  const found = exact.length > 0 ? exact : matching((heading) => bare(heading) === given.toLowerCase().normalize());
  if (found.length === 1) return found[0];
  if (found.length > 1) failAt(header.line, `Several columns are named ${describe(given)}. Give the number of one.`);
  return failAt(
    header.line,
    `No column is named ${describe(given)}. ${suggestion(given, shown(header.cells), "columns")}`,
  );
}

function shown(headings: readonly string[]): string[] {
  return headings.slice(0, 30).map((heading) => heading.slice(0, 60));
}

/** Of the rows above the numbers: the last that names an axis, best without numbers, or else the last that is no mere title. */
function headerAmong(above: readonly Row[], first: Row, { axes }: Choice): Row | undefined {
  const wanted = Object.values(axes ?? {}).flatMap((given) => (typeof given === "string" ? [bare(given)] : []));
  const namesAxis = ({ cells }: Row): boolean =>
    cells.some((cell) => (axes ? wanted.includes(bare(cell)) : axisNamed(cell)));
  const plain = above.filter(({ cells, isComment }) => cells.length > 1 && !isComment);
  const commented = above.filter(({ cells, isComment }) => isComment && cells.length === first.cells.length);
  const naming = plain.filter(namesAxis);
  return (
    naming.findLast(({ cells }) => !cells.some(isNumeric)) ??
    naming.at(-1) ??
    plain.at(-1) ??
    commented.findLast(namesAxis)
  );
}

function columnsOf(header: Row | undefined, first: Row, choice: Choice): { axes: [AxisName, number][]; value: number } {
  const { line, cells } = header ?? first;
  const find = (given: string | number): number => columnNamed(given, header, cells.length, line);
  let value = choice.column === undefined ? undefined : find(choice.column);
  const named = (header?.cells ?? []).flatMap((heading, column): [AxisName, number][] => {
    const name = axisNamed(heading);
    return name && column !== value ? [[name, column]] : [];
  });
  // In x,y,z the last is a height.
  if (named.length === cells.length && named.at(-1)?.[0] !== "t") named.pop();
  const axes = choice.axes
    ? Object.entries(choice.axes).map(([name, given]): [AxisName, number] => [name as AxisName, find(given)])
    : named;
  if (axes.length === 0) {
    const found = header
      ? `None of the headings ${describe(shown(cells))} is x, y, z, t or time`
      : "There are no headings";
    failAt(line, `${found}. Name the coordinates' columns, as in axes: { t: 1 }; for a matrix, ${AS_MATRIX}.`);
  }
  if (new Set(axes.map(([name]) => name)).size < axes.length)
    failAt(
      line,
      "Two columns name the same coordinate. Choose one, as in axes: { t: 1 }, or join a date and its time.",
    );
  const free = [...cells.keys()].filter((column) => axes.every(([, own]) => own !== column));
  if (value === undefined && free.length > 1) {
    const headings = header ? `The columns are ${describe(shown(free.map((own) => cells[own])))}` : "There are several";
    failAt(
      line,
      `Which column has the values? ${headings}. Choose one, as in column: ${free[0] + 1}, or by its heading.`,
    );
  }
  value ??= free[0];
  if (!free.includes(value) || free.length + axes.length > cells.length)
    failAt(line, "The values and each coordinate need a column of their own. Check the options column and axes.");
  return { axes, value };
}

function checkWidth({ line, cells }: Row, width: number): void {
  if (cells.length <= width) return;
  failAt(
    line,
    `There are ${cells.length} cells, but ${width} columns. If a number holds a comma, quote it or divide cells by ";".`,
  );
}

function put(column: Column, cell: string | undefined, line: number): void {
  column.cells.push(cell ?? "");
  column.lines.push(line);
}

const emptyColumn = (): Column => ({ cells: [], lines: [] });

/** The axes across and down, if the options or a corner such as y\x say that this is a matrix. */
function matrixAxes(
  { cells: [corner, ...rest], line }: Row,
  above: readonly Row[],
  { axes, column }: Choice,
): AxisName[] | undefined {
  if (axes) {
    const names = ["across", "down"].flatMap((side) => AXIS_NAMES.filter((name) => axes[name] === side));
    return names.length === 2 && Object.keys(axes).length === 2 ? names : undefined;
  }
  const [down, across, more] = corner.split(/[\\/]/).map(axisNamed);
  if (down && across && down !== across && !more) return [across, down];
  const hasHeadings = above.some(({ cells }) => cells.length > 1 && cells.some(axisNamed));
  if (column !== undefined || hasHeadings || isNumeric(corner) || !rest.every(isNumeric)) return undefined;
  return failAt(line, `This looks like a matrix. Write y\\x in its corner if x runs across, or give ${AS_MATRIX}.`);
}

function matrixPoints(top: Row, rows: Iterable<Row>, names: readonly AxisName[]): Points {
  const [across, down, values] = [emptyColumn(), emptyColumn(), emptyColumn()];
  let knots: readonly string[] | undefined;
  for (const row of rows) {
    if (row.isComment) continue;
    // Where spaces divide the cells, an empty corner leaves no trace.
    knots ??= isNumeric(top.cells[0]) && row.cells.length > top.cells.length ? top.cells : top.cells.slice(1);
    if (row.cells.length !== knots.length + 1)
      failAt(row.line, `Expected a coordinate and ${knots.length} values, but found ${row.cells.length} cells.`);
    for (const [k, knot] of knots.entries()) {
      put(across, knot, top.line);
      put(down, row.cells[0], row.line);
      put(values, row.cells[k + 1], row.line);
    }
  }
  if (!knots) failAt(top.line, "No rows follow the first one of the matrix. Check that the file is complete.");
  return { axes: [across, down].map((column, k) => ({ name: names[k], column })), values };
}

export function pointsOf(rows: Generator<Row>, delimiter: string, choice: Choice): Points {
  const above: Row[] = [];
  const next = (): Row =>
    rows.next().value ??
    failAt(
      above.at(-1)?.line ?? 1,
      "The file ends without rows of numbers. Check that it is complete, and saved as CSV.",
    );
  let first = next();
  for (; first.isComment || first.cells.filter(isNumeric).length < 2; first = next()) above.push(first);
  const names = matrixAxes(first, above, choice);
  if (names) return matrixPoints(first, rows, names);

  // Headings may be numbers, as those of gauges are.
  if (first.cells.some(axisNamed)) {
    above.push(first);
    first = next();
  }
  const header = headerAmong(above, first, choice);
  const { axes, value } = columnsOf(header, first, choice);
  const points = { axes: axes.map(([name]) => ({ name, column: emptyColumn() })), values: emptyColumn() };
  const width = (header ?? first).cells.length;
  const add = (row: Row): void => {
    if (row.isComment) return;
    checkWidth(row, width);
    if (delimiter === " " && row.cells.length < width)
      failAt(row.line, `There are ${row.cells.length} cells, but ${width} columns. Write NaN for a missing value.`);
    for (const [k, [, column]] of axes.entries()) put(points.axes[k].column, row.cells[column], row.line);
    put(points.values, row.cells[value], row.line);
  };
  // Below the headings, only units are passed over. Any row with a number in these columns is data, if damaged.
  const used = [value, ...axes.map(([, column]) => column)];
  const holdsNumber = ({ cells }: Row): boolean => used.some((column) => isNumeric(cells[column] ?? ""));
  above.filter((row) => row.line > (header?.line ?? 0) && holdsNumber(row)).forEach(add);
  add(first);
  for (const row of rows) add(row);
  return points;
}
