import { int, setInt } from "./access";

/** Shell (1959), with Knuth's gaps. */
export function sort(list: usize, length: i32): void {
  let gap = 1;
  while (gap < length / 9) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (let k = gap; k < length; k++) {
      const entry = int(list, k);
      let at = k;
      for (; at >= gap && int(list, at - gap) > entry; at -= gap) setInt(list, at, int(list, at - gap));
      setInt(list, at, entry);
    }
  }
}
