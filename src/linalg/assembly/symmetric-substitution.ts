// The two triangular solves with the Cholesky factor, in place. `local` is scratch for the entries of one front.
import { BORDER, OWN, RECORD_LENGTH, TILE_BYTES, UNKNOWNS } from "../direct/front-record";
import { clear, int, intAddress, real, realAddress, setReal } from "./access";
import { borderStrips, factorStrip, paddedPlace, pivotStrips } from "./tiles";

function gather(record: usize, x: usize, local: usize): void {
  const own = int(record, OWN);
  const unknowns: usize = int(record, UNKNOWNS);
  clear(local, local + 32 * (pivotStrips(record) + borderStrips(record)));
  for (let k = 0, size = own + int(record, BORDER); k < size; k++) {
    setReal(local, paddedPlace(k, own), real(x, int(unknowns, k)));
  }
}

function scatter(record: usize, count: i32, x: usize, local: usize): void {
  const own = int(record, OWN);
  const unknowns: usize = int(record, UNKNOWNS);
  for (let k = 0; k < count; k++) setReal(x, int(unknowns, k), real(local, paddedPlace(k, own)));
}

/** four -= the first tiles of the strip times x */
function subtractProduct(four: usize, strip: usize, tiles: i32, x: usize): void {
  let upper = v128.load(four);
  let lower = v128.load(four, 16);
  for (const stop = strip + TILE_BYTES * tiles; strip < stop; strip += 64, x += 16) {
    const even = v128.load64_splat(x);
    const odd = v128.load64_splat(x, 8);
    upper = f64x2.sub(upper, f64x2.add(f64x2.mul(v128.load(strip), even), f64x2.mul(v128.load(strip, 32), odd)));
    lower = f64x2.sub(lower, f64x2.add(f64x2.mul(v128.load(strip, 16), even), f64x2.mul(v128.load(strip, 48), odd)));
  }
  v128.store(four, upper);
  v128.store(four, lower, 16);
}

/** x -= the transpose of the first tiles of the strip times four */
function subtractTransposed(four: usize, strip: usize, tiles: i32, x: usize): void {
  const upper = v128.load(four);
  const lower = v128.load(four, 16);
  for (const stop = strip + TILE_BYTES * tiles; strip < stop; strip += 64, x += 16) {
    const even = f64x2.add(f64x2.mul(v128.load(strip), upper), f64x2.mul(v128.load(strip, 16), lower));
    const odd = f64x2.add(f64x2.mul(v128.load(strip, 32), upper), f64x2.mul(v128.load(strip, 48), lower));
    v128.store(x, f64x2.sub(v128.load(x), f64x2.add(f64x2.shuffle(even, odd, 0, 2), f64x2.shuffle(even, odd, 1, 3))));
  }
}

/** x = L^-1 x, front by front. */
export function solveWithFactor(begin: i32, end: i32, records: usize, x: usize, local: usize): void {
  for (let front = begin; front < end; front++) {
    const record = intAddress(records, front * RECORD_LENGTH);
    const pivots = pivotStrips(record);
    gather(record, x, local);
    for (let strip = 0, strips = pivots + borderStrips(record); strip < strips; strip++) {
      const four = realAddress(local, 4 * strip);
      subtractProduct(four, factorStrip(record, strip), min(strip, pivots), local);
      if (strip >= pivots) continue;
      const diagonal = factorStrip(record, strip) + TILE_BYTES * strip;
      for (let row = 0; row < 4; row++) {
        let sum = real(four, row);
        for (let k = 0; k < row; k++) sum -= real(diagonal, 4 * k + row) * real(four, k);
        setReal(four, row, sum * real(diagonal, 5 * row));
      }
    }
    scatter(record, int(record, OWN) + int(record, BORDER), x, local);
  }
}

/** x = L^-T x, from the last front of the range to the first. */
export function solveWithTranspose(begin: i32, end: i32, records: usize, x: usize, local: usize): void {
  for (let front = end - 1; front >= begin; front--) {
    const record = intAddress(records, front * RECORD_LENGTH);
    const pivots = pivotStrips(record);
    gather(record, x, local);
    for (let strip = pivots + borderStrips(record) - 1; strip >= 0; strip--) {
      const four = realAddress(local, 4 * strip);
      const diagonal = factorStrip(record, strip) + TILE_BYTES * strip;
      for (let row = 3; row >= 0 && strip < pivots; row--) {
        let sum = real(four, row);
        for (let k = row + 1; k < 4; k++) sum -= real(diagonal, 4 * row + k) * real(four, k);
        setReal(four, row, sum * real(diagonal, 5 * row));
      }
      subtractTransposed(four, factorStrip(record, strip), min(strip, pivots), local);
    }
    scatter(record, int(record, OWN), x, local);
  }
}
