// Each chunk of a reduction leaves its sums in a place of its own, to be added in a fixed order.
import { real, realAddress, setReal, sumLanes } from "./access";

export function dotRange(begin: i32, end: i32, x: usize, y: usize): f64 {
  const stop = usize(end) << 3;
  let at = usize(begin) << 3;
  let low = f64x2.splat(0);
  let high = low;
  for (; at + 24 < stop; at += 32) {
    low = f64x2.add(low, f64x2.mul(v128.load(x + at), v128.load(y + at)));
    high = f64x2.add(high, f64x2.mul(v128.load(x + at, 16), v128.load(y + at, 16)));
  }
  let sum = sumLanes(f64x2.add(low, high));
  for (; at < stop; at += 8) sum += load<f64>(x + at) * load<f64>(y + at);
  return sum;
}

/** y += factor x, over `count` entries. */
export function addMultiple(count: i32, y: usize, factor: f64, x: usize): void {
  const factors = f64x2.splat(factor);
  const stop = realAddress(y, count);
  for (; y + 24 < stop; x += 32, y += 32) {
    v128.store(y, f64x2.add(v128.load(y), f64x2.mul(factors, v128.load(x))));
    v128.store(y, f64x2.add(v128.load(y, 16), f64x2.mul(factors, v128.load(x, 16))), 16);
  }
  for (; y < stop; x += 8, y += 8) store<f64>(y, load<f64>(y) + factor * load<f64>(x));
}

/** y += a combination of four vectors that lie `stride` bytes apart, in one pass over y. */
export function addFour(count: i32, y: usize, a: f64, b: f64, c: f64, d: f64, x: usize, stride: usize): void {
  const aa = f64x2.splat(a);
  const bb = f64x2.splat(b);
  const cc = f64x2.splat(c);
  const dd = f64x2.splat(d);
  const twice = 2 * stride;
  const thrice = 3 * stride;
  const stop = realAddress(y, count);
  for (; y + 8 < stop; x += 16, y += 16) {
    const first = f64x2.add(f64x2.mul(aa, v128.load(x)), f64x2.mul(bb, v128.load(x + stride)));
    const second = f64x2.add(f64x2.mul(cc, v128.load(x + twice)), f64x2.mul(dd, v128.load(x + thrice)));
    v128.store(y, f64x2.add(v128.load(y), f64x2.add(first, second)));
  }
  if (y < stop) {
    const first = a * load<f64>(x) + b * load<f64>(x + stride);
    store<f64>(y, load<f64>(y) + (first + (c * load<f64>(x + twice) + d * load<f64>(x + thrice))));
  }
}

/** out = a x + b y */
export function combine(begin: i32, end: i32, _thread: i32, out: usize, a: f64, x: usize, b: f64, y: usize): void {
  const aa = f64x2.splat(a);
  const bb = f64x2.splat(b);
  const stop = usize(end) << 3;
  let at = usize(begin) << 3;
  for (; at + 8 < stop; at += 16) {
    v128.store(out + at, f64x2.add(f64x2.mul(aa, v128.load(x + at)), f64x2.mul(bb, v128.load(y + at))));
  }
  if (at < stop) store<f64>(out + at, a * load<f64>(x + at) + b * load<f64>(y + at));
}

/** x += length search, residual -= length image. The chunk's sum is the square of the weighted residual. */
export function advanceAlong(
  begin: i32,
  end: i32,
  _thread: i32,
  chunk: i32,
  sums: usize,
  length: f64,
  x: usize,
  search: usize,
  residual: usize,
  image: usize,
  weights: usize,
): void {
  let sum: f64 = 0;
  for (let at = begin; at < end; at++) {
    setReal(x, at, real(x, at) + length * real(search, at));
    const left = real(residual, at) - length * real(image, at);
    setReal(residual, at, left);
    const weighted = weights ? real(weights, at) * left : left;
    sum += weighted * weighted;
  }
  setReal(sums, begin / chunk, sum);
}

export function multiplyEntries(begin: i32, end: i32, _thread: i32, out: usize, x: usize, y: usize): void {
  const stop = usize(end) << 3;
  let at = usize(begin) << 3;
  for (; at + 8 < stop; at += 16) v128.store(out + at, f64x2.mul(v128.load(x + at), v128.load(y + at)));
  if (at < stop) store<f64>(out + at, load<f64>(x + at) * load<f64>(y + at));
}

/** Replaces each entry by its reciprocal, and a zero by one. */
export function invertEntries(begin: i32, end: i32, _thread: i32, x: usize): void {
  for (let at = begin; at < end; at++) setReal(x, at, real(x, at) === 0 ? 1 : 1 / real(x, at));
}

/** The products of y with `count` vectors that lie `stride` bytes apart, four in each pass over y. */
export function dotMany(
  begin: i32,
  end: i32,
  _thread: i32,
  chunk: i32,
  sums: usize,
  y: usize,
  vectors: usize,
  stride: usize,
  count: i32,
): void {
  const out = realAddress(sums, count * (begin / chunk));
  const twice = 2 * stride;
  const thrice = 3 * stride;
  const stop = realAddress(y, end);
  let k = 0;
  for (; k + 4 <= count; k += 4) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let x = realAddress(vectors + usize(k) * stride, begin);
    let at = realAddress(y, begin);
    for (; at + 8 < stop; at += 16, x += 16) {
      const pair = v128.load(at);
      a = f64x2.add(a, f64x2.mul(pair, v128.load(x)));
      b = f64x2.add(b, f64x2.mul(pair, v128.load(x + stride)));
      c = f64x2.add(c, f64x2.mul(pair, v128.load(x + twice)));
      d = f64x2.add(d, f64x2.mul(pair, v128.load(x + thrice)));
    }
    setReal(out, k, sumLanes(a));
    setReal(out, k + 1, sumLanes(b));
    setReal(out, k + 2, sumLanes(c));
    setReal(out, k + 3, sumLanes(d));
    if (at === stop) continue;
    for (let j = k; j < k + 4; j++, x += stride) setReal(out, j, real(out, j) + load<f64>(at) * load<f64>(x));
  }
  for (; k < count; k++) setReal(out, k, dotRange(begin, end, y, vectors + usize(k) * stride));
}

/** y += a combination of `count` vectors that lie `stride` bytes apart. The chunk's sum is the new y . y. */
export function addMany(
  begin: i32,
  end: i32,
  _thread: i32,
  chunk: i32,
  sums: usize,
  y: usize,
  vectors: usize,
  stride: usize,
  count: i32,
  factors: usize,
): void {
  const target = realAddress(y, begin);
  const first = realAddress(vectors, begin);
  // Backwards, because the vectors that dotMany read last are still in the cache.
  let k = count;
  while (k & 3) {
    k--;
    addMultiple(end - begin, target, real(factors, k), first + usize(k) * stride);
  }
  for (k -= 4; k >= 0; k -= 4) {
    const four = realAddress(factors, k);
    addFour(
      end - begin,
      target,
      real(four, 0),
      real(four, 1),
      real(four, 2),
      real(four, 3),
      first + usize(k) * stride,
      stride,
    );
  }
  setReal(sums, begin / chunk, dotRange(begin, end, y, y));
}
