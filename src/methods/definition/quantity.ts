// The values of an integrand's parts: for each field a number or a vector.
import { range } from "../../element/cell.ts";
import type { Builder } from "../../symbolic/builtins.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Refuse } from "../../symbolic/parse.ts";

export interface Quantity {
  /** Kept apart from the rows' length, so that what is wrong in 2D is wrong in 1D too. */
  readonly isVector: boolean;
  /** By field, then by direction. */
  readonly rows: readonly (readonly Expr[])[];
}

export function numbers(entries: readonly Expr[]): Quantity {
  return { isVector: false, rows: entries.map((entry) => [entry]) };
}

export function vectors(rows: readonly (readonly Expr[])[]): Quantity {
  return { isVector: true, rows };
}

export function mapped({ isVector, rows }: Quantity, change: (entry: Expr) => Expr): Quantity {
  return { isVector, rows: rows.map((row) => row.map((entry) => change(entry))) };
}

/** Whether an operation means the same in any frame, given which operands are vectors. */
function suitsVectors(name: string, [first, second, third]: readonly boolean[]): boolean {
  if (name === "+" || name === "-") return first === (second ?? first);
  if (name === "*") return !(first && second);
  if (name === "/") return !second;
  if (name === "?") return !first && second === third;
  return ["dx", "dy", "dz"].includes(name);
}

/** Applies an operation field by field, and direction by direction. */
export function entrywise(
  fieldCount: number,
  name: string,
  build: Builder,
  operands: Quantity[],
  refuse: Refuse,
): Quantity {
  const vector = operands.find(({ isVector }) => isVector);
  const kinds = operands.map(({ isVector }) => isVector);
  if (vector && !suitsVectors(name, kinds)) {
    const given = kinds.map((isVector) => (isVector ? "a vector" : "a number")).join(" and ");
    refuse(`"${name}" cannot take ${given}. Make a number of vectors with dot(a, b) or div(a).`);
  }
  const entryAt = (field: number, axis: number): Expr =>
    build(...operands.map(({ isVector, rows }) => rows[field][isVector ? axis : 0]));
  return {
    isVector: vector !== undefined,
    rows: range(fieldCount).map((field) => range(vector?.rows[0].length ?? 1).map((axis) => entryAt(field, axis))),
  };
}
