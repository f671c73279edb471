// Incomplete LU with a drop tolerance, in single precision. Entries come in quads of 32 bytes: four addresses in the
// vector that the sweeps work on, then four values. Each row has four bounds: where its L begins and ends, and its U.
import { int, intAddress, real, realAddress, setInt, setReal, sumLanes } from "./access";

/** A pivot of the equilibrated matrix below this counts as zero. */
const TINY_PIVOT: f32 = 1e-6;
const PREFETCHED_ROWS = 16;

// A part is a range of rows with a record of one cache line. L fills its pool from the front and U from the back, so that
// each sweep reads memory forwards. The row at hand is spread out in full, and its lines of 16 numbers have a mark if
// they are in use; both are zero between rows. Then come two lists, each of the matrix's size and 16 more.
const BEGIN = 0;
const END = 1;
const FRONT = 2;
const BACK = 3;
const SPREAD = 4;
const MARKS = 5;
const PLACES = 6;
const VALUES = 7;

function address(array: usize, index: i32): usize {
  return load<usize>(intAddress(array, index));
}

/** A bit for each of 16 numbers that is above the limit in size. */
function largeOnes(line: usize, limit: v128): i32 {
  const a = f32x4.gt(f32x4.abs(v128.load(line)), limit);
  const b = f32x4.gt(f32x4.abs(v128.load(line, 16)), limit);
  const c = f32x4.gt(f32x4.abs(v128.load(line, 32)), limit);
  const d = f32x4.gt(f32x4.abs(v128.load(line, 48)), limit);
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d)));
}

/** Zeroes 16 numbers, and returns their sizes in four sums. */
function drain(line: usize): v128 {
  const low = f32x4.add(f32x4.abs(v128.load(line)), f32x4.abs(v128.load(line, 16)));
  const high = f32x4.add(f32x4.abs(v128.load(line, 32)), f32x4.abs(v128.load(line, 48)));
  const zero = f32x4.splat(0);
  v128.store(line, zero);
  v128.store(line, zero, 16);
  v128.store(line, zero, 32);
  v128.store(line, zero, 48);
  return f32x4.add(low, high);
}

/** The first marked line from this one on. There must be one. */
function nextMarked(marks: usize, line: i32): i32 {
  let found = i8x16.bitmask(v128.load(marks + line));
  while (!found) {
    line += 16;
    found = i8x16.bitmask(v128.load(marks + line));
  }
  return line + ctz(found);
}

function subtractEntry(entry: usize, factor: f32, rowBase: usize, markBase: usize): void {
  const place = load<usize>(entry);
  const target = rowBase + (place >> 1);
  store<f32>(target, load<f32>(target) - factor * load<f32>(entry, 16));
  store<u8>(markBase + (place >> 7), 0xff);
}

/** Writes quads from lists of addresses and values. The last address is repeated, with zeros, to fill them up. */
function pack(quad: usize, count: i32, places: usize, values: usize, factor: f32): void {
  if (count === 0) return;
  v128.store(intAddress(places, count), i32x4.splat(int(places, count - 1)));
  v128.store(intAddress(values, count), f32x4.splat(0));
  for (let k = 0; k < count; k += 4, quad += 32) {
    v128.store(quad, v128.load(intAddress(places, k)));
    v128.store(quad, f32x4.mul(v128.load(intAddress(values, k)), f32x4.splat(factor)), 16);
  }
}

/** Reads ahead in rows that lie far apart, so that their cache misses overlap. The sum keeps the reads alive. */
function prefetch(begin: i32, end: i32, order: usize, rowStart: usize, columns: usize, values: usize): i32 {
  let sum = 0;
  for (let row = begin; row < end; row++) {
    const stop = int(rowStart, int(order, row) + 1);
    for (let at = int(rowStart, int(order, row)); at < stop; at += 8) sum += int(columns, at) + int(values, 2 * at);
    sum += int(columns, max(stop - 1, 0)) + int(values, max(2 * stop - 1, 0));
  }
  return sum;
}

/**
 * Factors up to `batch` rows of a part, after its first `done`, as D (I + L) (I + U). The matrix is reordered and
 * equilibrated on the way. `vector` is a multiple of 128. If the pool runs out, its back becomes zero.
 */
export function factorByThreshold(
  index: i32,
  _end: i32,
  _thread: i32,
  done: i32,
  batch: i32,
  parts: usize,
  bounds: usize,
  vector: usize,
  rowStart: usize,
  columns: usize,
  values: usize,
  order: usize,
  placeOf: usize,
  columnScales: usize,
  rowFactors: usize,
  tolerance: f32,
  compensation: f32,
): void {
  const part = intAddress(parts, 16 * index);
  const spread = address(part, SPREAD);
  const marks = address(part, MARKS);
  const lists = address(part, PLACES);
  const keptValues = address(part, VALUES);
  const limit = f32x4.splat(tolerance);
  const rowBase = spread - (vector >> 1);
  const markBase = marks - (vector >> 7);
  const end = min(int(part, BEGIN) + done + batch, int(part, END));
  for (let row = int(part, BEGIN) + done; row < end; row++) {
    if (row % PREFETCHED_ROWS === 0) {
      setInt(lists, 0, prefetch(row, min(row + PREFETCHED_ROWS, end), order, rowStart, columns, values));
    }
    const source = int(order, row);
    const stop = int(rowStart, source + 1);
    let size: f64 = 0;
    for (let at = int(rowStart, source); at < stop; at++) {
      size += abs(real(values, at)) * real(columnScales, int(columns, at));
    }
    const rowScale = size > 0 ? 1 / size : 1.0;
    let first = row;
    let last = row;
    for (let at = int(rowStart, source); at < stop; at++) {
      const column = int(placeOf, int(columns, at));
      store<f32>(intAddress(spread, column), f32(real(values, at) * real(columnScales, int(columns, at)) * rowScale));
      store<u8>(marks + (column >> 4), 0xff);
      first = min(first, column);
      last = max(last, column);
    }
    store<u8>(marks + (row >> 4), 0xff);

    let dropped = f32x4.splat(0);
    let count = 0;
    let line = first >> 4;
    for (; ; line = inline.always(nextMarked(marks, line + 1))) {
      const start = intAddress(spread, line << 4);
      const before = line === row >> 4 ? (1 << (row & 15)) - 1 : 0xffff;
      for (let large = inline.always(largeOnes(start, limit)) & before; large; ) {
        const column = (line << 4) + ctz(large);
        const factor = load<f32>(intAddress(spread, column));
        store<f32>(intAddress(spread, column), 0);
        store<usize>(intAddress(lists, count), realAddress(vector, column));
        store<f32>(intAddress(keptValues, count++), factor);
        const quadsEnd = address(bounds, 4 * column + 3);
        let quad = address(bounds, 4 * column + 2);
        if (quad < quadsEnd) last = max(last, i32((load<usize>(quadsEnd - 20) - vector) >> 3));
        for (; quad < quadsEnd; quad += 32) {
          inline.always(subtractEntry(quad, factor, rowBase, markBase));
          inline.always(subtractEntry(quad + 4, factor, rowBase, markBase));
          inline.always(subtractEntry(quad + 8, factor, rowBase, markBase));
          inline.always(subtractEntry(quad + 12, factor, rowBase, markBase));
        }
        large = inline.always(largeOnes(start, limit)) & before;
      }
      if (before !== 0xffff) break;
      dropped = f32x4.add(dropped, inline.always(drain(start)));
      store<u8>(marks + line, 0);
    }

    let pivot = load<f32>(intAddress(spread, row));
    store<f32>(intAddress(spread, row), 0);
    const lowerCount = count;
    const upperFirst = lowerCount + 4;
    count = upperFirst;
    let kept: f32 = 0;
    for (; ; line = inline.always(nextMarked(marks, line + 1))) {
      const start = intAddress(spread, line << 4);
      for (let large = inline.always(largeOnes(start, limit)); large; large &= large - 1) {
        const column = (line << 4) + ctz(large);
        const value = load<f32>(intAddress(spread, column));
        kept += abs(value);
        store<usize>(intAddress(lists, count), realAddress(vector, column));
        store<f32>(intAddress(keptValues, count++), value);
      }
      dropped = f32x4.add(dropped, inline.always(drain(start)));
      store<u8>(marks + line, 0);
      if (line === last >> 4) break;
    }

    // Part of what was dropped goes to the pivot, which keeps the sweeps stable. Ajiz and Jennings (1984).
    const sums = f32x4.add(dropped, v128.shuffle<f32>(dropped, dropped, 2, 3, 0, 1));
    const lost = max<f32>(f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1) - kept, 0);
    pivot += copysign<f32>(compensation * lost, pivot);
    const inverse: f32 = abs(pivot) > TINY_PIVOT ? 1 / pivot : 1;
    setReal(rowFactors, row, rowScale * f64(inverse));

    const lower = address(part, FRONT);
    const upper = address(part, BACK);
    const lowerBytes = usize((lowerCount + 3) >> 2) << 5;
    const upperBytes = usize((count - upperFirst + 3) >> 2) << 5;
    if (lowerBytes + upperBytes > upper - lower) {
      setInt(part, BACK, 0);
      return;
    }
    pack(lower, lowerCount, lists, keptValues, inverse);
    pack(
      upper - upperBytes,
      count - upperFirst,
      intAddress(lists, upperFirst),
      intAddress(keptValues, upperFirst),
      inverse,
    );
    v128.store(
      intAddress(bounds, 4 * row),
      i32x4(i32(lower), i32(lower + lowerBytes), i32(upper - upperBytes), i32(upper)),
    );
    setInt(part, FRONT, i32(lower + lowerBytes));
    setInt(part, BACK, i32(upper - upperBytes));
  }
}

function subtractQuads(target: usize, quad: usize, stop: usize): void {
  let sum = f64x2.splat(0);
  for (; quad < stop; quad += 32) {
    const low = v128.load64_lane(load<usize>(quad, 4), v128.load64_zero(load<usize>(quad)), 1);
    const high = v128.load64_lane(load<usize>(quad, 12), v128.load64_zero(load<usize>(quad, 8)), 1);
    const first = f64x2.mul(low, f64x2.promote_low_f32x4(v128.load64_zero(quad, 16)));
    const second = f64x2.mul(high, f64x2.promote_low_f32x4(v128.load64_zero(quad, 24)));
    sum = f64x2.add(sum, f64x2.add(first, second));
  }
  store<f64>(target, load<f64>(target) - sumLanes(sum));
}

/** Substitutes in up to `batch` rows of a part: with L after its first `done`, or with U before its last `done`. */
export function substituteInPart(
  index: i32,
  _end: i32,
  _thread: i32,
  done: i32,
  batch: i32,
  parts: usize,
  bounds: usize,
  vector: usize,
  isLower: bool,
): void {
  const begin = int(parts, 16 * index + BEGIN);
  const end = int(parts, 16 * index + END);
  const step = isLower ? 1 : -1;
  let row = isLower ? begin + done : end - 1 - done;
  let own = intAddress(bounds, 4 * row + (isLower ? 0 : 2));
  for (let left = min(batch, end - begin - done); left > 0; left--, row += step, own += 16 * step) {
    inline.always(subtractQuads(realAddress(vector, row), load<usize>(own), load<usize>(own, 4)));
  }
}

/** out[i] = factors[i] x[from[i]] */
export function gatherScaled(
  begin: i32,
  end: i32,
  _thread: i32,
  out: usize,
  factors: usize,
  x: usize,
  from: usize,
): void {
  for (let at = begin; at < end; at++) setReal(out, at, real(factors, at) * real(x, int(from, at)));
}
