// Blocked LU of the leading columns of a front, which is stored by columns.
import { PADDING } from "../direct/front-record";
import { int, intAddress, real, realAddress, setInt, setReal } from "./access";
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
 * the end of the pivots, or -1 if a column is zero. Pivots are stored inverted.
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
    for (let row = k; row < summed; row++) {
      if (abs(real(column, row)) > pivot) {
        pivot = abs(real(column, row));
        pivotRow = row;
      }
    }
    let largest = pivot;
    for (let row = summed; row < size; row++) if (abs(real(column, row)) > largest) largest = abs(real(column, row));
    if (largest < f64.MIN_NORMAL_VALUE) return -1;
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

function subtractFrom(target: usize, upper: v128, lower: v128): void {
  v128.store(target, f64x2.sub(v128.load(target), upper));
  v128.store(target, f64x2.sub(v128.load(target, 16), lower), 16);
}

/** Subtracts from a 4 x 4 tile, held in registers, the product of a packed strip and four columns. */
function updateTile(tile: usize, strip: usize, stripEnd: usize, right: usize, stride: usize): void {
  const twice = 2 * stride;
  const thrice = 3 * stride;
  let upper0 = f64x2.splat(0);
  let upper1 = upper0;
  let upper2 = upper0;
  let upper3 = upper0;
  let lower0 = upper0;
  let lower1 = upper0;
  let lower2 = upper0;
  let lower3 = upper0;
  do {
    const upper = v128.load(strip);
    const lower = v128.load(strip, 16);
    let factor = v128.load64_splat(right);
    upper0 = f64x2.add(upper0, f64x2.mul(upper, factor));
    lower0 = f64x2.add(lower0, f64x2.mul(lower, factor));
    factor = v128.load64_splat(right + stride);
    upper1 = f64x2.add(upper1, f64x2.mul(upper, factor));
    lower1 = f64x2.add(lower1, f64x2.mul(lower, factor));
    factor = v128.load64_splat(right + twice);
    upper2 = f64x2.add(upper2, f64x2.mul(upper, factor));
    lower2 = f64x2.add(lower2, f64x2.mul(lower, factor));
    factor = v128.load64_splat(right + thrice);
    upper3 = f64x2.add(upper3, f64x2.mul(upper, factor));
    lower3 = f64x2.add(lower3, f64x2.mul(lower, factor));
    strip += 32;
    right += 8;
  } while (strip < stripEnd);
  subtractFrom(tile, upper0, lower0);
  subtractFrom(tile + stride, upper1, lower1);
  subtractFrom(tile + twice, upper2, lower2);
  subtractFrom(tile + thrice, upper3, lower3);
}

/** Applies pivots `[first, last)` to columns `[begin, end)`, whose number is a multiple of four or ends the front. */
export function updateColumns(
  begin: i32,
  end: i32,
  _thread: i32,
  front: usize,
  size: i32,
  first: i32,
  last: i32,
  packed: usize,
): void {
  const stride = usize(size + PADDING) << 3;
  const stripBytes = usize(last - first) << 5;
  for (let column = begin; column < end; column += 4) {
    const target = columnOf(front, size, column);
    let isZero = true;
    for (let k = first; k < last; k++) {
      const multipliers = realAddress(columnOf(front, size, k), k + 1);
      for (let lane: usize = 0; lane < 4; lane++) {
        const entry = realAddress(target + lane * stride, k);
        if (load<f64>(entry) === 0) continue;
        isZero = false;
        addMultiple(last - k - 1, entry + 8, -load<f64>(entry), multipliers);
      }
    }
    if (isZero) continue;
    for (let row = last, strip = packed; row < size; row += 4, strip += stripBytes) {
      updateTile(realAddress(target, row), strip, strip + stripBytes, realAddress(target, first), stride);
    }
  }
}
