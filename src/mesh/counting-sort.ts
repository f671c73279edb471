/** The positions of the keys, which lie below `keyCount`, in stable order; and where each key's run starts. */
export function countingSort(keys: ArrayLike<number>, keyCount: number): { order: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(keyCount + 2);
  for (let at = 0; at < keys.length; at++) starts[keys[at] + 2]++;
  for (let key = 2; key < starts.length; key++) starts[key] += starts[key - 1];
  const order = new Int32Array(keys.length);
  for (let at = 0; at < keys.length; at++) order[starts[keys[at] + 1]++] = at;
  return { order, starts: starts.subarray(0, keyCount + 1) };
}
