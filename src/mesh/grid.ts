import { cubeCell, range } from "../element/cell.ts";
import { facetOf, type Mesh, makeBlocks } from "./mesh.ts";
import { triangulate } from "./triangulate.ts";

const SIDE_NAMES = [
  ["left", "right"],
  ["bottom", "top"],
  ["front", "back"],
];

export interface Grid {
  readonly extents: readonly (readonly [number, number])[];
  readonly cells: readonly number[];
  readonly simplices: boolean;
  readonly mirrored: boolean;
}

function stridesOf(counts: readonly number[]): number[] {
  return range(counts.length + 1).map((axis) => counts.slice(0, axis).reduce((product, count) => product * count, 1));
}

/**
 * For each point of a grid, a rank that rises along the edges of Kuhn's simplices: from each box's low corner to its
 * high one, or, when mirrored, from its corner of even indices to that of odd ones.
 */
export function kuhnRank(cells: readonly number[], mirrored: boolean): (point: number) => number {
  if (!mirrored) return (point) => point;
  const strides = stridesOf(cells.map((count) => count + 1));
  return (point) =>
    cells.reduce((sum, count, axis) => sum + ((Math.floor(point / strides[axis]) % (count + 1)) % 2), 0);
}

/** A box of equal cells in one to three dimensions, x counting fastest. */
export function gridMesh({ extents, cells, simplices, mirrored }: Grid): Mesh {
  const dimension = cells.length;
  const cube = cubeCell(dimension);
  const [cellStrides, pointStrides] = [stridesOf(cells), stridesOf(cells.map((count) => count + 1))];

  const points = new Float64Array(pointStrides[dimension] * dimension);
  extents.forEach(([low, high], axis) => {
    for (let at = axis; at < points.length; ) {
      for (let index = 0; index <= cells[axis]; index++) {
        const coordinate = index === cells[axis] ? high : low + ((high - low) * index) / cells[axis];
        for (let left = pointStrides[axis]; left > 0; left--, at += dimension) points[at] = coordinate;
      }
    }
  });

  const offsets = cube.corners.map((corner) => corner.reduce((sum, step, axis) => sum + step * pointStrides[axis], 0));
  const vertices = new Int32Array(cellStrides[dimension] * offsets.length);
  const sides: number[][] = range(2 * dimension).map(() => []);
  const indices = new Int32Array(dimension);
  for (let cell = 0; cell < cellStrides[dimension]; cell++) {
    let origin = 0;
    for (let axis = 0; axis < dimension; axis++) {
      const index = indices[axis];
      origin += index * pointStrides[axis];
      // An interval's first face lies opposite its first vertex, at the high end.
      if (index === 0) sides[2 * axis].push(facetOf(cell, 2 * axis + 1));
      if (index === cells[axis] - 1) sides[2 * axis + 1].push(facetOf(cell, 2 * axis));
    }
    for (let v = 0; v < offsets.length; v++) vertices[cell * offsets.length + v] = origin + offsets[v];
    for (let axis = 0; axis < dimension && ++indices[axis] === cells[axis]; axis++) indices[axis] = 0;
  }

  const mesh: Mesh = {
    dimension,
    points,
    blocks: makeBlocks([{ cell: cube, vertices }]),
    exterior: Int32Array.from(sides.flat()),
    boundaries: new Map(sides.map((facets, side) => [SIDE_NAMES.flat()[side], Int32Array.from(facets)])),
  };
  const grid = { cells, isParallel: simplices && !mirrored && dimension > 1 };
  return { ...(simplices ? triangulate(mesh, kuhnRank(cells, mirrored)).mesh : mesh), grid };
}
