import type { LayerReader } from "../layers.ts";
import type { Mask } from "../page-data.ts";
import type { Interval } from "./scales.ts";

/** Values on a rectilinear lattice, with x fastest; NaN outside the domain. */
export interface Samples {
  xs: readonly number[];
  ys: readonly number[];
  values: Float64Array;
}

export interface Outline {
  width: number;
  height: number;
  /** Rows from the bottom up. */
  covered: Uint8Array;
}

export function outlineOf({ width, height, toggles }: Mask, layers: LayerReader): Outline {
  const covered = new Uint8Array(width * height);
  const pixels = layers.integers(toggles);
  for (let at = 0; at < pixels.length; at += 2) covered.fill(1, pixels[at], pixels[at + 1]);
  return { width, height, covered };
}

/** The place in a lattice, as an index with a fraction, that lies `fraction` of the way from side to side. */
export function latticePlace(positions: readonly number[], fraction: number): number {
  const target = fraction * (positions[positions.length - 1] - positions[0]);
  let index = 0;
  while (index < positions.length - 2 && positions[index + 1] - positions[0] <= target) index++;
  const within = (target - (positions[index] - positions[0])) / (positions[index + 1] - positions[index]);
  return index + Math.min(1 - 1e-9, Math.max(1e-9, within || 0));
}

/** Bilinear. Corners outside the domain are left out, which carries the field right up to a curved boundary. */
export function interpolate({ xs, values }: Samples, column: number, row: number): number {
  const first = Math.floor(row) * xs.length + Math.floor(column);
  const [s, t] = [column - Math.floor(column), row - Math.floor(row)];
  let sum = 0;
  let total = 0;
  for (let corner = 0; corner < 4; corner++) {
    const value = values[first + (corner & 1) + (corner >> 1) * xs.length];
    if (Number.isNaN(value)) continue;
    const weight = (corner & 1 ? s : 1 - s) * (corner & 2 ? t : 1 - t);
    sum += weight * value;
    total += weight;
  }
  return sum / total;
}

/** Whether a point, given as fractions of the picture from its lower left, lies in the domain. */
export function covers({ width, height, covered }: Outline, across: number, up: number): boolean {
  return covered[Math.floor(up * height) * width + Math.floor(across * width)] === 1;
}

/** The domain's sharpest tips may hold no sample of their own. */
function nearestSample({ xs, ys, values }: Samples, column: number, row: number): number {
  for (let j = Math.max(0, Math.floor(row) - 1); j < Math.min(ys.length, row + 2); j++) {
    for (let i = Math.max(0, Math.floor(column) - 1); i < Math.min(xs.length, column + 2); i++) {
      if (!Number.isNaN(values[j * xs.length + i])) return values[j * xs.length + i];
    }
  }
  return Number.NaN;
}

/** A constant lies at the middle of its scale, between two shades; its round-off must not choose between them. */
const TIE_BREAK = 0.01;
const NO_VALUE = [160, 160, 160, 255];

/** Pixels from the top row down: transparent outside the outline, grey where the field has no finite value. */
export function paint(
  samples: Samples,
  outline: Outline | undefined,
  [width, height]: readonly [number, number],
  [low, high]: Interval,
  colours: Uint8ClampedArray,
): Uint8ClampedArray<ArrayBuffer> {
  const pixels = new Uint8ClampedArray(4 * width * height);
  const columns = Float64Array.from({ length: width }, (_, x) => latticePlace(samples.xs, (x + 0.5) / width));
  const lastShade = colours.length / 4 - 1;
  for (let y = 0; y < height; y++) {
    const up = 1 - (y + 0.5) / height;
    const row = latticePlace(samples.ys, up);
    for (let x = 0; x < width; x++) {
      if (outline && !covers(outline, (x + 0.5) / width, up)) continue;
      const at = 4 * (y * width + x);
      let value = interpolate(samples, columns[x], row);
      if (Number.isNaN(value)) value = nearestSample(samples, columns[x], row);
      if (Number.isNaN(value)) {
        pixels.set(NO_VALUE, at);
        continue;
      }
      const shade = Math.round(TIE_BREAK + lastShade * Math.min(1, Math.max(0, (value - low) / (high - low))));
      for (let channel = 0; channel < 4; channel++) pixels[at + channel] = colours[4 * shade + channel];
    }
  }
  return pixels;
}
