/** Stands where a table has no value. */
export const ABSENT = "-";

/** Rounded to significant digits, without trailing zeros, with an exponent where that is easier to read. */
export function formatValue(value: number | undefined, digits = 6): string {
  if (value === undefined) return ABSENT;
  if (value === 0 || !Number.isFinite(value)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size < 1e-3 || size >= 10 ** Math.max(digits, 6) ? rounded.toExponential() : String(rounded);
}

/** With trailing zeros, so that the digits on which runs agree line up. */
export function formatDigits(value: number | undefined, digits: number): string {
  if (!value) return formatValue(value);
  return Math.abs(value) < 1e-3 ? value.toExponential(digits - 1) : value.toPrecision(digits);
}

/** Of fixed width, so that a column of errors shows its powers of ten at a glance. */
export function formatError(value: number | undefined, digits = 4): string {
  if (value === undefined) return ABSENT;
  return value === 0 ? "0" : value.toExponential(digits - 1).replace(/e([+-])(\d)$/, "e$10$2");
}

export function formatOrder(order: number | undefined): string {
  return order === undefined ? ABSENT : order.toFixed(2);
}

/** For a ratio that should be near one, but need not be. */
export function formatRatio(ratio: number | undefined): string {
  if (ratio === undefined) return ABSENT;
  return Math.abs(ratio) >= 0.01 && Math.abs(ratio) < 1000 ? ratio.toFixed(3) : formatError(ratio, 2);
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatSeconds(seconds: number): string {
  return seconds.toFixed(seconds < 10 ? 3 : 1);
}

/** Enough significant digits to tell apart numbers of this size that are `step` apart. */
export function digitsToResolve(size: number, step: number): number {
  const needed = Math.ceil(Math.log10(Math.abs(size / step))) + 1;
  return Number.isFinite(needed) ? Math.min(17, Math.max(3, needed)) : 6;
}
