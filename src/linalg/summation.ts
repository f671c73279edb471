/**
 * Adds every `stride`-th entry with the rounding errors carried along, so a total's drift is the method's. Neumaier
 * (1974).
 */
export function compensatedSum(values: Float64Array, first: number, end: number, stride: number): number {
  let [sum, lost] = [0, 0];
  for (let at = first; at < end; at += stride) {
    const next = sum + values[at];
    lost += Math.abs(sum) >= Math.abs(values[at]) ? sum - next + values[at] : values[at] - next + sum;
    sum = next;
  }
  return sum + lost;
}

export function combination(factors: ArrayLike<number>, vectors: readonly Float64Array[]): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  vectors.forEach((vector, k) => {
    const factor = factors[k];
    for (let at = 0; factor !== 0 && at < sum.length; at++) sum[at] += factor * vector[at];
  });
  return sum;
}
