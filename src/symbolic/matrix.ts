// Small matrices of expressions, as lists of rows.
import { abs, add, div, dot, less, mul, neg, ONE, type Operand, select, sub, sum, ZERO } from "./algebra.ts";
import { type Expr, isZero } from "./graph.ts";

export type Matrix = readonly (readonly Expr[])[];

export const plus = (a: readonly Expr[], b: readonly Expr[]): Expr[] => a.map((entry, axis) => add(entry, b[axis]));
export const minus = (a: readonly Expr[], b: readonly Expr[]): Expr[] => a.map((entry, axis) => sub(entry, b[axis]));
export const times = (factor: Operand, a: readonly Expr[]): Expr[] => a.map((entry) => mul(factor, entry));

export function transposed(matrix: Matrix): Expr[][] {
  return matrix[0].map((_, column) => matrix.map((row) => row[column]));
}

export function timesVector(matrix: Matrix, vector: readonly Expr[]): Expr[] {
  return matrix.map((row) => dot(row, vector));
}

export function timesMatrix(left: Matrix, right: Matrix): Expr[][] {
  const columns = transposed(right);
  return left.map((row) => timesVector(columns, row));
}

function cofactor(matrix: Matrix, row: number, column: number): Expr {
  const minor = determinant(matrix.toSpliced(row, 1).map((entries) => entries.toSpliced(column, 1)));
  return (row + column) % 2 ? neg(minor) : minor;
}

/** By cofactors, for up to four rows. */
export function determinant(matrix: Matrix): Expr {
  if (matrix.length === 0) return ONE;
  return sum(matrix[0].map((entry, column) => (isZero(entry) ? ZERO : mul(entry, cofactor(matrix, 0, column)))));
}

/** By cofactors, for up to four rows. */
export function inverseByCofactors(matrix: Matrix): Expr[][] {
  const scale = div(1, determinant(matrix));
  return matrix.map((_, row) => matrix.map((_entries, column) => mul(cofactor(matrix, column, row), scale)));
}

/** Gauss-Jordan elimination. Each lane picks its own pivots, and entries known to be zero cost nothing. */
export function inverse(matrix: Matrix): Expr[][] {
  const size = matrix.length;
  let rows = matrix.map((row, i) => [...row, ...row.map((_, j) => (i === j ? ONE : ZERO))]);
  for (let k = 0; k < size; k++) {
    for (let i = k + 1; i < size; i++) {
      if (isZero(rows[i][k])) continue;
      const [upper, lower] = [rows[k], rows[i]];
      const swap = isZero(upper[k]) ? ONE : less(abs(upper[k]), abs(lower[k]));
      rows[k] = upper.map((entry, j) => select(swap, lower[j], entry));
      rows[i] = lower.map((entry, j) => select(swap, upper[j], entry));
    }
    const scale = div(1, rows[k][k]);
    const pivotRow = rows[k].map((entry, j) => (j === k ? ONE : mul(entry, scale)));
    rows = rows.map((row, i) => (i === k ? pivotRow : row.map((entry, j) => sub(entry, mul(row[k], pivotRow[j])))));
  }
  return rows.map((row) => row.slice(size));
}
