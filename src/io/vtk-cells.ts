// VTK's cell types, and the order in which it wants their nodes.
import { oncePer } from "../cache.ts";
import { cartesianProduct, range } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";

/** Whole coordinates, from 0 to the degree. */
type Node = number[];

export const LAGRANGE_HEXAHEDRON = 72;

/** Of the linear cell, and of the Lagrange cell. */
const TYPES: Record<string, readonly [number, number] | undefined> = {
  interval: [3, 68],
  triangle: [5, 69],
  quadrilateral: [9, 70],
  tetrahedron: [10, 71],
  hexahedron: [12, LAGRANGE_HEXAHEDRON],
};

/** By dimension: a cube's vertices, edges, faces and interior. A star marks an axis that the part runs along. */
const CUBE_PARTS = [
  "0 1 *",
  "00 10 11 01 *0 1* *1 0* **",
  "000 100 110 010 001 101 111 011 *00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 11* 01* 0** 1** *0* *1* **0 **1 ***",
];

/** Likewise for a triangle and a tetrahedron, as lists of vertices. */
const SIMPLEX_PARTS = ["0 1 2 01 12 20 012", "0 1 2 3 01 12 20 03 13 23 013 231 032 021 0123"];

function cubeNodes(dimension: number, degree: number): Node[] {
  const along = (mark: string): number[] => (mark === "*" ? range(degree).slice(1) : [degree * Number(mark)]);
  return CUBE_PARTS[dimension - 1].split(" ").flatMap((part) => cartesianProduct([...part].map(along)));
}

/** In barycentric coordinates. Those inside a face or the cell form a smaller simplex, which is ordered alike. */
function simplexNodes(dimension: number, degree: number): Node[] {
  if (degree <= 0) return degree === 0 ? [range(dimension + 1).map(() => 0)] : [];
  const inside = (size: number): Node[] => {
    if (size === 1) return [[degree]];
    if (size === 2) return range(degree - 1).map((step) => [degree - 1 - step, step + 1]);
    return simplexNodes(size - 1, degree - size).map((node) => node.map((share) => share + 1));
  };
  return SIMPLEX_PARTS[dimension - 2]
    .split(" ")
    .flatMap((part) =>
      inside(part.length).map((node) => range(dimension + 1).map((vertex) => node[part.indexOf(`${vertex}`)] ?? 0)),
    );
}

export interface VtkCell {
  readonly type: number;
  /** Our node at each of VTK's places, for a positively oriented cell. */
  readonly order: readonly number[];
  /** The same for a cell of the other orientation. */
  readonly mirrored: readonly number[];
}

/** For an element with equally spaced nodes, and one degree in all directions. */
export const vtkCellOf = oncePer((element: Element): VtkCell => {
  const { name, dimension, factors } = element.cell;
  const types = TYPES[name];
  if (!types) throw new Error(`The VTU writer has no cell type for a ${name}.`);
  const [degree] = element.degrees;
  const isCube = factors.length === dimension;
  const nodes = isCube ? cubeNodes(dimension, degree) : simplexNodes(dimension, degree).map((node) => node.slice(1));
  const numberOf = (node: Node): number =>
    element.nodeAt(
      (isCube ? node.map((step) => [step]) : [node]).map((steps) => [steps.reduce((a, b) => a - b, degree), ...steps]),
    );
  const mirror = ([x, y, ...rest]: Node): Node => (dimension === 1 ? [degree - x] : [y, x, ...rest]);
  return { type: types[Number(degree > 1)], order: nodes.map(numberOf), mirrored: nodes.map(mirror).map(numberOf) };
});
