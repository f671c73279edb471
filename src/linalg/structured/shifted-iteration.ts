import type { Heap } from "../../kernel/heap.ts";
import type { Ledger } from "../../ledger.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { type CsrMatrix, nonzerosOf } from "../csr.ts";
import { LinearSolver, type LinearSolverOptions } from "../linear-solver.ts";
import type { ShiftedSolver } from "./pencil.ts";

/** One shift's matrix in real numbers. Each entry is a block of `width` rows and columns: one if the shift is real. */
interface RealSystem {
  readonly width: number;
  readonly matrix: CsrMatrix;
  readonly solver: LinearSolver;
  readonly rowWeights: Float64Array;
  readonly vector: Float64Array;
}

function blockPattern(heap: Heap, pattern: CsrMatrix, width: number): Omit<CsrMatrix, "values"> {
  const rows = pattern.rows * width;
  const [rowStart, columns] = [heap.int32(rows + 1), heap.int32(nonzerosOf(pattern) * width ** 2)];
  for (let row = 0, to = 0; row < rows; row++) {
    const own = Math.floor(row / width);
    for (let at = pattern.rowStart[own]; at < pattern.rowStart[own + 1]; at++) {
      for (let part = 0; part < width; part++) columns[to++] = pattern.columns[at] * width + part;
    }
    rowStart[row + 1] = to;
  }
  return { rows, rowStart, columns };
}

/**
 * Hands shift A + B to the general solver, for meshes too large to factor. With each complex entry as a real block,
 * ILU(0) is that of the complex matrix. Day and Heroux (2001).
 */
export class ShiftedIteration implements ShiftedSolver {
  private readonly systems: RealSystem[] = [];
  private readonly patterns: Omit<CsrMatrix, "values">[] = [];

  /** A and B have one pattern. The unknowns that `isGiven` marks are cut loose. */
  constructor(
    private readonly workspace: Workspace,
    private readonly matrices: readonly CsrMatrix[],
    private readonly isGiven: Uint8Array,
    private readonly options: LinearSolverOptions,
  ) {}

  async setShifts(shifts: readonly number[]): Promise<void> {
    for (let k = 0; 2 * k < shifts.length; k++) {
      const [real, imaginary] = shifts.slice(2 * k);
      const width = imaginary === 0 ? 1 : 2;
      if (!(this.systems[k]?.width >= width)) this.systems[k] = this.systemOf(width);
      this.fill(this.systems[k], real, imaginary);
      this.systems[k].solver.refresh();
    }
  }

  async solve(vectors: Float64Array, tolerance: number): Promise<void> {
    for (const [k, { width, solver, rowWeights, vector }] of this.systems.entries()) {
      const [first, stride] = [2 * k * this.isGiven.length, 2 / width];
      for (let row = 0; row < vector.length; row++) vector[row] = vectors[first + stride * row];
      await solver.solve(vector, vector, { tolerance, rowWeights });
      for (let row = 0; row < vector.length; row++) vectors[first + stride * row] = vector[row];
    }
  }

  async carry(ledger: Ledger): Promise<void> {
    for (const [k, { solver }] of this.systems.entries()) await solver.carry(ledger.part(k), true);
  }

  private systemOf(width: number): RealSystem {
    const { heap } = this.workspace;
    this.patterns[width] ??= width === 1 ? this.matrices[0] : blockPattern(heap, this.matrices[0], width);
    const { rows, rowStart } = this.patterns[width];
    const matrix = { ...this.patterns[width], values: heap.float64(rowStart[rows]) };
    const solver = new LinearSolver(this.workspace, matrix, this.options);
    return { width, matrix, solver, rowWeights: heap.float64(rows), vector: heap.float64(rows) };
  }

  private fill({ width, matrix, rowWeights }: RealSystem, real: number, imaginary: number): void {
    const [{ rows, rowStart, columns, values: a }, { values: b }] = this.matrices;
    const { isGiven } = this;
    const { values } = matrix;
    for (let row = 0; row < rows; row++) {
      let [to, below, size] = [matrix.rowStart[row * width], matrix.rowStart[row * width + 1], 0];
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        const isKept = columns[at] === row || !(isGiven[row] || isGiven[columns[at]]);
        const realPart = isKept ? real * a[at] + b[at] || Number(isGiven[row] > 0) : 0;
        const imaginaryPart = isKept ? imaginary * a[at] : 0;
        size += Math.abs(realPart) + Math.abs(imaginaryPart);
        values[to++] = realPart;
        if (width === 1) continue;
        values[to++] = -imaginaryPart;
        values[below++] = imaginaryPart;
        values[below++] = realPart;
      }
      rowWeights.fill(1 / (size || 1), row * width, (row + 1) * width);
    }
  }
}
