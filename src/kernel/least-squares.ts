// The dense steps of a weighted least-squares problem inside a kernel. Matrices lie row after row.
import { add, div, mul, sqrt, sub } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { Int } from "./builder.ts";
import type { Vectors } from "./vectors.ts";

/** Columns are taken this many at a time, so a matrix of more than one must be padded to a multiple. */
export const COLUMN_TILE = 3;
const MOST_COLUMNS_AT_ONCE = 9;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, k) => k);

/** Overwrites the lower triangle with its Cholesky factor. The diagonal holds reciprocals. */
export function factorSymmetric(matrix: Vectors, size: number): void {
  const { kernel } = matrix;
  kernel.loop(0, size, 1, (i) => {
    const row = matrix.from(i, size);
    const remainder = (j: Int): Expr => {
      const [other, total] = [matrix.from(j, size), kernel.accumulator(row.get(j))];
      kernel.loop(0, j, 1, (k) => total.set(sub(total.get(), mul(row.get(k), other.get(k)))));
      return total.get();
    };
    kernel.loop(0, i, 1, (j) => row.set(j, mul(remainder(j), matrix.from(j, size).get(j))));
    row.set(i, div(1, sqrt(remainder(i))));
  });
}

/** Multiplies `size` rows of `width` columns by the inverse of that factor. */
export function whiten(factor: Vectors, size: number, rows: Vectors, width: number): void {
  const { kernel } = factor;
  const together = upTo(MOST_COLUMNS_AT_ONCE + 1).findLast((count) => width % count === 0) as number;
  kernel.repeat(width, together, 1, (first) => {
    const columns = rows.from(first);
    kernel.loop(0, size, 1, (i) => {
      const [entries, own] = [factor.from(i, size), columns.from(i, width)];
      const totals = upTo(together).map((column) => kernel.accumulator(own.get(column)));
      kernel.loop(0, i, 1, (j) => {
        const [entry, above] = [entries.get(j), columns.from(j, width)];
        for (const [column, total] of totals.entries()) total.set(sub(total.get(), mul(entry, above.get(column))));
      });
      const reciprocal = entries.get(i);
      for (const [column, total] of totals.entries()) own.set(column, mul(total.get(), reciprocal));
    });
  });
}

/** The dot products of some columns of `left` with some of `right`, which are parts of one matrix. */
export function columnProducts(
  [left, right]: readonly [Vectors, Vectors],
  counts: readonly [number, number],
  { height, width }: { height: number; width: number },
): Expr[][] {
  const { kernel } = left;
  const totals = upTo(counts[0]).map(() => upTo(counts[1]).map(() => kernel.accumulator(0)));
  kernel.loop(0, height * width, width, (row) => {
    const [own, others] = [left, right].map((part, side) => upTo(counts[side]).map(part.from(row).get));
    totals.forEach((sums, a) => {
      for (const [b, total] of sums.entries()) total.set(add(total.get(), mul(own[a], others[b])));
    });
  });
  return totals.map((sums) => sums.map((total) => total.get()));
}

/** Sets `square` to the matrix's transpose times itself. */
export function normalMatrix(rows: Vectors, shape: { height: number; width: number }, square: Vectors): void {
  const { kernel } = rows;
  const { width } = shape;
  kernel.loop(0, width, COLUMN_TILE, (i) => {
    kernel.loop(0, i.plus(1), COLUMN_TILE, (j) => {
      const [below, above] = [square.from(i, width).from(j), square.from(j, width).from(i)];
      columnProducts([rows.from(i), rows.from(j)], [COLUMN_TILE, COLUMN_TILE], shape).forEach((sums, a) => {
        for (const [b, total] of sums.entries()) {
          below.set(a * width + b, total);
          above.set(b * width + a, total);
        }
      });
    });
  });
}
