// Gambit's element types, with their nodes and sides in the order of its manual.
import { cartesianProduct } from "../element/cell.ts";
import { type ElementKind, lazyKind } from "../mesh/import/records.ts";

export interface Shape {
  readonly name: string;
  readonly kinds: readonly (() => ElementKind)[];
  /** In Gambit's order, each by its vertices in the reference cell. */
  readonly sides: readonly (readonly number[])[];
}

const BRICK = cartesianProduct([0, 1, 2].map(() => [0, 1, 2])).map((place) => place.join(""));
const brick = (mostHalves: number): string =>
  BRICK.filter((place) => place.split("1").length <= mostHalves + 1).join(" ");

function shape(name: string, factors: number[], sides: string, orders: string[]): Shape {
  return {
    name,
    kinds: orders.map((places) => lazyKind(factors, places)),
    sides: sides.split(" ").map((side) => Array.from(side, Number)),
  };
}

/** By Gambit's element type. The seventh node of a triangle lies inside, and so has no say in the domain's shape. */
export const SHAPES = new Map([
  [1, shape("an edge", [1], "0 1", ["0 2", "0 1 2"])],
  [
    2,
    shape("a quadrilateral", [1, 1], "01 13 32 20", [
      "00 20 22 02",
      "00 10 20 21 22 12 02 01",
      "00 10 20 21 22 12 02 01 11",
    ]),
  ],
  [3, shape("a triangle", [2], "01 12 20", ["00 20 02", "00 10 20 11 02 01", "00 10 20 11 02 01 --"])],
  [4, shape("a brick", [1, 1, 1], "0145 1357 2367 0246 0123 4567", [brick(0), brick(1), brick(3)])],
  [6, shape("a tetrahedron", [3], "012 013 123 023", ["000 200 020 002", "000 100 200 010 110 020 001 101 011 002"])],
]);
export const SHAPES_WE_LACK = new Map([
  [5, "prisms (wedges)"],
  [7, "pyramids"],
]);
/** By the number of vertices. */
export const SIDE_KINDS = [
  lazyKind([], ""),
  lazyKind([1], "0 2"),
  lazyKind([2], "00 20 02"),
  lazyKind([1, 1], "00 20 02 22"),
];
