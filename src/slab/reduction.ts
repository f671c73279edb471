// Eliminates tied unknowns from an assembled system, as P^T A P. The system keeps its size and its order: an unknown
// that is tied or given is left with a row that holds only a diagonal.
import type { Heap } from "../kernel/heap.ts";
import { type CsrMatrix, diagonalPlaces, multiply, pivotSize } from "../linalg/csr.ts";
import { SparseProduct } from "../linalg/product.ts";
import type { Ties } from "../mesh/adaptive/refinable.ts";
import type { Workspace } from "../parallel/workspace.ts";
import type { Numbering } from "./pattern.ts";

export interface FieldTies {
  readonly ties: Ties;
  readonly fields: readonly number[];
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
function matrixOf(
  heap: Heap,
  rows: number,
  visit: (add: (row: number, column: number, weight: number) => void) => void,
): CsrMatrix {
  const rowStart = heap.int32(rows + 1);
  visit((row) => rowStart[row + 1]++);
  for (let row = 0; row < rows; row++) rowStart[row + 1] += rowStart[row];
  const [columns, values, next] = [heap.int32(rowStart[rows]), heap.float64(rowStart[rows]), rowStart.slice()];
  visit((row, column, weight) => {
    columns[next[row]] = column;
    values[next[row]++] = weight;
  });
  return { rows, rowStart, columns, values };
}

export class Reduction {
  readonly matrix: CsrMatrix;
  private readonly product: SparseProduct;
  private readonly gathered: CsrMatrix;
  private readonly work: Float64Array;
  private readonly diagonals: Int32Array;

  /** `isGiven` marks the rows of the full matrix whose values are not solved for. */
  constructor(
    private readonly workspace: Workspace,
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
    const { heap } = workspace;
    this.gathered = matrixOf(heap, rows, (add) => visit((row, column, weight) => add(column, row, weight)));
    this.work = heap.float64(2 * rows);
    this.diagonals = diagonalPlaces(full);
    this.product = new SparseProduct(workspace, [this.gathered, full, matrixOf(heap, rows, visit)]);
    this.matrix = this.product.matrix;
  }

  /** In place. */
  reduceResidual(residual: Float64Array): void {
    const [given, reduced] = [this.work.subarray(0, residual.length), this.work.subarray(residual.length)];
    given.set(residual);
    multiply(this.workspace, this.gathered, given, reduced);
    residual.set(reduced);
  }

  /** Works `matrix` out from the full one. */
  reduceMatrix(): void {
    const { full, matrix, gathered } = this;
    this.product.update();
    for (let row = 0; row < full.rows; row++) {
      // A lone diagonal keeps the size that it had, and so its units.
      if (gathered.rowStart[row] === gathered.rowStart[row + 1])
        matrix.values[matrix.rowStart[row]] = pivotSize(full, this.diagonals, row) || 1;
    }
  }
}
