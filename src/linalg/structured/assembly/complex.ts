// A complex number is one vector, with its real part first.

export function entry(array: usize, index: i32): usize {
  return array + (usize(index) << 4);
}

function swapped(a: v128): v128 {
  return v128.shuffle<f64>(a, a, 1, 0);
}

/** A product, from a times the real part of b and a times its imaginary part; or a sum of products from such sums. */
export function joined(byReal: v128, byImaginary: v128): v128 {
  return f64x2.add(byReal, v128.xor(swapped(byImaginary), f64x2(-0.0, 0)));
}

/** `a` times the number at `b`. */
export function times(a: v128, b: usize): v128 {
  return joined(f64x2.mul(a, v128.load64_splat(b)), f64x2.mul(a, v128.load64_splat(b, 8)));
}

export function subtractAt(address: usize, value: v128): void {
  v128.store(address, f64x2.sub(v128.load(address), value));
}

export function magnitude(address: usize): f64 {
  return abs(load<f64>(address)) + abs(load<f64>(address, 8));
}

export function invert(address: usize): void {
  const scale = 1 / magnitude(address);
  const real = load<f64>(address) * scale;
  const imaginary = load<f64>(address, 8) * scale;
  const factor = scale / (real * real + imaginary * imaginary);
  store<f64>(address, real * factor);
  store<f64>(address, -imaginary * factor, 8);
}

/** Returns the end of the copy. */
export function copy(count: i32, target: usize, source: usize): usize {
  for (const stop = entry(target, count); target < stop; target += 16, source += 16)
    v128.store(target, v128.load(source));
  return target;
}
