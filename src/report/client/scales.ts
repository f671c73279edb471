import { digitsToResolve, formatValue } from "../numbers.ts";

export type Interval = [number, number];

export function union(intervals: readonly Interval[]): Interval {
  return intervals.reduce<Interval>(
    ([low, high], [start, end]) => [Math.min(low, start), Math.max(high, end)],
    [Infinity, -Infinity],
  );
}

/** Of the finite values. */
export function extentOf(values: Iterable<number>): Interval {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return [low, high];
}

/** A field that varies by less than this fraction of its size is a constant with round-off on top. */
const FLAT = 1e-12;

/** An interval that a scale can be built on, even if the data are constant or absent. */
export function drawable([low, high]: Interval): Interval {
  if (!(low <= high)) return [-1, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (size < 1e-300) return [-1, 1];
  return high - low > FLAT * size ? [low, high] : [low - size / 10, high + size / 10];
}

export function centredOnZero([low, high]: Interval): Interval {
  const size = Math.max(-low, high);
  return drawable([-size, size]);
}

export function widened([low, high]: Interval, fraction: number): Interval {
  return [low - fraction * (high - low), high + fraction * (high - low)];
}

export interface AxisScale {
  domain: Interval;
  ticks: number[];
  tickFormat: (value: number) => string;
}

const CHARACTER_WIDTH = 6.6;

/** The pixels that the longest label takes. */
export function labelWidth({ ticks, tickFormat }: AxisScale): number {
  return Math.ceil(CHARACTER_WIDTH * Math.max(1, ...ticks.map((tick) => tickFormat(tick).length)));
}

function roundTicks(domain: Interval, count: number): AxisScale {
  const [low, high] = domain;
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= 0.8 * rough) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  // A single tick gives no sense of scale.
  if (length < 2) return roundTicks(domain, 2 * count);
  const size = Math.max(-low, high);
  const digits = digitsToResolve(size, step);
  // One notation for the whole axis.
  const exponents = size < 1e-3 || (size >= 1e6 && digits < 6);
  return {
    domain,
    ticks: Array.from({ length }, (_, index) => (first + index) * step),
    tickFormat: (value) => {
      const rounded = Number(value.toPrecision(digits));
      return exponents && rounded !== 0 ? rounded.toExponential() : String(rounded);
    },
  };
}

/** Round ticks, with as many digits as tell them apart and as few as fit along `pixels`. */
export function linearAxis(domain: Interval, pixels: number, direction: "across" | "up"): AxisScale {
  const trial = roundTicks(domain, Math.max(2, pixels / (direction === "up" ? 50 : 70)));
  if (direction === "up") return trial;
  const room = Math.max(1, Math.floor(pixels / (labelWidth(trial) + 14)));
  return { ...trial, ticks: trial.ticks.filter((_, index) => index % Math.ceil(trial.ticks.length / room) === 0) };
}

/** Whole numbers to both sides of zero, as many as fit along `pixels`. */
export function wholeTicks([, high]: Interval, pixels: number): number[] {
  const step = Math.ceil((2 * high * 48) / pixels);
  const last = Math.floor(high / step);
  return Array.from({ length: 2 * last + 1 }, (_, index) => (index - last) * step);
}

/** For positive values, with a margin around them. */
export function logAxis(values: readonly number[], pixels: number): AxisScale & { type: "log" } {
  const [least, most] = [Math.log10(Math.min(...values)), Math.log10(Math.max(...values))];
  const margin = Math.max(0.07 * (most - least), 0.25 - (most - least) / 2);
  const domain: Interval = [10 ** (least - margin), 10 ** (most + margin)];
  const first = Math.floor(least - margin);
  const decades = Array.from({ length: Math.ceil(most + margin) - first + 1 }, (_, index) => first + index);
  const choices = [[1], [1, 2, 5], [1, 2, 3, 5, 7]].map((mantissas) =>
    decades
      .flatMap((decade) => mantissas.map((mantissa) => Number(`${mantissa}e${decade}`)))
      .filter((tick) => tick >= domain[0] && tick <= domain[1]),
  );
  const ticks = choices.find(({ length }) => length >= 3) ?? choices[2];
  const skip = Math.ceil(ticks.length / Math.max(2, pixels / 42));
  const exponents = ticks[0] < 1e-3 || domain[1] > 1e5;
  return {
    type: "log",
    domain,
    ticks: ticks.filter((_, index) => index % skip === 0),
    tickFormat: (value) => (exponents ? value.toExponential(0).replace("+", "") : String(value)),
  };
}

/** A value to the precision that a picture of the interval holds. */
export function formatWithin(value: number, [low, high]: Interval): string {
  const size = Math.max(Math.abs(low), Math.abs(high));
  return formatValue(value, high - low > FLAT * size ? digitsToResolve(size, (high - low) / 10) : 6);
}
