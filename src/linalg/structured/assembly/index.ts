import { real, realAddress, setReal, sumLanes } from "../../assembly/access";
import { entry } from "./complex";

export { factorFronts } from "./factor";
export { substituteFronts } from "./substitute";

/** Entries `[begin, end)` of complex vectors, each a combination of real ones. `weights` is by mode and level. */
export function toModes(
  begin: i32,
  end: i32,
  _thread: i32,
  length: i32,
  modes: usize,
  modeCount: i32,
  levels: usize,
  levelCount: i32,
  weights: usize,
): void {
  for (let mode = 0; mode < modeCount; mode++) {
    for (let k = begin; k < end; k++) {
      let sum = f64x2.splat(0);
      for (let level = 0; level < levelCount; level++) {
        const value = v128.load64_splat(realAddress(levels, level * length + k));
        sum = f64x2.add(sum, f64x2.mul(value, v128.load(entry(weights, mode * levelCount + level))));
      }
      v128.store(entry(modes, mode * length + k), sum);
    }
  }
}

/** The way back: the real and the imaginary part of each mode have a weight each. */
export function toLevels(
  begin: i32,
  end: i32,
  _thread: i32,
  length: i32,
  modes: usize,
  modeCount: i32,
  levels: usize,
  levelCount: i32,
  weights: usize,
): void {
  for (let level = 0; level < levelCount; level++) {
    for (let k = begin; k < end; k++) {
      let sum = f64x2.splat(0);
      for (let mode = 0; mode < modeCount; mode++) {
        const value = v128.load(entry(modes, mode * length + k));
        sum = f64x2.add(sum, f64x2.mul(value, v128.load(entry(weights, mode * levelCount + level))));
      }
      setReal(levels, level * length + k, sumLanes(sum));
    }
  }
}

export function areEqual(a: usize, b: usize, length: i32): bool {
  for (let k = 0; k < length; k++) if (real(a, k) !== real(b, k)) return false;
  return true;
}

export function subtract(from: usize, amounts: usize, length: i32): void {
  for (let k = 0; k < length; k++) setReal(from, k, real(from, k) - real(amounts, k));
}

/** The largest magnitude among every `stride`th number, or NaN if one is not finite. */
export function largest(values: usize, first: i32, length: i32, stride: i32): f64 {
  // Magnitudes are ordered like their bits, with infinity and NaN last.
  let most: i64 = 0;
  for (let k = first; k < length; k += stride) most = max(most, load<i64>(realAddress(values, k)) & i64.MAX_VALUE);
  return reinterpret<f64>(most) < Infinity ? reinterpret<f64>(most) : NaN;
}
