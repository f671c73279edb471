// Tabulated data as expressions: linear interpolation written out, so that derivatives and kernels follow from it.
import { add, apply, div, max, min, mul, sub, ZERO } from "../symbolic/algebra.ts";
import { COORDINATES, TIME_AXIS } from "../symbolic/calculus.ts";
import { type Expr, isConstant, isOperation } from "../symbolic/graph.ts";
import { type NumberList, numberList } from "../symbolic/lists.ts";
import { checkRecord, describe, fail } from "./checks.ts";
import type { NameScope } from "./scope.ts";

/** A run may pass a table's ends by this part of its length, as rounded coordinates do. */
const SLACK = 1e-6;

/** Values on a grid in some of x, y, z and t. */
export interface Grid {
  /** `axis` counts the coordinates. There are two knots or more, in ascending order. */
  readonly axes: readonly { readonly axis: number; readonly knots: Float64Array }[];
  /** With the first axis fastest. */
  readonly values: Float64Array;
}

/** What `table` returns. */
export interface Table {
  readonly description: string;
  /** @internal */
  readonly outside?: "hold" | "repeat";
  /** @internal `folder` is where a relative path starts. */
  load(folder?: string): Grid;
}

interface TableAxis {
  readonly name: string;
  readonly table: Table;
  readonly axis: number;
  readonly ends: readonly [number, number];
  /** Its place in the list. */
  readonly start: number;
}

export interface BoundTables {
  /** All knots and values, in one list so that a kernel needs one argument. */
  readonly list: NumberList;
  readonly axes: readonly TableAxis[];
  /** The names of those that depend on the place. */
  readonly inSpace: readonly string[];
}

function positionOn({ table, axis, ends: [first, last] }: TableAxis): Expr {
  const given = COORDINATES[axis];
  if (table.outside === "hold") return min(max(given, first), last);
  if (table.outside !== "repeat") return given;
  return sub(given, mul(last - first, apply("floor", div(sub(given, first), last - first))));
}

function interpolant({ key, values }: NumberList, axes: readonly TableAxis[], start: number): Expr {
  const entry = (index: Expr, offset: number): Expr => apply("entry", key, add(index, offset));
  let [corner, stride] = [ZERO, 1];
  const places = axes.map((axis) => {
    const position = positionOn(axis);
    const interval = apply("interval", key, axis.start, position);
    const [left, right] = [1, 2].map((offset) => entry(interval, axis.start + offset));
    const place = { stride, share: div(sub(position, left), sub(right, left)) };
    [corner, stride] = [add(corner, mul(stride, interval)), stride * values[axis.start]];
    return place;
  });
  const along = (axis: number, offset: number): Expr => {
    if (axis < 0) return entry(corner, offset);
    const [before, after] = [along(axis - 1, offset), along(axis - 1, offset + places[axis].stride)];
    return add(before, mul(places[axis].share, sub(after, before)));
  };
  return along(axes.length - 1, start);
}

/** Reads the tables, and gives their names a meaning. */
export function bindTables(
  given: Readonly<Record<string, Table>>,
  root: NameScope,
  folder?: string,
): { tables: BoundTables; scope: NameScope } {
  checkRecord(given, ["tables"], '{ tide: table("tide.csv") }');
  const pieces: { start: number; numbers: ArrayLike<number> }[] = [];
  let length = 0;
  const append = (numbers: ArrayLike<number>): number => {
    pieces.push({ start: length, numbers });
    length += numbers.length;
    return length - numbers.length;
  };
  const placed = Object.entries(given).map(([name, table]) => {
    const place = ["tables", name];
    if (typeof table?.load !== "function") fail(place, `Expected table("file.csv"), but found ${describe(table)}.`);
    const grid = table.load(folder);
    const axes = grid.axes.map(({ axis, knots }): TableAxis => {
      const coordinate = COORDINATES[axis].name;
      if (!root.lookUp(coordinate))
        fail(place, `${table.description} is a table in ${coordinate}. ${root.hintFor(coordinate)}`);
      const start = append([knots.length]);
      append(knots);
      return { name, table, axis, start, ends: [knots[0], knots[knots.length - 1]] };
    });
    return { name, axes, start: append(grid.values) };
  });
  const joined = new Float64Array(length);
  for (const { start, numbers } of pieces) joined.set(numbers, start);
  const list = numberList(joined);
  const scope = placed.reduce(
    (outer, { name, axes, start }) => outer.declare(name, interpolant(list, axes, start), ["tables", name]),
    root,
  );
  const axes = placed.flatMap((own) => own.axes);
  const inSpace = axes.filter(({ axis }) => axis !== TIME_AXIS).map(({ name }) => name);
  return { tables: { list, axes, inSpace }, scope };
}

/** Throws if one of the nodes looks a table up beyond its ends. `extentOf` gives the range of a coordinate in `where`. */
export function checkCovered(
  { axes }: BoundTables,
  nodes: readonly Expr[],
  where: string,
  extentOf: (axis: number) => readonly [number, number],
): void {
  for (const { name, table, axis, start, ends } of axes) {
    if (table.outside || !nodes.some((node) => isOperation(node, "interval") && isConstant(node.operands[1], start)))
      continue;
    const [extent, slack] = [extentOf(axis), SLACK * (ends[1] - ends[0])];
    if (extent[0] >= ends[0] - slack && extent[1] <= ends[1] + slack) continue;
    const [has, needs] = [ends, extent].map((range) => range.map((end) => Number(end.toPrecision(10))).join(" to "));
    fail(
      ["tables", name],
      `${table.description} covers ${COORDINATES[axis].name} from ${has}, but ${where} needs ${needs}. ` +
        'Extend the table and check its units, or give it outside: "hold" to keep its end values, or outside: "repeat".',
    );
  }
}
