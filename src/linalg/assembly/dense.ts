// Blocked LU of the leading columns of a front, which is stored by columns.
import { PADDING } from "../direct/front-record";
import { int, intAddress, real, realAddress, setInt, setReal } from "./access";
import { updateTile } from "./tiles";
import { addMultiple } from "./vectors";

export function columnOf(front: usize, size: i32, column: i32): usize {
  return realAddress(front, column * (size + PADDING));
}

function swapReals(count: i32, first: usize, second: usize, step: i32): void {
  for (let k = 0, at = 0; k < count; k++, at += step) {
    const kept = real(first, at);
    setReal(first, at, real(second, at));
    setReal(second, at, kept);
  }
}

function swapInts(array: usize, first: i32, second: i32): void {
  const kept = int(array, first);
  setInt(array, first, int(array, second));
  setInt(array, second, kept);
}

/**
 * Eliminates what it can of columns `[first, last)`, with pivots from the rows before `summed`, and updates only
 * those columns. A column whose pivot is below `threshold` times its largest entry moves to the panel's end. Returns
 * the end of the pivots, or -1 - k if column k is zero. Pivots are stored inverted. A threshold of zero keeps them on
 * the diagonal.
 */
export function eliminatePanel(
  front: usize,
  size: i32,
  first: i32,
  last: i32,
  summed: i32,
  indices: usize,
  threshold: f64,
  smallestPivot: usize,
): i32 {
  let k = first;
  for (let untried = last; k < untried; ) {
    const column = columnOf(front, size, k);
    let pivotRow = k;
    let pivot: f64 = 0;
    for (let row = k, stop = threshold > 0 ? summed : k + 1; row < stop; row++) {
      if (abs(real(column, row)) > pivot) {
        pivot = abs(real(column, row));
        pivotRow = row;
      }
    }
    let largest = pivot;
    for (let row = summed; row < size; row++) if (abs(real(column, row)) > largest) largest = abs(real(column, row));
    if ((threshold > 0 ? largest : pivot) < f64.MIN_NORMAL_VALUE) return -1 - k;
    if (pivot < threshold * largest) {
      swapReals(size, column, columnOf(front, size, --untried), 1);
      swapInts(intAddress(indices, size), k, untried);
      continue;
    }
    if (pivotRow !== k) {
      swapReals(size, realAddress(front, k), realAddress(front, pivotRow), size + PADDING);
      swapInts(indices, k, pivotRow);
    }
    if (pivot < load<f64>(smallestPivot)) store<f64>(smallestPivot, pivot);
    const inverse = 1 / real(column, k);
    setReal(column, k++, inverse);
    for (let row = k; row < size; row++) setReal(column, row, real(column, row) * inverse);
    for (let later = k; later < last; later++) {
      const target = columnOf(front, size, later);
      const factor = real(target, k - 1);
      if (factor !== 0) addMultiple(size - k, realAddress(target, k), -factor, realAddress(column, k));
    }
  }
  return k;
}

/** Copies the multipliers below pivots `[first, last)` in strips of four rows, the order in which tiles read them. */
export function packPanel(front: usize, size: i32, first: i32, last: i32, packed: usize): void {
  for (let row = last; row < size; row += 4) {
    for (let k = first; k < last; k++, packed += 32) {
      const source = realAddress(columnOf(front, size, k), row);
      v128.store(packed, v128.load(source));
      v128.store(packed, v128.load(source, 16), 16);
    }
  }
}

/**
 * Applies pivots `[first, last)` to columns `[begin, end)`, whose number is a multiple of four or ends the front. The
 * pivot rows are packed on the way, into `packedRows`.
 */
export function updateColumns(
  begin: i32,
  end: i32,
  _thread: i32,
  front: usize,
  size: i32,
  first: i32,
  last: i32,
  packed: usize,
  packedRows: usize,
): void {
  const stride = usize(size + PADDING) << 3;
  const stripBytes = usize(last - first) << 5;
  for (let column = begin; column < end; column += 4) {
    const target = columnOf(front, size, column);
    const right = packedRows + usize((column - last) >> 2) * stripBytes;
    let isZero = true;
    for (let k = first; k < last; k++) {
      const multipliers = realAddress(columnOf(front, size, k), k + 1);
      for (let lane: usize = 0; lane < 4; lane++) {
        const entry = realAddress(target + lane * stride, k);
        setReal(right, 4 * (k - first) + i32(lane), load<f64>(entry));
        if (load<f64>(entry) === 0) continue;
        isZero = false;
        addMultiple(last - k - 1, entry + 8, -load<f64>(entry), multipliers);
      }
    }
    if (isZero) continue;
    for (let row = last, strip = packed; row < size; row += 4, strip += stripBytes) {
      inline.always(updateTile(realAddress(target, row), stride, strip, right, stripBytes));
    }
  }
}
