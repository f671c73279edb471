// Moves numbers into and out of the dense fronts of the multifrontal LU.
import {
  BORDER,
  COMPLEMENT,
  ENTRIES,
  ENTRY_COUNT,
  FACTORS,
  FIRST_CHILD,
  INDICES,
  NEXT_SIBLING,
  OWN,
  PADDING,
  PIVOTS,
  SIZE,
  UNKNOWNS,
} from "../direct/front-record";
import { addTo, clear, int, intAddress, real, realAddress, setInt } from "./access";
import { columnOf } from "./dense";

/** Copies forwards, so the target may overlap the source from below. Returns the end of the copy. */
function copyReals(count: i32, target: usize, source: usize): usize {
  const stop = realAddress(target, count);
  for (; target + 8 < stop; target += 16, source += 16) v128.store(target, v128.load(source));
  if (target < stop) store<f64>(target, load<f64>(source));
  return stop;
}

/** Lists the front's rows (side 0) or columns (side 1), and notes the place of each in the front. */
function listIndices(record: usize, side: i32, places: usize): void {
  const size = int(record, SIZE);
  const list = intAddress(int(record, INDICES), side * size);
  const unknowns: usize = int(record, UNKNOWNS);
  let count = 0;
  for (; count < int(record, OWN); count++) setInt(list, count, int(unknowns, count));
  for (let child: usize = int(record, FIRST_CHILD); child; child = int(child, NEXT_SIBLING)) {
    const childList = intAddress(int(child, INDICES), side * int(child, SIZE));
    for (let k = int(child, PIVOTS); k < int(child, SIZE) - int(child, BORDER); k++)
      setInt(list, count++, int(childList, k));
  }
  for (let k = int(record, OWN); count < size; k++) setInt(list, count++, int(unknowns, k));
  for (let k = 0; k < size; k++) setInt(places, int(list, k), k);
}

function addComplement(
  child: usize,
  front: usize,
  size: i32,
  rowPlaces: usize,
  columnPlaces: usize,
  places: usize,
): void {
  const count = int(child, SIZE) - int(child, PIVOTS);
  const rows = intAddress(int(child, INDICES), int(child, PIVOTS));
  const columns = intAddress(rows, int(child, SIZE));
  for (let k = 0; k < count; k++) setInt(places, k, int(rowPlaces, int(rows, k)) << 3);
  const placesEnd = intAddress(places, count);
  let source: usize = int(child, COMPLEMENT);
  for (let column = 0; column < count; column++) {
    const target = columnOf(front, size, int(columnPlaces, int(columns, column)));
    for (let place = places; place < placesEnd; place += 4, source += 8)
      addTo(target + load<u32>(place), load<f64>(source));
  }
}

/** Overwrites the front with its scaled matrix entries plus its children's complements. The last three are scratch. */
export function assembleFront(
  record: usize,
  front: usize,
  columns: usize,
  values: usize,
  rowScales: usize,
  columnScales: usize,
  rowPlaces: usize,
  columnPlaces: usize,
  places: usize,
): void {
  const size = int(record, SIZE);
  listIndices(record, 0, rowPlaces);
  listIndices(record, 1, columnPlaces);
  clear(front, columnOf(front, size, size + PADDING));
  const entries: usize = int(record, ENTRIES);
  for (let k = 0, count = int(record, ENTRY_COUNT); k < count; k++) {
    const row = int(entries, 2 * k);
    const at = int(entries, 2 * k + 1);
    if (real(values, at) === 0) continue;
    const column = int(columns, at);
    const value = real(rowScales, row) * real(values, at) * real(columnScales, column);
    addTo(realAddress(columnOf(front, size, int(columnPlaces, column)), int(rowPlaces, row)), value);
  }
  for (let child: usize = int(record, FIRST_CHILD); child; child = int(child, NEXT_SIBLING)) {
    addComplement(child, front, size, rowPlaces, columnPlaces, places);
  }
}

/** Copies out the factors and then the complement, which may overwrite the front from below. */
export function storeFront(record: usize, front: usize): void {
  const size = int(record, SIZE);
  const pivots = int(record, PIVOTS);
  let target: usize = int(record, FACTORS);
  for (let column = 0; column < size; column++) {
    target = copyReals(column < pivots ? size : pivots, target, columnOf(front, size, column));
  }
  target = int(record, COMPLEMENT);
  for (let column = pivots; column < size; column++) {
    target = copyReals(size - pivots, target, realAddress(columnOf(front, size, column), pivots));
  }
}
