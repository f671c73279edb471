// Quadrature over a whole mesh, for functions that are smooth only on pieces of its cells.

import { range, vertexWeights } from "../element/cell.ts";
import { quadrature } from "../element/quadrature.ts";
import { curvatureOf } from "./curvature.ts";
import { cellMeasures, forEachDeterminant } from "./geometry.ts";
import { cellsWhere } from "./inherit.ts";
import { locatorOf } from "./locate.ts";
import { type CellBlock, type Cells, cellCount } from "./mesh.ts";
import { brokenSpace, cellNodes, latticeMesh, nodePositions } from "./space.ts";

const DEGREE = 5;
/** Nested cells are equal, or differ in measure by more than this factor. */
const NESTING = 1.001;
/** A piece is halved while data change within it by this share of their range. */
const ROUGHNESS = 0.1;
const MOST_HALVINGS = 24;
/** On any mesh, this many pieces may be halved at once. */
const AFFORDABLE_PIECES = 2048;

export interface Rule {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

/** Each cell's images of some reference points. */
function imagesOf(mesh: Cells, pointsOf: (block: CellBlock) => readonly (readonly number[])[]): Float64Array {
  const { dimension, points } = mesh;
  const shares = mesh.blocks.map((block) => pointsOf(block).map((point) => vertexWeights(block.cell, point)));
  const images = new Float64Array(
    dimension * mesh.blocks.reduce((sum, { count }, k) => sum + count * shares[k].length, 0),
  );
  let at = 0;
  mesh.blocks.forEach((block, index) => {
    const [{ cell, count, vertices }, curvature, references] = [block, curvatureOf(block), pointsOf(block)];
    for (let k = 0, start = 0; k < count; k++, start += cell.vertices.length) {
      for (let point = 0; point < references.length; point++) {
        const own = shares[index][point];
        curvature?.add(k, references[point], images, at);
        for (let axis = 0; axis < dimension; axis++, at++)
          for (let v = 0; v < own.length; v++) images[at] += own[v] * points[vertices[start + v] * dimension + axis];
      }
    }
  });
  return images;
}

/** Gauss's rule on all cells of all parts. */
function ruleOn(...parts: readonly Cells[]): Rule {
  const ruleOf = ({ cell }: CellBlock) =>
    quadrature(
      cell,
      cell.factors.map(() => DEGREE),
    );
  const count = parts
    .flatMap(({ blocks }) => blocks)
    .reduce((sum, own) => sum + own.count * ruleOf(own).weights.length, 0);
  const [points, weights] = [new Float64Array(count * parts[0].dimension), new Float64Array(count)];
  let at = 0;
  for (const part of parts) {
    points.set(
      imagesOf(part, (block) => ruleOf(block).points),
      at * part.dimension,
    );
    for (const block of part.blocks) {
      const rule = ruleOf(block);
      forEachDeterminant(
        { ...part, blocks: [block] },
        () => rule.points,
        (determinant, _cell, point) => {
          weights[at++] = rule.weights[point] * Math.abs(determinant);
        },
      );
    }
  }
  return { points, weights };
}

/** The cell of a mesh in which each point lies. */
export function cellsHolding(mesh: Cells, points: Float64Array): Int32Array {
  const locator = locatorOf(mesh);
  return new Int32Array(points.length / mesh.dimension).map((_, point) => {
    locator.findNearest(points, point * mesh.dimension);
    return locator.cell;
  });
}

/** On the union of two refinements of one mesh: everywhere, on the cells of the finer. */
export function ruleOnUnion(one: Cells, other: Cells): Rule {
  if (one === other) return ruleOn(one);
  const smallerThan = (own: Cells, rival: Cells, factor: number): Cells => {
    const holders = cellsHolding(
      rival,
      imagesOf(own, ({ cell }) => [cell.centre]),
    );
    const [measures, rivalMeasures] = [own, rival].map(cellMeasures);
    return cellsWhere(own, (cell) => measures[cell] < factor * rivalMeasures[holders[cell]]);
  };
  return ruleOn(smallerThan(one, other, NESTING), smallerThan(other, one, 1 / NESTING));
}

function spreadOf(values: Float64Array, width: number, column: number, rows: Iterable<number>): number {
  let [least, greatest] = [Infinity, -Infinity];
  for (const row of rows) {
    least = Math.min(least, values[row * width + column]);
    greatest = Math.max(greatest, values[row * width + column]);
  }
  return greatest - least;
}

/** Halves the cells towards the jumps of some data, which `evaluate` gives row by row for a list of points. */
export function ruleForData(mesh: Cells, evaluate: (points: Float64Array) => Float64Array): Rule {
  const parts: Cells[] = [];
  let pieces = mesh;
  let limits: number[] | undefined;
  for (let halvings = 0; halvings < MOST_HALVINGS && cellCount(pieces) > 0; halvings++) {
    const lattice = brokenSpace(pieces, 2);
    const values = evaluate(nodePositions(lattice));
    const width = values.length / lattice.nodeCount;
    // A field that is constant but for round-off has no jumps.
    limits ??= range(width).map((column) => {
      const spread = spreadOf(values, width, column, range(lattice.nodeCount));
      return Math.max(ROUGHNESS * spread, 1e-12 * Math.abs(values[column]));
    });
    const isRough = range(cellCount(pieces)).map((cell) =>
      (limits as number[]).some((limit, column) => spreadOf(values, width, column, cellNodes(lattice, cell)) > limit),
    );
    const rough = cellsWhere(pieces, (cell) => isRough[cell]);
    if (cellCount(rough) > Math.max(AFFORDABLE_PIECES, cellCount(mesh) / 2 ** mesh.dimension)) break;
    parts.push(cellsWhere(pieces, (cell) => !isRough[cell]));
    pieces = latticeMesh(brokenSpace(rough, 2));
  }
  return ruleOn(...parts, pieces);
}
