export function real(array: usize, index: i32): f64 {
  return load<f64>(array + (usize(index) << 3));
}

export function setReal(array: usize, index: i32, value: f64): void {
  store<f64>(array + (usize(index) << 3), value);
}

export function int(array: usize, index: i32): i32 {
  return load<i32>(array + (usize(index) << 2));
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + (usize(index) << 2), value);
}

export function realAddress(array: usize, index: i32): usize {
  return array + (usize(index) << 3);
}

export function intAddress(array: usize, index: i32): usize {
  return array + (usize(index) << 2);
}

export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function addTo(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

/** Zeroes pairs of numbers, faster than `memory.fill` does on a shared memory. */
export function clear(start: usize, stop: usize): void {
  for (let at = start; at < stop; at += 16) v128.store(at, f64x2.splat(0));
}
