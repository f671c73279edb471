// Eliminates tied unknowns from an assembled system, as P^T A P. The system keeps its size and its order: an unknown
// that is tied or given is left with a row that holds only a diagonal.
import type { Heap } from "../kernel/heap.ts";
import { type CsrMatrix, diagonalPlaces, pivotSize } from "../linalg/csr.ts";
import type { Ties } from "../mesh/adaptive/refinable.ts";
import type { Numbering } from "./pattern.ts";

export interface FieldTies {
  readonly ties: Ties;
  readonly fields: readonly number[];
}

interface Rows {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

/** Sets the tied values of `[node * fieldCount + field]` from their masters. */
export function applyTies(all: readonly FieldTies[], values: Float64Array, fieldCount: number): void {
  for (const { ties, fields } of all) {
    const { nodes, starts, masters, weights } = ties;
    for (const field of fields) {
      for (let k = 0; k < nodes.length; k++) {
        let sum = 0;
        for (let at = starts[k]; at < starts[k + 1]; at++)
          sum += weights[at] * values[masters[at] * fieldCount + field];
        values[nodes[k] * fieldCount + field] = sum;
      }
    }
  }
}

/** The transpose: moves what is on tied nodes to their masters. */
export function foldTies(all: readonly FieldTies[], loads: Float64Array, fieldCount: number): void {
  for (const { ties, fields } of all) {
    const { nodes, starts, masters, weights } = ties;
    for (const field of fields) {
      for (let k = 0; k < nodes.length; k++) {
        const load = loads[nodes[k] * fieldCount + field];
        for (let at = starts[k]; at < starts[k + 1]; at++)
          loads[masters[at] * fieldCount + field] += weights[at] * load;
        loads[nodes[k] * fieldCount + field] = 0;
      }
    }
  }
}

/** `visit` lists the entries, the same way both times that it is called. */
function rowsOf(count: number, visit: (add: (row: number, column: number, weight: number) => void) => void): Rows {
  const starts = new Int32Array(count + 1);
  visit((row) => starts[row + 1]++);
  for (let row = 0; row < count; row++) starts[row + 1] += starts[row];
  const [columns, weights, next] = [new Int32Array(starts[count]), new Float64Array(starts[count]), starts.slice()];
  visit((row, column, weight) => {
    columns[next[row]] = column;
    weights[next[row]++] = weight;
  });
  return { starts, columns, weights };
}

export class Reduction {
  readonly matrix: CsrMatrix;
  private readonly spread: Rows;
  private readonly gathered: Rows;
  private readonly work: Float64Array;
  private readonly diagonals: Int32Array;

  /** `isGiven` marks the rows of the full matrix whose values are not solved for. */
  constructor(
    heap: Heap,
    private readonly full: CsrMatrix,
    { unknownOf, fieldCount }: Numbering,
    isGiven: Uint8Array,
    all: readonly FieldTies[],
  ) {
    const { rows } = full;
    const isOwn = isGiven.map((given) => 1 - given);
    for (const { ties, fields } of all)
      for (const node of ties.nodes) for (const field of fields) isOwn[unknownOf[node] * fieldCount + field] = 0;
    const visit = (add: (row: number, column: number, weight: number) => void): void => {
      for (let row = 0; row < rows; row++) if (isOwn[row]) add(row, row, 1);
      for (const { ties, fields } of all) {
        for (const field of fields) {
          ties.nodes.forEach((node, k) => {
            for (let at = ties.starts[k]; at < ties.starts[k + 1]; at++) {
              const master = unknownOf[ties.masters[at]] * fieldCount + field;
              if (master >= 0 && isOwn[master]) add(unknownOf[node] * fieldCount + field, master, ties.weights[at]);
            }
          });
        }
      }
    };
    this.spread = rowsOf(rows, visit);
    this.gathered = rowsOf(rows, (add) => visit((row, column, weight) => add(column, row, weight)));
    this.work = new Float64Array(rows);
    this.diagonals = diagonalPlaces(full);
    this.matrix = this.patternOn(heap);
  }

  /** In place. */
  reduceResidual(residual: Float64Array): void {
    const { starts, columns, weights } = this.gathered;
    this.work.set(residual);
    for (let row = 0; row < residual.length; row++) {
      let sum = 0;
      for (let at = starts[row]; at < starts[row + 1]; at++) sum += weights[at] * this.work[columns[at]];
      residual[row] = sum;
    }
  }

  /** Works `matrix` out from the full one. */
  reduceMatrix(): void {
    const { full, gathered, spread, work: sums } = this;
    const { rowStart, columns, values } = this.matrix;
    sums.fill(0);
    for (let row = 0; row < full.rows; row++) {
      for (let source = gathered.starts[row]; source < gathered.starts[row + 1]; source++) {
        const from = gathered.columns[source];
        for (let at = full.rowStart[from]; at < full.rowStart[from + 1]; at++) {
          const [column, value] = [full.columns[at], gathered.weights[source] * full.values[at]];
          for (let k = spread.starts[column]; k < spread.starts[column + 1]; k++)
            sums[spread.columns[k]] += value * spread.weights[k];
        }
      }
      // A lone diagonal keeps the size that it had, and so its units.
      if (gathered.starts[row] === gathered.starts[row + 1]) sums[row] = pivotSize(full, this.diagonals, row) || 1;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        values[at] = sums[columns[at]];
        sums[columns[at]] = 0;
      }
    }
  }

  private patternOn(heap: Heap): CsrMatrix {
    const { full, gathered, spread } = this;
    const { rows } = full;
    const [seenIn, found] = [new Int32Array(rows), new Int32Array(rows)];
    const collect = (row: number, stamp: number): number => {
      let count = 1;
      found[0] = row;
      seenIn[row] = stamp;
      for (let source = gathered.starts[row]; source < gathered.starts[row + 1]; source++) {
        const from = gathered.columns[source];
        for (let at = full.rowStart[from]; at < full.rowStart[from + 1]; at++) {
          for (let k = spread.starts[full.columns[at]]; k < spread.starts[full.columns[at] + 1]; k++) {
            if (seenIn[spread.columns[k]] === stamp) continue;
            seenIn[spread.columns[k]] = stamp;
            found[count++] = spread.columns[k];
          }
        }
      }
      return count;
    };
    const rowStart = heap.int32(rows + 1);
    for (let row = 0; row < rows; row++) rowStart[row + 1] = rowStart[row] + collect(row, row + 1);
    const columns = heap.int32(rowStart[rows]);
    for (let row = 0; row < rows; row++) columns.set(found.subarray(0, collect(row, ~row)).sort(), rowStart[row]);
    return { rows, rowStart, columns, values: heap.float64(rowStart[rows]) };
  }
}
