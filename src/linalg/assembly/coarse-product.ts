// The matrix of a coarse level, as a product of three sparse ones. Gustavson (1978).
import { addTo, int, real, realAddress, setInt, setReal } from "./access";

/** Counts the entries of each column in `cursors` or, given `outColumns`, moves them to where the cursors point. */
export function transposeRows(
  begin: i32,
  end: i32,
  start: usize,
  columns: usize,
  values: usize,
  cursors: usize,
  outColumns: usize,
  outValues: usize,
): void {
  for (let row = begin; row < end; row++) {
    for (let at = int(start, row), stop = int(start, row + 1); at < stop; at++) {
      const place = int(cursors, int(columns, at));
      setInt(cursors, int(columns, at), place + 1);
      if (!outColumns) continue;
      setInt(outColumns, place, row);
      setReal(outValues, place, real(values, at));
    }
  }
}

/** Adds a multiple of a row to the sums, and lists the columns that are new. A column has a sum and a stamp. */
function gather(
  start: usize,
  columns: usize,
  values: usize,
  row: i32,
  factor: f64,
  sums: usize,
  stamp: i32,
  last: usize,
): usize {
  for (let at = int(start, row), stop = int(start, row + 1); at < stop; at++) {
    const column = int(columns, at);
    const sum = realAddress(sums, 2 * column);
    addTo(sum, factor * real(values, at));
    store<i32>(last, column);
    last += usize(load<i32>(sum, 8) !== stamp) << 2;
    store<i32>(sum, stamp, 8);
  }
  return last;
}

function takeSum(sums: usize, column: i32): f64 {
  const sum = real(sums, 2 * column);
  setReal(sums, 2 * column, 0);
  return sum;
}

/**
 * Rows of R (I + A) P, each put wherever the shared `cursor` then points. Those beyond `capacity` are only counted.
 * A thread's work is zero at first, with 20 bytes for each fine and each coarse unknown, and 16 more.
 */
export function multiplyThree(
  begin: i32,
  end: i32,
  thread: i32,
  rStart: usize,
  rColumns: usize,
  rValues: usize,
  start: usize,
  columns: usize,
  values: usize,
  pStart: usize,
  pColumns: usize,
  pValues: usize,
  fineCount: i32,
  coarseCount: i32,
  work: usize,
  workBytes: usize,
  cursor: usize,
  capacity: i32,
  from: usize,
  to: usize,
  outColumns: usize,
  outValues: usize,
): void {
  const fineSums = work + usize(thread) * workBytes;
  const coarseSums = realAddress(fineSums, 2 * fineCount);
  const fineList = realAddress(coarseSums, 2 * coarseCount);
  const coarseList = fineList + 4 * usize(fineCount + 1);
  for (let row = begin; row < end; row++) {
    let fineLast = inline.always(gather(rStart, rColumns, rValues, row, 1, fineSums, row + 1, fineList));
    for (let at = int(rStart, row), stop = int(rStart, row + 1); at < stop; at++) {
      const factor = real(rValues, at);
      fineLast = inline.always(gather(start, columns, values, int(rColumns, at), factor, fineSums, row + 1, fineLast));
    }
    let coarseLast = coarseList;
    for (let item = fineList; item < fineLast; item += 4) {
      const fine = load<i32>(item);
      const factor = takeSum(fineSums, fine);
      coarseLast = inline.always(gather(pStart, pColumns, pValues, fine, factor, coarseSums, row + 1, coarseLast));
    }
    const length = i32((coarseLast - coarseList) >> 2);
    const first = atomic.add<i32>(cursor, length);
    setInt(from, row, first);
    setInt(to, row, first + length);
    for (let k = 0; k < length; k++) {
      const sum = takeSum(coarseSums, int(coarseList, k));
      if (first + length > capacity) continue;
      setInt(outColumns, first + k, int(coarseList, k));
      setReal(outValues, first + k, sum);
    }
  }
}
