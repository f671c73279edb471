// Smoothed aggregation on a level of unit diagonal. Vanek, Mandel and Brezina (1996). An entry is strong if it joins
// two unknowns of one field and lies below its row's limit, which is negative.
import { addTo, int, real, setInt, setReal } from "./access";

const FREE = -1;
/** For an unknown so weakly coupled that sweeps alone find it. */
const LEFT_OUT = -2;
const WEAK_ROW: f64 = 0.2;

export function findLimits(
  begin: i32,
  end: i32,
  _thread: i32,
  start: usize,
  columns: usize,
  values: usize,
  fields: usize,
  limits: usize,
  aggregates: usize,
  share: f64,
): void {
  for (let row = begin; row < end; row++) {
    const field = int(fields, row);
    let least: f64 = 0;
    let sum: f64 = 0;
    for (let at = int(start, row), stop = int(start, row + 1); at < stop; at++) {
      const value = real(values, at);
      if (int(fields, int(columns, at)) !== field) continue;
      if (value < least) least = value;
      sum += abs(value);
    }
    const isCoupled = sum > WEAK_ROW && least < 0;
    setReal(limits, row, isCoupled ? share * least : -Infinity);
    setInt(aggregates, row, isCoupled ? FREE : LEFT_OUT);
  }
}

/** Each free unknown whose strong neighbours are free too founds an aggregate with them. Returns the new count. */
export function foundAggregates(
  begin: i32,
  end: i32,
  start: usize,
  columns: usize,
  values: usize,
  fields: usize,
  limits: usize,
  aggregates: usize,
  count: i32,
): i32 {
  for (let row = begin; row < end; row++) {
    if (int(aggregates, row) !== FREE) continue;
    const limit = real(limits, row);
    const field = int(fields, row);
    const stop = int(start, row + 1);
    let at = int(start, row);
    for (; at < stop; at++) {
      const column = int(columns, at);
      if (real(values, at) <= limit && int(aggregates, column) >= 0 && int(fields, column) === field) break;
    }
    if (at < stop) continue;
    for (at = int(start, row); at < stop; at++) {
      const column = int(columns, at);
      if (real(values, at) <= limit && int(fields, column) === field) setInt(aggregates, column, count);
    }
    setInt(aggregates, row, count++);
  }
  return count;
}

/** Copies `founded` to `aggregates`, where each free unknown joins its strongest neighbour's. */
export function joinAggregates(
  begin: i32,
  end: i32,
  _thread: i32,
  start: usize,
  columns: usize,
  values: usize,
  fields: usize,
  founded: usize,
  aggregates: usize,
): void {
  for (let row = begin; row < end; row++) {
    let chosen = int(founded, row);
    let least: f64 = 0;
    for (let at = int(start, row), stop = chosen === FREE ? int(start, row + 1) : 0; at < stop; at++) {
      const column = int(columns, at);
      if (!(real(values, at) < least) || int(founded, column) < 0 || int(fields, column) !== int(fields, row)) continue;
      // The margin keeps round-off from deciding between equals.
      least = 1.000001 * real(values, at);
      chosen = int(founded, column);
    }
    setInt(aggregates, row, chosen);
  }
}

/**
 * The rows of -P, where P is the smooth vector cut into aggregates, over its norm in each, after a step of Jacobi on
 * the strong entries. Weak ones go to the diagonal. Without `outColumns`, it only writes each row's length.
 */
export function smoothAggregates(
  begin: i32,
  end: i32,
  thread: i32,
  start: usize,
  columns: usize,
  values: usize,
  fields: usize,
  limits: usize,
  aggregates: usize,
  smooth: usize,
  norms: usize,
  damping: f64,
  work: usize,
  workBytes: usize,
  outStart: usize,
  outColumns: usize,
  outValues: usize,
): void {
  // Each thread has room for one row, as pairs of a sum and its aggregate.
  const list = work + usize(thread) * workBytes;
  for (let row = begin; row < end; row++) {
    const own = int(aggregates, row);
    const limit = real(limits, row);
    const field = int(fields, row);
    let last = list + 16;
    let diagonal = real(smooth, row);
    let strong: f64 = 0;
    store<f64>(list, 0);
    store<i32>(list, own, 8);
    for (let at = int(start, row), stop = own < 0 ? 0 : int(start, row + 1); at < stop; at++) {
      const column = int(columns, at);
      if (int(fields, column) !== field) continue;
      const term = real(values, at) * real(smooth, column);
      const aggregate = int(aggregates, column);
      if (real(values, at) > limit || aggregate < 0) {
        diagonal += term;
        continue;
      }
      strong -= term;
      store<f64>(last, 0);
      store<i32>(last, aggregate, 8);
      let place = list;
      while (load<i32>(place, 8) !== aggregate) place += 16;
      addTo(place, term);
      last += usize(place === last) << 4;
    }
    const length = own < 0 ? 0 : i32((last - list) >> 4);
    if (!outColumns) {
      setInt(outStart, row + 1, length);
      continue;
    }
    const first = int(outStart, row);
    const factor = strong > 0 ? (damping * real(smooth, row)) / max(diagonal, strong) : 0;
    for (let k = 0; k < length; k++) {
      const aggregate = int(list, 4 * k + 2);
      const kept = k === 0 ? (strong > 0 ? 1 - damping : 1) * real(smooth, row) : 0;
      setInt(outColumns, first + k, aggregate);
      setReal(outValues, first + k, (factor * real(list, 2 * k) - kept) / real(norms, aggregate));
    }
  }
}
