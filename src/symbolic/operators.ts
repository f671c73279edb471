import { intervalOf, listOf } from "./lists.ts";

/** Below this the series for erf is used, above it the continued fraction; either is then good to round-off. */
export const ERF_SWITCH = 2.5;
export const ERF_SERIES_TERMS = 40;
export const ERF_FRACTION_TERMS = 44;

/** Abramowitz and Stegun (1964), 7.1.6 and 7.1.14. */
function erf(x: number): number {
  const size = Math.abs(x);
  const gaussian = Math.exp(-x * x) / Math.sqrt(Math.PI);
  if (size < ERF_SWITCH) {
    let series = 1;
    for (let n = ERF_SERIES_TERMS; n >= 1; n--) series = 1 + (series * 2 * x * x) / (2 * n + 1);
    return 2 * x * gaussian * series;
  }
  let fraction = size;
  for (let n = ERF_FRACTION_TERMS; n >= 1; n--) fraction = size + n / 2 / fraction;
  return Math.sign(x) * (1 - gaussian / fraction);
}

const bits = new DataView(new ArrayBuffer(8));

/** What each operator means. Truth is 1 and falsehood 0; any other number counts as true. */
export const meaningOf = {
  add: (a: number, b: number): number => a + b,
  sub: (a: number, b: number): number => a - b,
  mul: (a: number, b: number): number => a * b,
  div: (a: number, b: number): number => a / b,
  neg: (a: number): number => -a,
  pow: (a: number, b: number): number => a ** b,
  // As the processor has them, which is cheaper than Math's way: a NaN in `b` is ignored.
  min: (a: number, b: number): number => (Number.isNaN(b) ? a : Math.min(a, b)),
  max: (a: number, b: number): number => (Number.isNaN(b) ? a : Math.max(a, b)),
  less: (a: number, b: number): number => Number(a < b),
  lessOrEqual: (a: number, b: number): number => Number(a <= b),
  equal: (a: number, b: number): number => Number(a === b),
  and: (a: number, b: number): number => Number(a !== 0 && b !== 0),
  or: (a: number, b: number): number => Number(a !== 0 || b !== 0),
  not: (a: number): number => Number(a === 0),
  select: (condition: number, a: number, b: number): number => (condition !== 0 ? a : b),
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  erf,
  /** 2^n for a whole n from -1022 to 1023. With the next, it is what the vector exp and log are built from. */
  powerOfTwo: (n: number): number => 2 ** n,
  /** The binary exponent of a positive normal number. */
  binaryExponent: (a: number): number => {
    bits.setFloat64(0, a);
    return (bits.getUint16(0) >> 4) - 1023;
  },
  /** These two look up a list, whose key is a constant. The index must lie within it. */
  entry: (list: number, index: number): number => listOf(list)[index],
  interval: intervalOf,
};

export type Operator = keyof typeof meaningOf;
