// The layout of a symmetric front, and the product of 4 x 4 tiles that all dense work comes down to.
//
// A strip is four rows, stored by columns, up to and including its tile on the diagonal. The block's own unknowns are
// padded to whole strips. Their columns lie where the factor stays, and the others in the Schur complement.
import { BORDER, COMPLEMENT, FACTORS, OWN, TILE_BYTES } from "../direct/front-record";
import { int } from "./access";

export function pivotStrips(record: usize): i32 {
  return (int(record, OWN) + 3) >> 2;
}

export function borderStrips(record: usize): i32 {
  return (int(record, BORDER) + 3) >> 2;
}

export function factorStrip(record: usize, strip: i32): usize {
  const above = min(strip, pivotStrips(record));
  return usize(int(record, FACTORS)) + TILE_BYTES * usize((above * (above + 1)) / 2 + (strip - above) * above);
}

/** Strips are counted from the start of the border here. */
export function complementStrip(record: usize, strip: i32): usize {
  return usize(int(record, COMPLEMENT)) + TILE_BYTES * usize((strip * (strip + 1)) / 2);
}

/** The row of the front that holds entry `k` of its list of unknowns. */
export function paddedPlace(k: i32, own: i32): i32 {
  return k < own ? k : k + (-own & 3);
}

function subtractFrom(target: usize, upper: v128, lower: v128): void {
  v128.store(target, f64x2.sub(v128.load(target), upper));
  v128.store(target, f64x2.sub(v128.load(target, 16), lower), 16);
}

/** Subtracts from a tile, whose columns are `stride` bytes apart, one strip times the transpose of another. */
export function updateTile(tile: usize, stride: usize, left: usize, right: usize, stripBytes: usize): void {
  const stop = left + stripBytes;
  let upper0 = f64x2.splat(0);
  let upper1 = upper0;
  let upper2 = upper0;
  let upper3 = upper0;
  let lower0 = upper0;
  let lower1 = upper0;
  let lower2 = upper0;
  let lower3 = upper0;
  do {
    const upper = v128.load(left);
    const lower = v128.load(left, 16);
    let factor = v128.load64_splat(right);
    upper0 = f64x2.add(upper0, f64x2.mul(upper, factor));
    lower0 = f64x2.add(lower0, f64x2.mul(lower, factor));
    factor = v128.load64_splat(right, 8);
    upper1 = f64x2.add(upper1, f64x2.mul(upper, factor));
    lower1 = f64x2.add(lower1, f64x2.mul(lower, factor));
    factor = v128.load64_splat(right, 16);
    upper2 = f64x2.add(upper2, f64x2.mul(upper, factor));
    lower2 = f64x2.add(lower2, f64x2.mul(lower, factor));
    factor = v128.load64_splat(right, 24);
    upper3 = f64x2.add(upper3, f64x2.mul(upper, factor));
    lower3 = f64x2.add(lower3, f64x2.mul(lower, factor));
    left += 32;
    right += 32;
  } while (left < stop);
  subtractFrom(tile, upper0, lower0);
  subtractFrom(tile + stride, upper1, lower1);
  subtractFrom(tile + 2 * stride, upper2, lower2);
  subtractFrom(tile + 3 * stride, upper3, lower3);
}
