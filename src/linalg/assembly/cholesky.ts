// Blocked Cholesky factorisation of the pivot columns of a symmetric front. A panel is the columns of the tiles
// `[first, last)` of each strip. The diagonal of the factor is stored inverted.
import { OWN, TILE_BYTES } from "../direct/front-record";
import { int, real, setReal } from "./access";
import { complementStrip, factorStrip, pivotStrips, updateTile } from "./tiles";

/** The panel of this many strips stays in the second-level cache while other strips pass by. */
const CACHED_STRIPS = 48;

/** Multiplies a tile from the right by the inverse transpose of a factored diagonal tile. */
function divideTile(tile: usize, diagonal: usize): void {
  for (let half = tile; half < tile + 32; half += 16) {
    const a = f64x2.mul(v128.load(half), v128.load64_splat(diagonal));
    let b = f64x2.sub(v128.load(half, 32), f64x2.mul(a, v128.load64_splat(diagonal, 8)));
    let c = f64x2.sub(v128.load(half, 64), f64x2.mul(a, v128.load64_splat(diagonal, 16)));
    let d = f64x2.sub(v128.load(half, 96), f64x2.mul(a, v128.load64_splat(diagonal, 24)));
    b = f64x2.mul(b, v128.load64_splat(diagonal, 40));
    c = f64x2.sub(c, f64x2.mul(b, v128.load64_splat(diagonal, 48)));
    d = f64x2.sub(d, f64x2.mul(b, v128.load64_splat(diagonal, 56)));
    c = f64x2.mul(c, v128.load64_splat(diagonal, 80));
    d = f64x2.sub(d, f64x2.mul(c, v128.load64_splat(diagonal, 88)));
    v128.store(half, a);
    v128.store(half, b, 32);
    v128.store(half, c, 64);
    v128.store(half, f64x2.mul(d, v128.load64_splat(diagonal, 120)), 96);
  }
}

/** Returns the column whose pivot is not positive, or -1. */
function factorTile(tile: usize, smallestPivot: usize): i32 {
  for (let k = 0; k < 4; k++) {
    const pivot = real(tile, 5 * k);
    if (!(pivot >= load<f64>(smallestPivot))) store<f64>(smallestPivot, pivot);
    if (!(pivot > 0)) return k;
    const inverse = 1 / sqrt(pivot);
    setReal(tile, 5 * k, inverse);
    for (let row = k + 1; row < 4; row++) {
      const entry = real(tile, 4 * k + row) * inverse;
      setReal(tile, 4 * k + row, entry);
      for (let column = k + 1; column <= row; column++) {
        setReal(tile, 4 * column + row, real(tile, 4 * column + row) - entry * real(tile, 4 * k + column));
      }
    }
  }
  return -1;
}

/** Finishes the panel in strips `[begin, end)`, which lie below its diagonal block. */
export function dividePanel(begin: i32, end: i32, _thread: i32, record: usize, first: i32, last: i32): void {
  for (let column = first; column < last; column++) {
    const right = factorStrip(record, column) + TILE_BYTES * first;
    const before = TILE_BYTES * (column - first);
    for (let strip = begin; strip < end; strip++) {
      const left = factorStrip(record, strip) + TILE_BYTES * first;
      if (before > 0) updateTile(left + before, 32, left, right, before);
      divideTile(left + before, right + before);
    }
  }
}

/** Factors the diagonal block of the panel. Returns the column whose pivot is not positive, or -1. */
export function factorPanel(record: usize, first: i32, last: i32, smallestPivot: usize): i32 {
  for (let strip = first; strip < last; strip++) {
    dividePanel(strip, strip + 1, 0, record, first, strip);
    const left = factorStrip(record, strip) + TILE_BYTES * first;
    const before = TILE_BYTES * (strip - first);
    if (before > 0) updateTile(left + before, 32, left, left, before);
    const failed = factorTile(left + before, smallestPivot);
    if (failed >= 0) return 4 * strip + failed;
  }
  return -1;
}

/** Applies the finished panel to the rest of strips `[begin, end)`. */
export function updateStrips(begin: i32, end: i32, _thread: i32, record: usize, first: i32, last: i32): void {
  const pivots = pivotStrips(record);
  const panelBytes = 32 * (min(4 * last, int(record, OWN)) - 4 * first);
  for (let from = last; from < end; from += CACHED_STRIPS) {
    for (let strip = max(begin, from); strip < end; strip++) {
      const inFactor = factorStrip(record, strip);
      const inComplement = complementStrip(record, strip - pivots) - TILE_BYTES * pivots;
      let right = factorStrip(record, from) + TILE_BYTES * first;
      for (let column = from, stop = min(from + CACHED_STRIPS, strip + 1); column < stop; column++) {
        const tile = (column < pivots ? inFactor : inComplement) + TILE_BYTES * column;
        inline.always(updateTile(tile, 32, inFactor + TILE_BYTES * first, right, panelBytes));
        right += TILE_BYTES * min(column + 1, pivots);
      }
    }
  }
}
