// Moves numbers into the fronts of the Cholesky factorisation.
import { BORDER, FIRST_CHILD, NEXT_SIBLING, OWN, UNKNOWNS } from "../direct/front-record";
import { addTo, clear, int, intAddress, real, setInt } from "./access";
import { borderStrips, complementStrip, factorStrip, paddedPlace, pivotStrips } from "./tiles";

/** A column's entry lies this many bytes after that of the column before. */
const STEP = 32;

function factorRow(record: usize, row: i32): usize {
  return factorStrip(record, row >> 2) + 8 * (row & 3);
}

/** Where the row would start if the complement held the pivot columns too. */
function complementRow(record: usize, row: i32): usize {
  const pivots = pivotStrips(record);
  return complementStrip(record, (row >> 2) - pivots) + 8 * (row & 3) - 4 * STEP * pivots;
}

/** Adds columns `[begin, end)` of a strip to four rows. */
function addStrip(begin: i32, end: i32, strip: usize, places: usize, a: usize, b: usize, c: usize, d: usize): void {
  for (let column = begin, source = strip + STEP * begin; column < end; column++, source += STEP) {
    const offset = STEP * int(places, column);
    addTo(a + offset, load<f64>(source));
    addTo(b + offset, load<f64>(source, 8));
    addTo(c + offset, load<f64>(source, 16));
    addTo(d + offset, load<f64>(source, 24));
  }
}

/** Both fronts list their unknowns in the order of elimination, so a lower triangle lands in a lower triangle. */
function addComplement(record: usize, child: usize, placeOf: usize, places: usize): void {
  const count = int(child, BORDER);
  const unknowns = intAddress(int(child, UNKNOWNS), int(child, OWN));
  let toFactor = 0;
  for (let k = 0; k < count; k++) {
    setInt(places, k, int(placeOf, int(unknowns, k)));
    if (int(places, k) < int(record, OWN)) toFactor++;
  }
  for (let first = 0; first < count; first += 4) {
    const strip = complementStrip(child, first >> 2);
    const done = first + 4 <= count ? first : 0;
    if (done > 0) {
      const a = int(places, first);
      const b = int(places, first + 1);
      const c = int(places, first + 2);
      const d = int(places, first + 3);
      const split = min(toFactor, done);
      addStrip(
        0,
        split,
        strip,
        places,
        factorRow(record, a),
        factorRow(record, b),
        factorRow(record, c),
        factorRow(record, d),
      );
      addStrip(
        split,
        done,
        strip,
        places,
        complementRow(record, a),
        complementRow(record, b),
        complementRow(record, c),
        complementRow(record, d),
      );
    }
    for (let row = first; row < min(first + 4, count); row++) {
      const inFactor = factorRow(record, int(places, row));
      const inComplement = complementRow(record, int(places, row));
      for (let column = done; column <= row; column++) {
        const target = (column < toFactor ? inFactor : inComplement) + STEP * int(places, column);
        addTo(target, real(strip, 4 * column + row - first));
      }
    }
  }
}

/** Overwrites the front with its scaled matrix entries plus its children's complements. The last two are scratch. */
export function assembleSymmetricFront(
  record: usize,
  rowStart: usize,
  columns: usize,
  values: usize,
  scales: usize,
  placeOf: usize,
  places: usize,
): void {
  const own = int(record, OWN);
  const unknowns: usize = int(record, UNKNOWNS);
  clear(factorStrip(record, 0), factorStrip(record, pivotStrips(record) + borderStrips(record)));
  clear(complementStrip(record, 0), complementStrip(record, borderStrips(record)));
  for (let k = 0; k < own + int(record, BORDER); k++) setInt(placeOf, int(unknowns, k), paddedPlace(k, own));
  for (let child: usize = int(record, FIRST_CHILD); child; child = int(child, NEXT_SIBLING)) {
    addComplement(record, child, placeOf, places);
  }
  for (let k = 0; k < own; k++) {
    const row = int(unknowns, k);
    for (let at = int(rowStart, row), stop = int(rowStart, row + 1); at < stop; at++) {
      const column = int(columns, at);
      const place = int(placeOf, column);
      if (place < 0 || real(values, at) === 0) continue;
      addTo(factorRow(record, place) + STEP * k, real(scales, row) * real(values, at) * real(scales, column));
    }
    // Later rows then pass over their half of the same entries.
    setInt(placeOf, row, -1);
  }
  for (let k = own; k & 3; k++) store<f64>(factorRow(record, k) + STEP * k, 1);
}
