// LU of complex fronts. A front is stored by rows, with a spare row and column into which tiles may reach.
import { clear, int, intAddress, setInt } from "../../assembly/access";
import {
  COMPLEMENT,
  EQUATIONS,
  IS_CELL,
  LOWER,
  PART_COUNT,
  PART_LENGTH,
  PART_SIZE,
  PARTS,
  PIVOTS,
  PLACES,
  RECORD_LENGTH,
  SIZE,
  SOURCE,
  UNKNOWNS,
  UPPER,
} from "../front-record";
import { copy, entry, invert, joined, magnitude, subtractAt, times } from "./complex";

/** Pivots that are applied to the rest of a front at once. Even. */
const BLOCK = 64;
/** The diagonal is the pivot unless another candidate is this many times larger. */
const DIAGONAL_PREFERENCE: f64 = 10;

/** Takes pivots `[first, last)` off a rectangle of the front, in tiles of two rows and two columns. */
function update(
  front: usize,
  stride: usize,
  top: i32,
  bottom: i32,
  left: i32,
  right: i32,
  first: i32,
  last: i32,
): void {
  if (first === last) return;
  for (let column = left; column < right; column += 2) {
    for (let row = top; row < bottom; row += 2) {
      const start = front + usize(row) * stride;
      const stop = entry(start, last);
      let lower = entry(start, first);
      let upper = entry(front + usize(first) * stride, column);
      let real00 = f64x2.splat(0);
      let real01 = real00;
      let real10 = real00;
      let real11 = real00;
      let imaginary00 = real00;
      let imaginary01 = real00;
      let imaginary10 = real00;
      let imaginary11 = real00;
      do {
        const above = v128.load(lower);
        const below = v128.load(lower + stride);
        let factor = v128.load64_splat(upper);
        real00 = f64x2.add(real00, f64x2.mul(above, factor));
        real10 = f64x2.add(real10, f64x2.mul(below, factor));
        factor = v128.load64_splat(upper, 8);
        imaginary00 = f64x2.add(imaginary00, f64x2.mul(above, factor));
        imaginary10 = f64x2.add(imaginary10, f64x2.mul(below, factor));
        factor = v128.load64_splat(upper, 16);
        real01 = f64x2.add(real01, f64x2.mul(above, factor));
        real11 = f64x2.add(real11, f64x2.mul(below, factor));
        factor = v128.load64_splat(upper, 24);
        imaginary01 = f64x2.add(imaginary01, f64x2.mul(above, factor));
        imaginary11 = f64x2.add(imaginary11, f64x2.mul(below, factor));
        lower += 16;
        upper += stride;
      } while (lower < stop);
      const tile = entry(start, column);
      subtractAt(tile, joined(real00, imaginary00));
      subtractAt(tile + 16, joined(real01, imaginary01));
      subtractAt(tile + stride, joined(real10, imaginary10));
      subtractAt(tile + stride + 16, joined(real11, imaginary11));
    }
  }
}

/** Brings a pivot to the diagonal, inverts it, and divides its column. A zero pivot leaves NaN. */
function divideColumn(front: usize, stride: usize, size: i32, pivots: i32, k: i32, equations: usize): void {
  const own = front + usize(k) * stride;
  const pivot = entry(own, k);
  let best = k;
  let largest = DIAGONAL_PREFERENCE * magnitude(pivot);
  for (let row = k + 1, at = pivot + stride; row < pivots; row++, at += stride) {
    if (magnitude(at) <= largest) continue;
    largest = magnitude(at);
    best = row;
  }
  if (best !== k) {
    const other = front + usize(best) * stride;
    for (let column = 0; column < size; column++) {
      const kept = v128.load(entry(own, column));
      v128.store(entry(own, column), v128.load(entry(other, column)));
      v128.store(entry(other, column), kept);
    }
    const equation = int(equations, k);
    setInt(equations, k, int(equations, best));
    setInt(equations, best, equation);
  }
  invert(pivot);
  for (let row = k + 1, at = pivot + stride; row < size; row++, at += stride)
    v128.store(at, times(v128.load(at), pivot));
}

/** Crout's order within a block, two pivots at a time, so that nearly all the work is in long tiles. */
function eliminate(front: usize, stride: usize, size: i32, pivots: i32, equations: usize): void {
  for (let first = 0; first < pivots; first += BLOCK) {
    const last = min(first + BLOCK, pivots);
    let k = first;
    for (; k < last; k += 2) {
      const pivot = entry(front + usize(k) * stride, k);
      update(front, stride, k, size, k, k + 2, first, k);
      divideColumn(front, stride, size, pivots, k, equations);
      for (let row = k + 1, at = pivot + stride; row < size; row++, at += stride)
        subtractAt(at + 16, times(v128.load(at), pivot + 16));
      if (k + 1 < last) divideColumn(front, stride, size, pivots, k + 1, equations);
      update(front, stride, k, k + 2, k + 2, size, first, k);
      for (let column = k + 2, at = pivot + 32; column < size; column++, at += 16)
        subtractAt(at + stride, times(v128.load(at), pivot + stride));
    }
    update(front, stride, k, size, k, size, first, last);
  }
}

function addPart(part: usize, front: usize, stride: usize, memory: usize, shift: v128, a: usize, b: usize): void {
  const places: usize = int(part, PLACES);
  const end = intAddress(places, int(part, PART_SIZE));
  const isCell = int(part, IS_CELL);
  let source: usize = int(part, SOURCE);
  for (let row = places; row < end; row += 4) {
    const start = front + usize(load<i32>(row)) * stride;
    if (isCell) {
      for (let column = places; column < end; column += 4, source += 8) {
        const target = entry(start, load<i32>(column));
        const value = f64x2.add(f64x2.mul(shift, v128.load64_splat(a + source)), v128.load64_zero(b + source));
        v128.store(target, f64x2.add(v128.load(target), value));
      }
    } else {
      for (let column = places; column < end; column += 4, source += 16) {
        const target = entry(start, load<i32>(column));
        v128.store(target, f64x2.add(v128.load(target), v128.load(memory + source)));
      }
    }
  }
}

function interleave(count: i32, target: usize, one: usize, other: usize): usize {
  for (const stop = entry(one, count); one < stop; target += 32, one += 16, other += 16) {
    v128.store(target, v128.load(one));
    v128.store(target, v128.load(other), 16);
  }
  return target;
}

/** Rows are stored in pairs, so that a solve reads one stream. Each pair ends with its entries of the diagonal block. */
function storeFront(record: usize, front: usize, stride: usize, memory: usize): void {
  const size = int(record, SIZE);
  const pivots = int(record, PIVOTS);
  let target = memory + usize(int(record, LOWER));
  for (let row = 0; row < size; row += 2) {
    const start = front + usize(row) * stride;
    target = interleave(min(row, pivots), target, start, start + stride);
    if (row < pivots) target = copy(1, target, entry(start + stride, row));
  }
  target = memory + usize(int(record, UPPER));
  for (let row = pivots - 1; row >= 0; row -= 2) {
    const pivot = entry(front + usize(row) * stride, row);
    const above = row > 0 ? pivot - stride : pivot;
    target = interleave(size - row - 1, target, pivot + 16, above + 16);
    target = interleave(1, target, pivot, above);
    target = copy(1, target, row > 0 ? above - 16 : pivot);
  }
  target = memory + usize(int(record, COMPLEMENT));
  for (let row = pivots; row < size; row++)
    target = copy(size - pivots, target, entry(front + usize(row) * stride, pivots));
}

/** Factors fronts `[first, last)` of shift A + B, for shifts `[begin, end)`. A shift's memory starts with its front. */
export function factorFronts(
  begin: i32,
  end: i32,
  _thread: i32,
  records: usize,
  first: i32,
  last: i32,
  memories: usize,
  memoryBytes: usize,
  shifts: usize,
  a: usize,
  b: usize,
): void {
  for (let shift = begin; shift < end; shift++) {
    const memory = memories + usize(shift) * memoryBytes;
    for (let index = first; index < last; index++) {
      const record = intAddress(records, index * RECORD_LENGTH);
      const size = int(record, SIZE);
      // An odd length keeps the entries of a column out of each other's cache sets.
      const stride = usize((size + 1) | 1) << 4;
      clear(memory, memory + usize(size + 1) * stride);
      for (let k = 0; k < int(record, PART_COUNT); k++) {
        const part = intAddress(int(record, PARTS), k * PART_LENGTH);
        addPart(part, memory, stride, memory, v128.load(entry(shifts, shift)), a, b);
      }
      const equations = memory + usize(int(record, EQUATIONS));
      for (let k = 0; k < int(record, PIVOTS); k++) setInt(equations, k, int(int(record, UNKNOWNS), k));
      eliminate(memory, stride, size, int(record, PIVOTS), equations);
      storeFront(record, memory, stride, memory);
    }
  }
}
