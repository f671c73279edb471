// Lists of numbers that expressions look up. An expression names a list by a constant that follows from its content, so
// equal lists share their kernels, and neither a cached node nor a cached kernel keeps a list alive.

const lists = new Map<number, WeakRef<Float64Array>>();

/** A list can be looked up for as long as something holds this. */
export interface NumberList {
  readonly key: number;
  readonly values: Float64Array;
}

/** 52 bits. */
function digestOf(values: Float64Array): number {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  let [low, high] = [0x811c9dc5, words.length];
  for (let at = 0; at < words.length; at++) {
    low = Math.imul(low ^ (low >>> 15) ^ words[at], 0x2c1b3c6d);
    high = Math.imul(high ^ (high >>> 13), 0x297a2d39) + (words[at] ^ (low >>> 7));
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0);
}

export function numberList(values: Float64Array): NumberList {
  for (const [key, list] of lists) if (!list.deref()) lists.delete(key);
  for (let key = digestOf(values); ; key++) {
    const known = lists.get(key)?.deref();
    if (!known) {
      lists.set(key, new WeakRef(values));
      return { key, values };
    }
    if (known.length === values.length && known.every((value, at) => value === values[at]))
      return { key, values: known };
  }
}

export function listOf(key: number): Float64Array {
  const values = lists.get(key)?.deref();
  if (!values) throw new Error("An expression has outlived the tables of its model.");
  return values;
}

/** An axis in a list is its number of knots, at `start`, and then those in ascending order. */
export function knotsOf(key: number, start: number): Float64Array {
  const values = listOf(key);
  return values.subarray(start + 1, start + 1 + values[start]);
}

/** Which interval of an axis holds `x`. A knot belongs to the one on its right, and the outer ones have no end. */
export function intervalOf(key: number, start: number, x: number): number {
  const values = listOf(key);
  let [low, high] = [0, values[start] - 2];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[start + 1 + middle] <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}
