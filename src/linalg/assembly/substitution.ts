// The two triangular solves with the stored fronts. `local` is scratch for the entries of one front.
import { FACTORS, INDICES, PIVOTS, RECORD_LENGTH, SIZE } from "../direct/front-record";
import { int, intAddress, real, realAddress, setReal } from "./access";
import { addFour, addMultiple } from "./vectors";

/** y -= M x, for a matrix stored by columns that are `height` entries apart. */
function subtractProduct(rows: i32, columns: i32, y: usize, matrix: usize, height: i32, x: usize): void {
  const stride = usize(height) << 3;
  let k = 0;
  for (; k + 4 <= columns; k += 4, matrix += 4 * stride) {
    addFour(rows, y, -real(x, k), -real(x, k + 1), -real(x, k + 2), -real(x, k + 3), matrix, stride);
  }
  for (; k < columns; k++, matrix += stride) addMultiple(rows, y, -real(x, k), matrix);
}

/** Overwrites y with L^-1 y, front by front. */
export function substituteForwards(begin: i32, end: i32, records: usize, y: usize, local: usize): void {
  for (let front = begin; front < end; front++) {
    const record = intAddress(records, front * RECORD_LENGTH);
    const size = int(record, SIZE);
    const pivots = int(record, PIVOTS);
    const rows: usize = int(record, INDICES);
    const factors: usize = int(record, FACTORS);
    for (let k = 0; k < size; k++) setReal(local, k, real(y, int(rows, k)));
    for (let k = 1; k < pivots; k++) {
      addMultiple(pivots - k, realAddress(local, k), -real(local, k - 1), realAddress(factors, (k - 1) * size + k));
    }
    subtractProduct(size - pivots, pivots, realAddress(local, pivots), realAddress(factors, pivots), size, local);
    for (let k = 0; k < size; k++) setReal(y, int(rows, k), real(local, k));
  }
}

/** x = U^-1 y, from the last front of the range to the first. */
export function substituteBackwards(begin: i32, end: i32, records: usize, y: usize, x: usize, local: usize): void {
  for (let front = end - 1; front >= begin; front--) {
    const record = intAddress(records, front * RECORD_LENGTH);
    const size = int(record, SIZE);
    const pivots = int(record, PIVOTS);
    const rows: usize = int(record, INDICES);
    const columns = intAddress(rows, size);
    const factors: usize = int(record, FACTORS);
    for (let k = 0; k < pivots; k++) setReal(local, k, real(y, int(rows, k)));
    for (let k = pivots; k < size; k++) setReal(local, k, real(x, int(columns, k)));
    subtractProduct(
      pivots,
      size - pivots,
      local,
      realAddress(factors, pivots * size),
      pivots,
      realAddress(local, pivots),
    );
    for (let k = pivots - 1; k >= 0; k--) {
      const column = realAddress(factors, k * size);
      const value = real(local, k) * real(column, k);
      setReal(x, int(columns, k), value);
      addMultiple(k, local, -value, column);
    }
  }
}
