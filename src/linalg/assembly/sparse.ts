import { int, intAddress, real, realAddress, setInt, setReal } from "./access";
import { dotRange } from "./vectors";

export function multiplyRows(
  begin: i32,
  end: i32,
  _thread: i32,
  rowStart: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
  weights: usize,
): void {
  let column = intAddress(columns, int(rowStart, begin));
  let value = realAddress(values, int(rowStart, begin));
  for (let row = begin; row < end; row++) {
    const stop = intAddress(columns, int(rowStart, row + 1));
    let even: f64 = 0;
    let odd: f64 = 0;
    for (; column + 12 < stop; column += 16, value += 32) {
      even += load<f64>(value) * real(x, load<i32>(column)) + load<f64>(value, 16) * real(x, load<i32>(column, 8));
      odd +=
        load<f64>(value, 8) * real(x, load<i32>(column, 4)) + load<f64>(value, 24) * real(x, load<i32>(column, 12));
    }
    for (; column < stop; column += 4, value += 8) even += load<f64>(value) * real(x, load<i32>(column));
    setReal(y, row, weights ? real(weights, row) * (even + odd) : even + odd);
  }
}

/** y = A x. The chunk's sum is x . y. */
export function multiplyAndDot(
  begin: i32,
  end: i32,
  thread: i32,
  chunk: i32,
  sums: usize,
  rowStart: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
): void {
  multiplyRows(begin, end, thread, rowStart, columns, values, x, y, 0);
  setReal(sums, begin / chunk, dotRange(begin, end, x, y));
}

export function multiplyAbsoluteRows(
  begin: i32,
  end: i32,
  _thread: i32,
  rowStart: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
): void {
  for (let row = begin; row < end; row++) {
    let sum: f64 = 0;
    for (let at = int(rowStart, row), stop = int(rowStart, row + 1); at < stop; at++) {
      sum += abs(real(values, at) * real(x, int(columns, at)));
    }
    setReal(y, row, sum);
  }
}

/** residual = W (b - A x). The chunk's two sums are the squared norms of that and of W (|b| + |A| |x|). */
export function residualRows(
  begin: i32,
  end: i32,
  _thread: i32,
  chunk: i32,
  sums: usize,
  rowStart: usize,
  columns: usize,
  values: usize,
  x: usize,
  b: usize,
  weights: usize,
  residual: usize,
): void {
  let residualSquare: f64 = 0;
  let magnitudeSquare: f64 = 0;
  for (let row = begin; row < end; row++) {
    let difference = real(b, row);
    let magnitude = abs(difference);
    for (let at = int(rowStart, row), stop = int(rowStart, row + 1); at < stop; at++) {
      const term = real(values, at) * real(x, int(columns, at));
      difference -= term;
      magnitude += abs(term);
    }
    const weight = weights ? real(weights, row) : 1.0;
    difference *= weight;
    magnitude *= weight;
    setReal(residual, row, difference);
    residualSquare += difference * difference;
    magnitudeSquare += magnitude * magnitude;
  }
  setReal(sums, 2 * (begin / chunk), residualSquare);
  setReal(sums, 2 * (begin / chunk) + 1, magnitudeSquare);
}

/** Adds the magnitudes in each column of W A to `sums`. */
export function addColumnSums(
  begin: i32,
  end: i32,
  rowStart: usize,
  columns: usize,
  values: usize,
  weights: usize,
  sums: usize,
): void {
  for (let row = begin; row < end; row++) {
    const weight = weights ? real(weights, row) : 1.0;
    for (let at = int(rowStart, row), stop = int(rowStart, row + 1); at < stop; at++) {
      const sum = realAddress(sums, int(columns, at));
      store<f64>(sum, load<f64>(sum) + weight * abs(real(values, at)));
    }
  }
}

/** Where the row holds the column, or -1. */
function findEntry(rowStart: usize, columns: usize, row: i32, column: i32): i32 {
  let low = int(rowStart, row);
  let high = int(rowStart, row + 1);
  while (low < high) {
    const middle = (low + high) >>> 1;
    const found = int(columns, middle);
    if (found === column) return middle;
    if (found < column) low = middle + 1;
    else high = middle;
  }
  return -1;
}

function entry(rowStart: usize, columns: usize, values: usize, row: i32, column: i32): f64 {
  const at = findEntry(rowStart, columns, row, column);
  return at < 0 ? 0 : real(values, at);
}

export function copyDiagonal(
  begin: i32,
  end: i32,
  rowStart: usize,
  columns: usize,
  values: usize,
  diagonal: usize,
): void {
  for (let row = begin; row < end; row++) setReal(diagonal, row, entry(rowStart, columns, values, row, row));
}

/** Whether the rows have positive diagonals and equal their columns up to the round-off of assembly. */
export function rowsAreSymmetric(begin: i32, end: i32, rowStart: usize, columns: usize, values: usize): bool {
  for (let row = begin; row < end; row++) {
    const diagonal = entry(rowStart, columns, values, row, row);
    if (!(diagonal > 0 && diagonal < Infinity)) return false;
    for (let at = int(rowStart, row), stop = int(rowStart, row + 1); at < stop; at++) {
      const column = int(columns, at);
      const difference = abs(real(values, at) - entry(rowStart, columns, values, column, row));
      if (difference === 0) continue;
      const scale = sqrt(diagonal) * sqrt(entry(rowStart, columns, values, column, column));
      if (!(difference <= 1e-12 * scale)) return false;
    }
  }
  return true;
}

/** Adds to the queue the unvisited neighbours of its items `[begin, end)`, and returns its new length. */
export function visitNeighbours(
  begin: i32,
  end: i32,
  rowStart: usize,
  columns: usize,
  queue: usize,
  isVisited: usize,
  length: i32,
): i32 {
  for (let item = begin; item < end; item++) {
    const row = int(queue, item);
    for (let at = int(rowStart, row), stop = int(rowStart, row + 1); at < stop; at++) {
      const column = int(columns, at);
      setInt(queue, length, column);
      length += 1 - i32(load<u8>(isVisited + column));
      store<u8>(isVisited + column, 1);
    }
  }
  return length;
}
