// LU factors of small dense matrices inside a kernel. Each lane has its own matrix and picks its own pivots.

import { abs, add, div, less, max, mul, select, sub } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import { type Int, LANES, REAL_BYTES } from "./builder.ts";
import { TWO_TO_52 } from "./emitter.ts";
import type { Vectors } from "./vectors.ts";

/** Rows that are eliminated together, and so share the loads of the pivot row. */
const ROWS_AT_ONCE = 4;

/** A matrix lies row after row. Spare rows follow it, which a last block of rows may spill into, and then the pivots. */
export function factorLength(size: number): number {
  return (size + ROWS_AT_ONCE) * size;
}

function pivotsOf(matrix: Vectors, size: number): Vectors {
  return matrix.from(size + ROWS_AT_ONCE - 1, size);
}

/** Exchanges row `k` with each lane's pivot row. */
function exchangeRows(rows: Vectors, width: number, k: Int, pivots: Vectors): void {
  const { kernel } = rows;
  const others = Array.from({ length: LANES }, (_, lane) => {
    const distance = kernel.loadInt(pivots.from(k).address.plus(lane * REAL_BYTES));
    return rows.from(k.plus(distance), width);
  });
  const own = rows.from(k, width);
  kernel.repeat(width, 1, 1, (column) => {
    const addresses = others.map((row, lane) => row.from(column).address.plus(lane * REAL_BYTES));
    const [low, high] = [kernel.now(kernel.gather(addresses)), kernel.now(own.get(column))];
    kernel.scatter(addresses, 0, high);
    own.set(column, low);
  });
}

/** Overwrites the matrix with its factors. The diagonal holds the pivots' reciprocals. */
export function factor(matrix: Vectors, size: number): void {
  const { kernel } = matrix;
  const pivots = pivotsOf(matrix, size);
  kernel.loop(0, size, 1, (k) => {
    const column = matrix.from(k);
    const [best, chosen, distance] = [0, 0, 0].map((start) => kernel.accumulator(start));
    kernel.loop(k, size, 1, (row) => {
      const [entry, least, here] = [abs(column.from(row, size).get(0)), best.get(), distance.get()];
      chosen.set(select(less(least, entry), here, chosen.get()));
      best.set(max(least, entry));
      distance.set(add(here, 1));
    });
    const found = chosen.get();
    // An integer load then finds the number.
    pivots.set(k, add(found, TWO_TO_52));
    kernel.when(found, () => exchangeRows(matrix, size, k, pivots));
    const pivotRow = matrix.from(k, size);
    const reciprocal = div(1, pivotRow.get(k));
    pivotRow.set(k, reciprocal);
    kernel.loop(k.plus(1), size, ROWS_AT_ONCE, (first) => {
      const rows = Array.from({ length: ROWS_AT_ONCE }, (_, offset) => matrix.from(first.plus(offset), size));
      const multiples = rows.map((row) => mul(row.get(k), reciprocal));
      for (const [at, row] of rows.entries()) row.set(k, multiples[at]);
      kernel.loop(k.plus(1), size, 1, (j) => {
        const above = pivotRow.get(j);
        for (const [at, row] of rows.entries()) row.set(j, sub(row.get(j), mul(multiples[at], above)));
      });
    });
  });
}

/** Overwrites a right side with the solution. */
export function substitute(factors: Vectors, size: number, vector: Vectors): void {
  const { kernel } = factors;
  const remainder = (row: Int, begin: Int | number, end: Int | number): Expr => {
    const [entries, total] = [factors.from(row, size), kernel.accumulator(vector.get(row))];
    kernel.loop(begin, end, 1, (j) => total.set(sub(total.get(), mul(entries.get(j), vector.get(j)))));
    return total.get();
  };
  kernel.loop(0, size, 1, (row) => {
    exchangeRows(vector, 1, row, pivotsOf(factors, size));
    vector.set(row, remainder(row, 0, row));
  });
  kernel.loop(0, size, 1, (fromEnd) => {
    const row = fromEnd
      .times(-1)
      .plus(size - 1)
      .whole();
    vector.set(row, mul(remainder(row, row.plus(1), size), factors.from(row, size).get(row)));
  });
}
