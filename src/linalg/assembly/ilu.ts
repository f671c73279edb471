// L fills the entry arrays from the front and U from the back, so each sweep reads memory forwards and meets the
// unknown it has just computed last. Row i of L is [lowerEnd[i], lowerEnd[i + 1]), of U [upperEnd[i + 1], upperEnd[i]).
import { int, intAddress, real, realAddress, setInt, setReal } from "./access";

/** A pivot below this share of its equilibrated row counts as zero. */
const TINY_PIVOT: f64 = 1e-10;
/** A diagonal entry below this share of its row says nothing about the side to which a shift should go. */
const CLEAR_SIGN: f64 = 0.1;

/**
 * Factors rows `[begin, end)` as (I + L) D (I + U), where L is stored times D. Entries that are zero are left out.
 * With `definite`, the shift is a share of the diagonal, and it returns false at a pivot that is not safely positive.
 */
export function factorIncomplete(
  begin: i32,
  end: i32,
  rowStart: usize,
  columns: usize,
  values: usize,
  columnScales: usize,
  lowerEnd: usize,
  upperEnd: usize,
  factorColumns: usize,
  factorValues: usize,
  inversePivots: usize,
  work: usize,
  shift: f64,
  definite: bool,
): bool {
  let lower = int(lowerEnd, begin);
  let upper = int(upperEnd, begin);
  for (let row = begin; row < end; row++) {
    const stop = int(rowStart, row + 1);
    let at = int(rowStart, row);
    let rowSize: f64 = 0;
    setReal(work, row, 0);
    for (let k = at; k < stop; k++) {
      const column = int(columns, k);
      setReal(work, column, real(values, k));
      rowSize += abs(real(values, k)) * real(columnScales, column);
    }
    const diagonal = real(work, row);
    const isNegative = diagonal * real(columnScales, row) < -CLEAR_SIGN * rowSize;
    for (; at < stop && int(columns, at) < row; at++) {
      const column = int(columns, at);
      const factor = real(work, column);
      if (factor === 0) continue;
      setInt(factorColumns, lower, column);
      setReal(factorValues, lower++, factor);
      // Fill lands in places of `work` that this row never reads, which is cheaper than testing for it.
      for (let k = int(upperEnd, column) - 1, last = int(upperEnd, column + 1); k >= last; k--) {
        const target = realAddress(work, int(factorColumns, k));
        store<f64>(target, load<f64>(target) - factor * real(factorValues, k));
      }
    }
    const naturalPivot = definite ? diagonal : (rowSize === 0 ? 1 : rowSize) / real(columnScales, row);
    const pivot = real(work, row) + (isNegative ? -shift : shift) * naturalPivot;
    // No exact pivot of a definite matrix is below the shift, so one that is has begun to break down.
    if (definite && !(pivot > max(TINY_PIVOT, shift) * diagonal)) return false;
    const inverse = 1 / (abs(pivot) > TINY_PIVOT * naturalPivot ? pivot : naturalPivot);
    setReal(inversePivots, row, inverse);
    for (; at < stop; at++) {
      const column = int(columns, at);
      if (column === row || real(work, column) === 0) continue;
      setInt(factorColumns, --upper, column);
      setReal(factorValues, upper, real(work, column) * inverse);
    }
    setInt(lowerEnd, row + 1, lower);
    setInt(upperEnd, row + 1, upper);
  }
  return true;
}

export function sweepLower(
  begin: i32,
  end: i32,
  lowerEnd: usize,
  columns: usize,
  values: usize,
  inversePivots: usize,
  b: usize,
  x: usize,
): void {
  let column = intAddress(columns, int(lowerEnd, begin));
  let value = realAddress(values, int(lowerEnd, begin));
  for (let row = begin; row < end; row++) {
    const stop = intAddress(columns, int(lowerEnd, row + 1));
    let sum = real(b, row);
    for (; column + 12 < stop; column += 16, value += 32) {
      sum -= load<f64>(value) * real(x, load<i32>(column)) + load<f64>(value, 8) * real(x, load<i32>(column, 4));
      sum -= load<f64>(value, 16) * real(x, load<i32>(column, 8));
      sum -= load<f64>(value, 24) * real(x, load<i32>(column, 12));
    }
    for (; column < stop; column += 4, value += 8) sum -= load<f64>(value) * real(x, load<i32>(column));
    setReal(x, row, sum * real(inversePivots, row));
  }
}

export function sweepUpper(begin: i32, end: i32, upperEnd: usize, columns: usize, values: usize, x: usize): void {
  let column = intAddress(columns, int(upperEnd, end));
  let value = realAddress(values, int(upperEnd, end));
  for (let row = end - 1; row >= begin; row--) {
    const stop = intAddress(columns, int(upperEnd, row));
    let sum = real(x, row);
    for (; column + 12 < stop; column += 16, value += 32) {
      sum -= load<f64>(value) * real(x, load<i32>(column)) + load<f64>(value, 8) * real(x, load<i32>(column, 4));
      sum -= load<f64>(value, 16) * real(x, load<i32>(column, 8));
      sum -= load<f64>(value, 24) * real(x, load<i32>(column, 12));
    }
    for (; column < stop; column += 4, value += 8) sum -= load<f64>(value) * real(x, load<i32>(column));
    setReal(x, row, sum);
  }
}
