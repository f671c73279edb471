import type { Heap } from "../kernel/heap.ts";
import { type CsrMatrix, nonzerosOf } from "./csr.ts";

/** The transpose of a matrix whose pattern stays. Its values are those of the last call of `update`. */
export function transposeOf(heap: Heap, original: CsrMatrix): { matrix: CsrMatrix; update(): void } {
  const { rows } = original;
  const nonzeros = nonzerosOf(original);
  const [rowStart, columns, values] = [heap.int32(rows + 1), heap.int32(nonzeros), heap.float64(nonzeros)];
  for (let at = 0; at < nonzeros; at++) rowStart[original.columns[at] + 1]++;
  for (let row = 0; row < rows; row++) rowStart[row + 1] += rowStart[row];
  const update = (): void => {
    const next = rowStart.slice();
    for (let row = 0; row < rows; row++) {
      for (let at = original.rowStart[row]; at < original.rowStart[row + 1]; at++) {
        const to = next[original.columns[at]]++;
        columns[to] = row;
        values[to] = original.values[at];
      }
    }
  };
  update();
  return { matrix: { rows, rowStart, columns, values }, update };
}
