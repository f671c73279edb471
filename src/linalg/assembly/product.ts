// L A R on a pattern that is found once. `factors` holds the addresses of the three matrices' three arrays in turn.
// A thread's work has eight bytes for each column, and eight more.
import { addTo, int, intAddress, real, realAddress, setInt, setReal } from "./access";
import { sort } from "./sort";

/** Without `outColumns`, each row's length goes after its start. Every row gets a diagonal. The work starts as zero. */
export function listProduct(
  begin: i32,
  end: i32,
  thread: i32,
  factors: usize,
  work: usize,
  width: i32,
  outStart: usize,
  outColumns: usize,
): void {
  const leftStart = usize(int(factors, 0));
  const leftColumns = usize(int(factors, 1));
  const start = usize(int(factors, 3));
  const columns = usize(int(factors, 4));
  const rightStart = usize(int(factors, 6));
  const rightColumns = usize(int(factors, 7));
  const stamps = realAddress(work, thread * (width + 1));
  const list = intAddress(stamps, width);
  for (let row = begin; row < end; row++) {
    let length = 0;
    for (let source = int(leftStart, row); source < int(leftStart, row + 1); source++) {
      const from = int(leftColumns, source);
      for (let at = int(start, from), stop = int(start, from + 1); at < stop; at++) {
        const middle = int(columns, at);
        for (let k = int(rightStart, middle), last = int(rightStart, middle + 1); k < last; k++) {
          const column = int(rightColumns, k);
          setInt(list, length, column);
          length += i32(int(stamps, column) !== row + 1);
          setInt(stamps, column, row + 1);
        }
      }
    }
    if (int(stamps, row) !== row + 1) setInt(list, length++, row);
    if (outColumns) {
      sort(list, length);
      for (let k = 0, first = int(outStart, row); k < length; k++) setInt(outColumns, first + k, int(list, k));
    } else setInt(outStart, row + 1, length);
  }
}

/** The work is zero before and after. */
export function sumProduct(
  begin: i32,
  end: i32,
  thread: i32,
  factors: usize,
  work: usize,
  width: i32,
  outStart: usize,
  outColumns: usize,
  outValues: usize,
): void {
  const leftStart = usize(int(factors, 0));
  const leftColumns = usize(int(factors, 1));
  const leftValues = usize(int(factors, 2));
  const start = usize(int(factors, 3));
  const columns = usize(int(factors, 4));
  const values = usize(int(factors, 5));
  const rightStart = usize(int(factors, 6));
  const rightColumns = usize(int(factors, 7));
  const rightValues = usize(int(factors, 8));
  const sums = realAddress(work, thread * (width + 1));
  for (let row = begin; row < end; row++) {
    for (let source = int(leftStart, row); source < int(leftStart, row + 1); source++) {
      const from = int(leftColumns, source);
      const weight = real(leftValues, source);
      for (let at = int(start, from), stop = int(start, from + 1); at < stop; at++) {
        const value = weight * real(values, at);
        if (value === 0) continue;
        const middle = int(columns, at);
        for (let k = int(rightStart, middle), last = int(rightStart, middle + 1); k < last; k++)
          addTo(realAddress(sums, int(rightColumns, k)), value * real(rightValues, k));
      }
    }
    for (let at = int(outStart, row), stop = int(outStart, row + 1); at < stop; at++) {
      setReal(outValues, at, real(sums, int(outColumns, at)));
      setReal(sums, int(outColumns, at), 0);
    }
  }
}
