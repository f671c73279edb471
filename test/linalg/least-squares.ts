import type { Heap } from "../../src/kernel/heap.ts";
import type { CsrMatrix } from "../../src/linalg/csr.ts";

export interface LeastSquares {
  /** Cells along each axis; the last is time. */
  cells: number[];
  diffusivity?: number;
  speed?: number;
  /** Grid lines lie at this power of evenly spaced numbers. */
  grading?: number;
  /** The side of the cube, and the duration. */
  length?: number;
  duration?: number;
}

function permutations(items: number[]): number[][] {
  if (items.length < 2) return [items];
  return items.flatMap((item) => permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));
}

/**
 * The normal equations of (u_t + b . grad u - div q)^2 + |eps grad u - q|^2 with linear simplices, the fields of a
 * node being u and q. Where u is given, at the start and on the sides, its row and column keep only the diagonal.
 */
export function leastSquares(heap: Heap, problem: LeastSquares): CsrMatrix {
  const { cells, diffusivity = 0.1, speed = 1, grading = 1, length = 1, duration = 1 } = problem;
  const fields = cells.length;
  const axes = cells.map((_, axis) => axis);
  const time = fields - 1;
  const strides = [...axes, fields].map((axis) => cells.slice(0, axis).reduce((a, b) => a * (b + 1), 1));
  const nodes = strides[fields];
  const indexOf = (node, axis) => Math.floor(node / strides[axis]) % (cells[axis] + 1);
  const placeOf = (node, axis) => (axis < time ? length : duration) * (indexOf(node, axis) / cells[axis]) ** grading;
  const isGiven = Array.from({ length: nodes }, (_, node) =>
    axes.some((axis) => indexOf(node, axis) === 0 || (axis < time && indexOf(node, axis) === cells[axis])),
  );

  const blocks = Array.from({ length: nodes }, () => new Map<number, number[]>());
  const paths = permutations(axes);
  for (let origin = 0; origin < nodes; origin++) {
    if (axes.some((axis) => indexOf(origin, axis) === cells[axis])) continue;
    for (const path of paths) {
      const corners = [origin];
      for (const axis of path) corners.push(corners.at(-1) + strides[axis]);
      const widths = axes.map((axis) => placeOf(origin + strides[axis], axis) - placeOf(origin, axis));
      const volume = widths.reduce((a, b) => a * b) / paths.length;
      const slopes = corners.map((_, k) =>
        axes.map((a) => (Number(path[k - 1] === a) - Number(path[k] === a)) / widths[a]),
      );
      // The first residual, for each field's shape function.
      const balance = slopes.map((slope) => [
        slope.reduce((sum, value, axis) => sum + (axis < time ? speed : 1) * value, 0),
        ...slope.slice(0, time).map((value) => -value),
      ]);
      corners.forEach((node, i) => {
        corners.forEach((other, j) => {
          const block = blocks[node].get(other) ?? new Array(fields * fields).fill(0);
          blocks[node].set(other, block);
          for (const f of axes) for (const g of axes) block[f * fields + g] += volume * balance[i][f] * balance[j][g];
          for (let axis = 0; axis < time; axis++) {
            block[0] += volume * diffusivity ** 2 * slopes[i][axis] * slopes[j][axis];
            block[axis + 1] -= (volume * diffusivity * slopes[i][axis]) / (fields + 1);
            block[(axis + 1) * fields] -= (volume * diffusivity * slopes[j][axis]) / (fields + 1);
            block[(axis + 1) * (fields + 1)] += (volume * (i === j ? 2 : 1)) / ((fields + 1) * (fields + 2));
          }
        });
      });
    }
  }

  const rows = nodes * fields;
  const nonzeros = fields * fields * blocks.reduce((sum, row) => sum + row.size, 0);
  const [rowStart, columns, values] = [heap.int32(rows + 1), heap.int32(nonzeros), heap.float64(nonzeros)];
  let at = 0;
  blocks.forEach((row, node) => {
    const sorted = [...row].sort((a, b) => a[0] - b[0]);
    for (const f of axes) {
      for (const [other, block] of sorted) {
        for (const g of axes) {
          const isCut = ((f === 0 && isGiven[node]) || (g === 0 && isGiven[other])) && (node !== other || f !== g);
          columns[at] = other * fields + g;
          values[at++] = isCut ? 0 : block[f * fields + g];
        }
      }
      rowStart[node * fields + f + 1] = at;
    }
  });
  return { rows, rowStart, columns, values };
}
