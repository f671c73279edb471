// A level of multigrid is a matrix scaled to a unit diagonal, which is not stored. Its rows are cut into blocks of
// 2^shift, and swept colour by colour. Each row holds the unknowns that such a sweep meets before it, then the others.
// A source gives row i as the entries [from[i], to[i]), in any order.
import { int, intAddress, real, realAddress, setInt, setReal } from "./access";

/** Scaled entries below this are the round-off of zeros, of which right-angled cells give many. */
const NEGLIGIBLE: f64 = 1e-14;

/** One over the root of each diagonal entry, or zero for one that is not above `least`. */
export function findScales(
  begin: i32,
  end: i32,
  _thread: i32,
  from: usize,
  to: usize,
  columns: usize,
  values: usize,
  least: f64,
  scales: usize,
): void {
  for (let row = begin; row < end; row++) {
    let at = int(from, row);
    const stop = int(to, row);
    while (at < stop && int(columns, at) !== row) at++;
    setReal(scales, row, at < stop && real(values, at) > least ? 1 / sqrt(real(values, at)) : 0);
  }
}

/** For the rows of one block: counts the entries to keep, and sets a bit for each block that they reach. */
export function countKept(
  begin: i32,
  end: i32,
  _thread: i32,
  from: usize,
  to: usize,
  columns: usize,
  values: usize,
  scales: usize,
  shift: i32,
  counts: usize,
  reached: usize,
): void {
  let blocks = 0;
  for (let row = begin; row < end; row++) {
    const scale = real(scales, row);
    let count = 0;
    for (let at = int(from, row), stop = int(to, row); at < stop; at++) {
      const column = int(columns, at);
      const isKept = i32(abs(scale * real(scales, column) * real(values, at)) > NEGLIGIBLE) & i32(column !== row);
      count += isKept;
      blocks |= isKept << (column >> shift);
    }
    setInt(counts, row, count);
  }
  setInt(reached, begin >> shift, blocks);
}

export function copyKept(
  begin: i32,
  end: i32,
  _thread: i32,
  from: usize,
  to: usize,
  columns: usize,
  values: usize,
  scales: usize,
  shift: i32,
  colours: usize,
  start: usize,
  middle: usize,
  keptColumns: usize,
  keptValues: usize,
): void {
  const colour = int(colours, begin >> shift);
  for (let row = begin; row < end; row++) {
    const scale = real(scales, row);
    let front = int(start, row);
    let back = int(start, row + 1);
    for (let at = int(from, row), stop = int(to, row); at < stop; at++) {
      const column = int(columns, at);
      const value = scale * real(scales, column) * real(values, at);
      if (!(abs(value) > NEGLIGIBLE) || column === row) continue;
      const other = int(colours, column >> shift);
      const isEarlier = i32(other < colour) | (i32(other === colour) & i32(column < row));
      back -= 1 - isEarlier;
      const place = select<i32>(front, back, isEarlier);
      front += isEarlier;
      setInt(keptColumns, place, column);
      setReal(keptValues, place, value);
    }
    setInt(middle, row, front);
  }
}

/** out = b - A x on `count` rows that lie `step` apart. With out = x, that is Gauss-Seidel. No b counts as zero. */
function subtractRows(
  first: i32,
  count: i32,
  step: i32,
  from: usize,
  to: usize,
  columns: usize,
  values: usize,
  b: usize,
  x: usize,
  out: usize,
): void {
  for (let row = first, last = first + count * step; row !== last; row += step) {
    let column = intAddress(columns, int(from, row));
    let value = realAddress(values, int(from, row));
    const stop = intAddress(columns, int(to, row));
    let even = b ? real(b, row) : 0.0;
    let odd: f64 = 0;
    for (; column + 4 < stop; column += 8, value += 16) {
      even -= load<f64>(value) * real(x, load<i32>(column));
      odd += load<f64>(value, 8) * real(x, load<i32>(column, 4));
    }
    if (column < stop) even -= load<f64>(value) * real(x, load<i32>(column));
    setReal(out, row, even - odd);
  }
}

export function subtractProduct(
  begin: i32,
  end: i32,
  _thread: i32,
  from: usize,
  to: usize,
  columns: usize,
  values: usize,
  b: usize,
  x: usize,
  out: usize,
): void {
  subtractRows(begin, end - begin, 1, from, to, columns, values, b, x, out);
}

/** Gauss-Seidel on the block `blocks[index]`, forwards if `step` is 1 and backwards if it is -1. */
export function sweepBlock(
  index: i32,
  _end: i32,
  _thread: i32,
  blocks: usize,
  shift: i32,
  rows: i32,
  step: i32,
  from: usize,
  to: usize,
  columns: usize,
  values: usize,
  b: usize,
  x: usize,
): void {
  const first = int(blocks, index) << shift;
  const count = min(1 << shift, rows - first);
  subtractRows(step > 0 ? first : first + count - 1, count, step, from, to, columns, values, b, x, x);
}
