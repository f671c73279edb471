// WebAssembly has no exp or sin. These are built from the operations it has, without branches, to a few ulps.
import {
  abs,
  add,
  apply,
  div,
  equal,
  less,
  max,
  min,
  mul,
  neg,
  type Operand,
  select,
  sqrt,
  square,
  sub,
  toExpr,
} from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import { ERF_FRACTION_TERMS, ERF_SERIES_TERMS, ERF_SWITCH, type Operator } from "../symbolic/operators.ts";

/** ln 2 and pi/2 in parts whose products with a whole number are exact. Cody and Waite (1980). */
const LN2_HIGH = Math.floor(Math.LN2 * 2 ** 32) / 2 ** 32;
const LN2_LOW = Math.LN2 - LN2_HIGH + 2.3190468138462996e-17;
const HALF_PI_HIGH = Math.floor((Math.PI / 2) * 2 ** 24) / 2 ** 24;
const HALF_PI_PARTS = [HALF_PI_HIGH, Math.PI / 2 - HALF_PI_HIGH, 6.123233995736766e-17];

const floor = (x: Operand): Expr => apply("floor", x);
const nearestWhole = (x: Operand): Expr => floor(add(x, 0.5));
const powerOfTwo = (n: Operand): Expr => apply("powerOfTwo", n);
const isOdd = (n: Expr): Expr => less(mul(2, floor(mul(0.5, n))), n);
const withSignOf = (x: Expr, size: Expr): Expr => select(less(x, 0), neg(size), size);

function factorial(n: number): number {
  return n <= 1 ? 1 : n * factorial(n - 1);
}

/** The polynomial with the given coefficients, as even and odd halves that the processor can overlap. */
function series(x: Expr, terms: number, coefficient: (power: number) => number): Expr {
  const half = (first: number): Expr => {
    const powers = Array.from({ length: Math.ceil((terms - first) / 2) }, (_, k) => first + 2 * k);
    return powers.reduceRight((inner, power) => add(mul(inner, square(x)), coefficient(power)), toExpr(0));
  };
  return add(half(0), mul(x, half(1)));
}

function exp(x: Expr): Expr {
  const clamped = min(max(x, -746), 710);
  const n = nearestWhole(mul(Math.LOG2E, clamped));
  const rest = sub(sub(clamped, mul(LN2_HIGH, n)), mul(LN2_LOW, n));
  const near = add(
    1,
    mul(
      rest,
      series(rest, 13, (k) => 1 / factorial(k + 1)),
    ),
  );
  // Two factors reach the subnormal numbers and infinity.
  const halfN = floor(mul(0.5, n));
  return mul(mul(near, powerOfTwo(halfN)), powerOfTwo(sub(n, halfN)));
}

function log(x: Expr): Expr {
  const shift = select(less(x, 1e-150), 128, select(less(1e150, x), -128, 0));
  const scaled = mul(x, powerOfTwo(shift));
  const exponent = apply("binaryExponent", mul(Math.SQRT2, scaled));
  const mantissa = mul(scaled, powerOfTwo(neg(exponent)));
  const ratio = div(sub(mantissa, 1), add(mantissa, 1));
  const n = sub(exponent, shift);
  const near = mul(
    ratio,
    series(square(ratio), 11, (k) => 2 / (2 * k + 1)),
  );
  const regular = add(mul(LN2_HIGH, n), add(mul(LN2_LOW, n), near));
  return select(less(0, x), select(less(x, Infinity), regular, x), select(equal(x, 0), -Infinity, Number.NaN));
}

/** sin(x + quarters * pi/2). The sine and cosine of one angle share nearly all their nodes. */
function shiftedSine(x: Expr, quarters: number): Expr {
  const n = nearestWhole(mul(2 / Math.PI, x));
  const rest = HALF_PI_PARTS.reduce((angle, part) => sub(angle, mul(part, n)), x);
  const sine = mul(
    rest,
    series(square(rest), 9, (k) => (-1) ** k / factorial(2 * k + 1)),
  );
  const cosine = series(square(rest), 9, (k) => (-1) ** k / factorial(2 * k));
  const quadrant = add(n, quarters);
  const size = select(isOdd(quadrant), cosine, sine);
  return select(isOdd(floor(mul(0.5, quadrant))), neg(size), size);
}

/** For 0 <= x <= 1. Halving the angle twice brings it within reach of the series. */
function atanOfFraction(x: Expr): Expr {
  const halved = (tangent: Expr): Expr => div(tangent, add(1, sqrt(add(1, square(tangent)))));
  const small = halved(halved(x));
  return mul(
    small,
    series(square(small), 12, (k) => (4 * (-1) ** k) / (2 * k + 1)),
  );
}

function atan2(y: Expr, x: Expr): Expr {
  const steep = less(abs(x), abs(y));
  const ratio = div(select(steep, abs(x), abs(y)), select(steep, abs(y), abs(x)));
  const octant = atanOfFraction(select(apply("and", equal(x, 0), equal(y, 0)), 0, ratio));
  const quadrant = select(steep, sub(Math.PI / 2, octant), octant);
  return withSignOf(y, select(less(x, 0), sub(Math.PI, quadrant), quadrant));
}

/** exp(|x|)/2 + sign exp(-|x|)/2, without overflow before the result does. */
function hyperbolic(x: Expr, sign: number): Expr {
  const root = exp(mul(0.5, abs(x)));
  return add(mul(mul(0.5, root), root), div(0.5 * sign, square(root)));
}

function smallSinh(x: Expr): Expr {
  return mul(
    x,
    series(square(x), 8, (k) => 1 / factorial(2 * k + 1)),
  );
}

function tanh(x: Expr): Expr {
  const near = div(smallSinh(x), sqrt(add(1, square(smallSinh(x)))));
  return select(less(abs(x), 0.5), near, withSignOf(x, sub(1, div(2, add(exp(mul(2, abs(x))), 1)))));
}

/** Abramowitz and Stegun (1964), 7.1.6 and 7.1.14; the fraction is kept as a ratio to save divisions. */
function erf(x: Expr): Expr {
  const size = min(abs(x), 7);
  const gaussian = mul(1 / Math.sqrt(Math.PI), exp(neg(square(size))));
  const coefficient = (k: number): number => (k === 0 ? 2 : (coefficient(k - 1) * 2) / (2 * k + 1));
  const near = mul(mul(size, gaussian), series(square(size), ERF_SERIES_TERMS + 1, coefficient));
  let [above, below] = [size, toExpr(1)];
  for (let n = ERF_FRACTION_TERMS; n >= 1; n--) [above, below] = [add(mul(size, above), mul(n / 2, below)), above];
  return withSignOf(x, select(less(size, ERF_SWITCH), near, sub(1, div(mul(gaussian, below), above))));
}

function pow(base: Expr, exponent: Expr): Expr {
  const size = exp(mul(exponent, log(abs(base))));
  const ofNegative = select(equal(floor(exponent), exponent), select(isOdd(exponent), neg(size), size), Number.NaN);
  return select(equal(exponent, 0), 1, select(less(base, 0), ofNegative, size));
}

/** The operators that are not instructions, in terms of those that are. */
export const expansionOf = {
  exp,
  log,
  pow,
  atan2,
  tanh,
  erf,
  sin: (x: Expr): Expr => shiftedSine(x, 0),
  cos: (x: Expr): Expr => shiftedSine(x, 1),
  tan: (x: Expr): Expr => div(shiftedSine(x, 0), shiftedSine(x, 1)),
  atan: (x: Expr): Expr => atan2(x, toExpr(1)),
  sinh: (x: Expr): Expr => select(less(abs(x), 0.5), smallSinh(x), withSignOf(x, hyperbolic(x, -1))),
  cosh: (x: Expr): Expr => hyperbolic(x, 1),
  sign: (x: Expr): Expr => select(less(0, x), 1, select(less(x, 0), -1, x)),
} satisfies { [Name in Operator]?: (...operands: Expr[]) => Expr };
