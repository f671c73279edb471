import { InputError } from "../../errors.ts";
import { groupBy } from "../direct/graph.ts";
import { indexError, isIndex, requireArray, requireNumbers, requireSizes, requireVector, shown } from "./checks.ts";

/** A real matrix in compressed sparse rows. Indices count from zero, and the columns of each row ascend. */
export class SparseMatrix {
  private constructor(
    readonly rows: number,
    readonly columns: number,
    /** Row i holds the entries from `rowStart[i]` up to `rowStart[i + 1]`. */
    readonly rowStart: Int32Array,
    readonly columnIndices: Int32Array,
    /** These may be changed in place between solves. */
    readonly values: Float64Array,
  ) {}

  /** From [row, column, value] in any order. Repeated entries are summed. */
  static fromTriplets(rows: number, columns: number, triplets: Iterable<ArrayLike<number>>): SparseMatrix {
    requireSizes(rows, columns);
    if (typeof triplets?.[Symbol.iterator] !== "function") {
      throw new InputError(`The triplets are ${shown(triplets)}. Pass a list of [row, column, value].`);
    }
    const [rowOf, columnOf, values]: number[][] = [[], [], []];
    for (const triplet of triplets) {
      const k = values.length;
      if (triplet?.length !== 3) throw new InputError(`Triplet ${k} is not three numbers. Write [row, column, value].`);
      if (!isIndex(triplet[0], rows)) throw indexError(`The row of triplet ${k}`, triplet[0], rows, "rows");
      if (!isIndex(triplet[1], columns)) throw indexError(`The column of triplet ${k}`, triplet[1], columns, "columns");
      if (!Number.isFinite(triplet[2])) {
        throw new InputError(`The value of triplet ${k} is ${shown(triplet[2])}. Use finite numbers only.`);
      }
      rowOf.push(triplet[0]);
      columnOf.push(triplet[1]);
      values.push(triplet[2]);
    }
    return SparseMatrix.compress(rows, columns, rowOf, columnOf, values);
  }

  /** From compressed rows, which are copied. A row's entries may be in any order, and repeated ones are summed. */
  static fromCsr(
    rows: number,
    columns: number,
    rowStart: ArrayLike<number>,
    columnIndices: ArrayLike<number>,
    values: ArrayLike<number>,
  ): SparseMatrix {
    requireSizes(rows, columns);
    for (const [name, array] of Object.entries({ rowStart, columnIndices, values })) requireNumbers(name, array);
    const count = values.length;
    if (columnIndices.length !== count) {
      throw new InputError(`There are ${columnIndices.length} column indices for ${count} values. Give one for each.`);
    }
    if (rowStart.length !== rows + 1 || rowStart[0] !== 0 || rowStart[rows] !== count) {
      throw new InputError(
        `rowStart does not fit. Give ${rows + 1} offsets that run from 0 to ${count}, the number of values.`,
      );
    }
    const rowOf = new Int32Array(count);
    for (let row = 0; row < rows; row++) {
      const end = rowStart[row + 1];
      if (!isIndex(end, count + 1) || end < rowStart[row]) {
        throw new InputError(`rowStart[${row + 1}] is ${end}. Use whole numbers that never fall, from 0 to ${count}.`);
      }
      rowOf.fill(row, rowStart[row], end);
    }
    for (let at = 0; at < count; at++) {
      if (!isIndex(columnIndices[at], columns))
        throw indexError(`columnIndices[${at}]`, columnIndices[at], columns, "columns");
    }
    return SparseMatrix.compress(rows, columns, rowOf, columnIndices, values);
  }

  /** From a list of rows. Zeros are left out. */
  static fromDense(dense: ArrayLike<ArrayLike<number>>): SparseMatrix {
    requireArray("The list of rows", dense);
    const [rowOf, columnOf, values]: number[][] = [[], [], []];
    for (let row = 0; row < dense.length; row++) {
      const entries = dense[row];
      requireNumbers(`dense[${row}]`, entries);
      if (entries.length !== dense[0].length) {
        throw new InputError(
          `Row ${row} has ${entries.length} entries, but row 0 has ${dense[0].length}. Give all rows one length.`,
        );
      }
      for (let column = 0; column < entries.length; column++) {
        if (entries[column] === 0) continue;
        rowOf.push(row);
        columnOf.push(column);
        values.push(entries[column]);
      }
    }
    return SparseMatrix.compress(dense.length, dense[0]?.length ?? 0, rowOf, columnOf, values);
  }

  /** @internal Sorts and sums entries that are known to be valid, by two stable counting sorts. */
  static compress(
    rows: number,
    columns: number,
    rowOf: ArrayLike<number>,
    columnOf: ArrayLike<number>,
    entryValues: ArrayLike<number>,
  ): SparseMatrix {
    const byColumn = groupBy(new Int32Array(columnOf), columns).items;
    const { start, items } = groupBy(
      byColumn.map((entry) => rowOf[entry]),
      rows,
    );
    const rowStart = new Int32Array(rows + 1);
    const [columnIndices, values] = [new Int32Array(items.length), new Float64Array(items.length)];
    let count = 0;
    for (let row = 0; row < rows; row++) {
      for (let at = start[row]; at < start[row + 1]; at++) {
        const entry = byColumn[items[at]];
        if (at === start[row] || columnIndices[count - 1] !== columnOf[entry]) columnIndices[count++] = columnOf[entry];
        values[count - 1] += entryValues[entry];
      }
      rowStart[row + 1] = count;
    }
    return new SparseMatrix(rows, columns, rowStart, columnIndices.slice(0, count), values.slice(0, count));
  }

  /** A x */
  multiply(x: ArrayLike<number>): Float64Array {
    const { rows, rowStart, columnIndices, values } = this;
    requireVector("x", x, this.columns, "columns");
    const product = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let at = rowStart[row], stop = rowStart[row + 1]; at < stop; at++) sum += values[at] * x[columnIndices[at]];
      product[row] = sum;
    }
    return product;
  }

  /** A list of rows. */
  toDense(): number[][] {
    const { rowStart, columnIndices, values } = this;
    return Array.from({ length: this.rows }, (_, row) => {
      const entries = new Array<number>(this.columns).fill(0);
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) entries[columnIndices[at]] = values[at];
      return entries;
    });
  }
}

/** @internal The values are checked again, since they may have been changed. */
export function requireMatrix(matrix: SparseMatrix): void {
  if (!(matrix instanceof SparseMatrix)) {
    throw new InputError(
      `The matrix is ${shown(matrix)}. Make one with SparseMatrix.fromTriplets, fromCsr or fromDense.`,
    );
  }
  requireNumbers("The matrix's values", matrix.values);
}
