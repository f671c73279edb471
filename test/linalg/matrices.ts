import type { Heap } from "../../src/kernel/heap.ts";
import { type CsrMatrix, csrFromTriplets } from "../../src/linalg/csr.ts";

export type Entry = [row: number, column: number, value: number];

export interface Sparse {
  rows: number;
  entries: Entry[];
}

export function onHeap(heap: Heap, { rows, entries }: Sparse): CsrMatrix {
  return csrFromTriplets(heap, rows, entries);
}

/** Reproducible numbers in (-1, 1). Park and Miller (1988). */
export function randomNumbers(count: number, seed = 1): Float64Array {
  let state = 1 + ((Math.abs(seed) * 7919 + 12345) % 2147483646);
  return Float64Array.from({ length: count }, () => {
    state = (state * 48271) % 2147483647;
    return (2 * state) / 2147483647 - 1;
  });
}

export function fromDense(dense: number[][]): Sparse {
  const entries = dense.flatMap((values, row) => values.map((value, column): Entry => [row, column, value]));
  return { rows: dense.length, entries: entries.filter(([, , value]) => value !== 0) };
}

export function toDense({ rows, entries }: Sparse): number[][] {
  const dense = Array.from({ length: rows }, () => new Array<number>(rows).fill(0));
  for (const [row, column, value] of entries) dense[row][column] += value;
  return dense;
}

export function product({ rows, entries }: Sparse, x: ArrayLike<number>): Float64Array {
  const y = new Float64Array(rows);
  for (const [row, column, value] of entries) y[row] += value * x[column];
  return y;
}

/** The largest difference, relative to the largest expected entry. NaN if there is one. */
export function relativeError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  let [difference, size] = [0, Number.MIN_VALUE];
  for (let k = 0; k < expected.length; k++) {
    difference = Math.max(difference, Math.abs(actual[k] - expected[k]));
    size = Math.max(size, Math.abs(expected[k]));
  }
  return difference / size;
}

export interface GridEquation {
  diffusion?: number;
  /** One component for each axis. */
  velocity?: number[];
  reaction?: number;
  /** Leaves out the boundary values, so that pure diffusion is singular. */
  insulated?: boolean;
}

/** Central differences on a grid of unit spacing, in the pattern of linear simplices. */
export function gridMatrix(
  shape: number[],
  { diffusion = 1, velocity = [], reaction = 0, insulated }: GridEquation = {},
): Sparse {
  const strides = shape.map((_, axis) => shape.slice(0, axis).reduce((a, b) => a * b, 1));
  const rows = shape.reduce((a, b) => a * b, 1);
  const entries: Entry[] = [];
  for (let axes = 1; axes < 2 ** shape.length; axes++) {
    const along = shape.map((_, axis) => axis).filter((axis) => (axes >> axis) & 1);
    const step = along.reduce((sum, axis) => sum + strides[axis], 0);
    const [spread, drift] = along.length === 1 ? [diffusion, (velocity[along[0]] ?? 0) / 2] : [0, 0];
    for (let row = 0; row < rows; row++) {
      if (!insulated) entries.push([row, row, 2 * spread]);
      if (along.some((axis) => Math.floor(row / strides[axis]) % shape[axis] === shape[axis] - 1)) continue;
      entries.push([row, row + step, drift - spread], [row + step, row, -drift - spread]);
      if (insulated) entries.push([row, row, spread], [row + step, row + step, spread]);
    }
  }
  for (let row = 0; row < rows; row++) entries.push([row, row, reaction]);
  return { rows, entries };
}

/** [0 B; B^T K]: the constraints come first and have no diagonal entry at all. */
export function saddlePoint(side: number): Sparse {
  const stiffness = gridMatrix([side, side]);
  const constraints = Math.floor(stiffness.rows / 2);
  const entries = stiffness.entries.map(
    ([row, column, value]): Entry => [constraints + row, constraints + column, value],
  );
  for (let row = 0; row < constraints; row++) {
    const column = constraints + 2 * row;
    entries.push([row, column, 1], [column, row, 1], [row, column + 1, -1], [column + 1, row, -1]);
  }
  return { rows: constraints + stiffness.rows, entries };
}

/** Couples `fields` unknowns at each node. */
export function withFields({ rows, entries }: Sparse, fields: number): Sparse {
  const coupled: Entry[] = [];
  for (const [row, column, value] of entries) {
    for (let i = 0; i < fields; i++) {
      for (let j = 0; j < fields; j++) {
        coupled.push([row * fields + i, column * fields + j, value * (i === j ? 1 : (i < j ? 0.5 : -0.25) / fields)]);
      }
    }
  }
  return { rows: rows * fields, entries: coupled };
}

/** No symmetry, not even of the pattern. A random permutation among the entries keeps it regular without a diagonal. */
export function randomSparse(rows: number, perRow: number, seed: number, diagonal = 0): Sparse {
  const numbers = randomNumbers(rows * (2 * perRow + 3), seed);
  let used = 0;
  const below = (limit: number): number => Math.floor(((numbers[used++] + 1) / 2) * limit);
  const free = Array.from({ length: rows }, (_, column) => column);
  const entries: Entry[] = [];
  for (let row = 0; row < rows; row++) {
    const values = new Map([[free.splice(below(free.length), 1)[0], 1.5 + numbers[used++] / 2]]);
    for (let count = below(perRow + 1); count > 0; count--) values.set(below(rows), numbers[used++]);
    if (diagonal) values.set(row, diagonal);
    for (const [column, value] of values) entries.push([row, column, value]);
  }
  return { rows, entries };
}

export function rescaled({ rows, entries }: Sparse, rowScales: Float64Array, columnScales: Float64Array): Sparse {
  return {
    rows,
    entries: entries.map(([row, column, value]) => [row, column, rowScales[row] * value * columnScales[column]]),
  };
}
