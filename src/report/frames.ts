/** The index of the entry of an ascending list that lies nearest to `target`. */
export function nearestIndex(sorted: readonly number[], target: number): number {
  let low = 0;
  let high = sorted.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= target) low = middle;
    else high = middle;
  }
  return target - sorted[low] < sorted[high] - target ? low : high;
}

/** At most `limit` frames (but two if there are two), the first and last among them, spread evenly in time. */
export function spreadFrames(times: readonly number[], limit: number): number[] {
  const count = Math.max(2, Math.floor(limit));
  if (times.length <= count) return times.map((_, frame) => frame);
  const last = times.length - 1;
  const frames = new Set([0]);
  for (let k = 1; k < count - 1; k++) {
    frames.add(nearestIndex(times, times[0] + ((times[last] - times[0]) * k) / (count - 1)));
  }
  return [...frames.add(last)];
}
