// A function of one degree more, from the values around each cell. Zienkiewicz and Zhu (1992).
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { range } from "../../element/cell.ts";
import { simplexBasis } from "../../element/simplex-basis.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { cellCount, cellVertices } from "../../mesh/mesh.ts";
import type { AddToRow } from "../../mesh/nodal-map.ts";
import { brokenSpace, cellNodes, elementOf, nodePositions, type Space } from "../../mesh/space.ts";
import { vertexStars } from "../../mesh/stars.ts";

/** Keeps the fit flat along a direction in which there are too few cells to see a bend. */
const RIDGE = 1e-10;

interface Fit {
  readonly sources: readonly number[];
  /** By richer node of the cell and by source: what the fit has there beyond its own interpolant. */
  readonly surplus: Matrix;
}

/**
 * The rows of a map to the richer nodes. A polynomial is fitted to the nodes of the cells that touch a cell, by least
 * squares, and what interpolation would lose of it is added. So the function keeps its nodal values.
 */
export function fittedRows({ space, ties }: TiedSpace, richer: Space): (node: number, add: AddToRow) => void {
  const { mesh } = space;
  const [{ dimension }, [degree]] = [mesh, space.blocks[0].element.degrees];
  // A node on a periodic side has a position in each of its cells.
  const [apart, richerApart] = [degree, degree + 1].map((own) => brokenSpace(mesh, own));
  const [positions, richerPositions] = [apart, richerApart].map(nodePositions);
  const orders = simplexBasis(dimension, degree + 1).lattice.map((index) => index.slice(1));
  const [stars, isTied] = [vertexStars(mesh), new Set(ties.nodes)];

  const fitAround = (cell: number): Fit => {
    const placeOf = new Map<number, number>();
    for (const vertex of cellVertices(mesh, cell)) {
      for (const other of stars.cells.subarray(stars.starts[vertex], stars.starts[vertex + 1])) {
        const places = cellNodes(apart, other);
        for (const [k, node] of cellNodes(space, other).entries()) if (!isTied.has(node)) placeOf.set(node, places[k]);
      }
    }
    const places = [...placeOf.values()];
    const boxed = range(dimension).map((axis) => {
      const along = [...places, ...cellNodes(apart, cell)].map((place) => positions[place * dimension + axis]);
      const [low, high] = [Math.min(...along), Math.max(...along)];
      return (coordinate: number): number => (2 * coordinate - low - high) / (high - low);
    });
    const polynomialsAt = (points: Float64Array, chosen: Iterable<number>): Matrix =>
      new Matrix(
        Array.from(chosen, (place) => {
          const factors = boxed.map((scaled, axis) => chebyshev(scaled(points[place * dimension + axis]), degree + 1));
          return orders.map((own) => own.reduce((product, order, axis) => product * factors[axis][order], 1));
        }),
      );
    const sampled = polynomialsAt(positions, places);
    const normal = sampled.transpose().mmul(sampled);
    for (let k = 0; k < normal.rows; k++) normal.set(k, k, normal.get(k, k) + RIDGE * places.length);
    const shapes = elementOf(richer, cell).nodes.map((node) => elementOf(space, cell).evaluate(node));
    const interpolated = new Matrix(shapes).mmul(polynomialsAt(positions, cellNodes(apart, cell)));
    const lost = polynomialsAt(richerPositions, cellNodes(richerApart, cell)).sub(interpolated);
    const surplus = sampled.mmul(new CholeskyDecomposition(normal).solve(lost.transpose())).transpose();
    return { sources: [...placeOf.keys()], surplus };
  };

  const cellOf = new Int32Array(richer.nodeCount);
  for (let cell = cellCount(mesh) - 1; cell >= 0; cell--)
    for (const node of cellNodes(richer, cell)) cellOf[node] = cell;
  let last: { cell: number; fit: Fit } | undefined;
  return (node, add) => {
    const cell = cellOf[node];
    const local = cellNodes(richer, cell).indexOf(node);
    const shapes = elementOf(space, cell).evaluate(elementOf(richer, cell).nodes[local]);
    for (const [k, source] of cellNodes(space, cell).entries()) add(source, shapes[k]);
    if (shapes.every((shape) => Math.abs(shape * (1 - shape)) < RIDGE)) return;
    if (last?.cell !== cell) last = { cell, fit: fitAround(cell) };
    for (const [k, source] of last.fit.sources.entries()) add(source, last.fit.surplus.get(local, k));
  };
}

function chebyshev(at: number, degree: number): number[] {
  const values = [1, at];
  for (let n = 1; n < degree; n++) values.push(2 * at * values[n] - values[n - 1]);
  return values;
}
