// Patches of macro steps, and how they are refined. Meidner and Richter (2014), section 4.
import { range } from "../../element/cell.ts";

/** Two patches are merged if together they hold less than this much of one's share of the tolerance. */
const MERGING = 0.1;
const SLACK = 1e-9;

/** The steps from `first` to before `end`. */
export interface Patch {
  readonly first: number;
  readonly end: number;
  /** Whether it ends at one of the breaks. */
  readonly isAtBreak: boolean;
}

/** Pairs of steps. A step that is left over before one of the `breaks` joins the last pair. */
export function patchesOf(times: readonly number[], breaks: readonly number[]): Patch[] {
  const slack = SLACK * (times[times.length - 1] - times[0]);
  const nodes = [...new Set(breaks.map((own) => times.findIndex((time) => time >= own - slack)))];
  return nodes.slice(1).flatMap((last, k) => {
    const count = Math.max(1, Math.floor((last - nodes[k]) / 2));
    return range(count).map((pair) => {
      const [first, isAtBreak] = [nodes[k] + 2 * pair, pair === count - 1];
      return { first, end: isAtBreak ? last : first + 2, isAtBreak };
    });
  });
}

/** By patch, the sum of its steps' errors. */
export function errorsOf(patches: readonly Patch[], byStep: Float64Array): number[] {
  return patches.map(({ first, end }) => byStep.subarray(first, end).reduce((sum, own) => sum + own));
}

/** Halves the patches whose error is above the mean, and merges those that waste their steps, up to `longestStep`. */
export function refinedTimes(
  times: readonly number[],
  patches: readonly Patch[],
  byStep: Float64Array,
  { tolerance, longestStep }: { tolerance: number; longestStep: number },
): number[] {
  const errors = errorsOf(patches, byStep).map(Math.abs);
  const mean = ((1 - SLACK) * errors.reduce((sum, own) => sum + own)) / errors.length;
  const next: number[] = [];
  for (let k = 0; k < patches.length; k++) {
    const [start, isSplit] = [times[patches[k].first], errors[k] >= mean];
    const isMerged =
      !patches[k].isAtBreak &&
      errors[k] + errors[k + 1] < Math.min(mean, (MERGING * tolerance) / errors.length) &&
      times[patches[k + 1].end] - start <= 2 * (1 + SLACK) * longestStep;
    if (isMerged) k++;
    const [count, length] = [isSplit ? 4 : 2, times[patches[k].end] - start];
    next.push(...range(count).map((step) => start + (length * step) / count));
  }
  return [...next, times[times.length - 1]];
}

export function halvedTimes(times: readonly number[]): number[] {
  return times.flatMap((time, k) => (k > 0 ? [(times[k - 1] + time) / 2, time] : [time]));
}
