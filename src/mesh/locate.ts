import { barycentrics, range } from "../element/cell.ts";
import { combinationOf, mapPoint, tangents } from "./geometry.ts";
import { blockOf, boundingBox, type Cells, cellCount, cellVertices } from "./mesh.ts";

/** How far outside a cell, in its reference coordinates, a point still counts as inside. */
const SLACK = 1e-6;

export interface Location {
  readonly cell: number;
  readonly reference: readonly number[];
}

function referenceOf(mesh: Cells, cell: number, point: readonly number[]): number[] {
  const shape = blockOf(mesh, cell).cell;
  let reference = [...shape.centre];
  for (let turn = 0; turn < 20; turn++) {
    const miss = mapPoint(mesh, cell, reference).map((coordinate, axis) => point[axis] - coordinate);
    const step = combinationOf(tangents(mesh, cell, reference), miss);
    reference = reference.map((coordinate, axis) => coordinate + step[axis]);
    if (shape.factors.length === 1 || Math.hypot(...step) < 1e-8) break;
  }
  return reference;
}

/** Finds the cell that holds a point, through a grid of bins over the cells' bounding boxes. */
export function locator(mesh: Cells): (point: readonly number[]) => Location | undefined {
  const { dimension, points } = mesh;
  const count = cellCount(mesh);
  const { low, high } = boundingBox(mesh);
  const binsPerAxis = Math.ceil((count / 4) ** (1 / dimension));
  const binOf = (coordinate: number, axis: number): number =>
    Math.max(
      0,
      Math.min(binsPerAxis - 1, Math.floor((binsPerAxis * (coordinate - low[axis])) / (high[axis] - low[axis]))),
    );

  const boxes = new Float64Array(2 * dimension * count);
  const bins: number[][] = [];
  const addToBins = (cell: number, axis: number, bin: number): void => {
    if (axis === dimension) {
      bins[bin] ??= [];
      bins[bin].push(cell);
      return;
    }
    const at = 2 * (cell * dimension + axis);
    const last = binOf(boxes[at + 1], axis);
    for (let index = binOf(boxes[at], axis); index <= last; index++)
      addToBins(cell, axis + 1, bin * binsPerAxis + index);
  };
  bins.length = binsPerAxis ** dimension;
  for (let cell = 0; cell < count; cell++) {
    const vertices = cellVertices(mesh, cell);
    for (let axis = 0; axis < dimension; axis++) {
      let [least, most] = [Infinity, -Infinity];
      for (const vertex of vertices) {
        least = Math.min(least, points[vertex * dimension + axis]);
        most = Math.max(most, points[vertex * dimension + axis]);
      }
      boxes[2 * (cell * dimension + axis)] = least - SLACK * (most - least);
      boxes[2 * (cell * dimension + axis) + 1] = most + SLACK * (most - least);
    }
    addToBins(cell, 0, 0);
  }

  const axes = range(dimension);
  return (point) => {
    let best: (Location & { depth: number }) | undefined;
    for (const cell of bins[axes.reduce((bin, axis) => bin * binsPerAxis + binOf(point[axis], axis), 0)] ?? []) {
      const at = 2 * cell * dimension;
      if (!axes.every((axis) => point[axis] >= boxes[at + 2 * axis] && point[axis] <= boxes[at + 2 * axis + 1]))
        continue;
      const reference = referenceOf(mesh, cell, point);
      const depth = Math.min(...barycentrics(blockOf(mesh, cell).cell, reference).flat());
      if (depth > (best?.depth ?? -SLACK)) best = { cell, reference, depth };
      if (depth >= 0) break;
    }
    return best;
  };
}
