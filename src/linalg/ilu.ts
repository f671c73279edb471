import { addressesOf, type CsrMatrix, nonzerosOf } from "./csr.ts";
import { scaleColumns } from "./equilibrate.ts";
import { CHUNK, inBatches, type Kernels, kernelsOf } from "./kernels.ts";
import type { Preconditioner } from "./preconditioner.ts";
import type { VectorSpace } from "./vectors.ts";

/** The shifts of incomplete Cholesky. The least that works is about the best, so they rise slowly. */
const DEFINITE_SHIFTS = [0, ...Array.from({ length: 18 }, (_, step) => 0.004 * 2 ** step)];

/**
 * ILU(0): factors whose product equals A on its pattern. Meijerink and van der Vorst (1977). A pivot that is zero or
 * tiny is replaced by the size of its equilibrated row. For a symmetric matrix this is incomplete Cholesky, which is
 * kept definite by starting again with a larger diagonal. Manteuffel (1980).
 */
export class IncompleteLu implements Preconditioner {
  private readonly space: VectorSpace;
  private readonly matrix: CsrMatrix;
  private readonly kernels: Kernels["serial"];
  private readonly lowerEnd: number;
  private readonly upperEnd: number;
  private readonly columns: number;
  private readonly values: number;
  private readonly inversePivots: number;
  /** The share of each equilibrated row that the next update adds to its pivot, unless it is definite. */
  shift = 0;
  /** The place in the list of the shift that last worked. */
  caution = 0;

  constructor(space: VectorSpace, matrix: CsrMatrix) {
    const { heap } = space.workspace;
    const nonzeros = nonzerosOf(matrix);
    this.space = space;
    this.matrix = matrix;
    this.kernels = kernelsOf(space.workspace).serial;
    this.lowerEnd = heap.int32(matrix.rows + 1).byteOffset;
    this.upperEnd = heap.int32(matrix.rows + 1).fill(nonzeros, 0, 1).byteOffset;
    this.columns = heap.int32(nonzeros).byteOffset;
    this.values = heap.float64(nonzeros).byteOffset;
    this.inversePivots = heap.float64(matrix.rows).byteOffset;
  }

  static bytesNeeded(rows: number, nonzeros: number): number {
    return 16 * rows + 12 * nonzeros;
  }

  update(rowWeights?: Float64Array, definite = false): void {
    const { space, matrix } = this;
    const [columnScales, work] = space.scratch(2);
    scaleColumns(space, matrix, rowWeights, columnScales);
    const factors = [this.lowerEnd, this.upperEnd, this.columns, this.values, this.inversePivots];
    const rest = [...addressesOf(matrix), columnScales.byteOffset, ...factors, work.byteOffset];
    const factor = (shift: number, mustBeDefinite: boolean): boolean => {
      for (let begin = 0; begin < matrix.rows; begin += CHUNK) {
        const end = Math.min(begin + CHUNK, matrix.rows);
        if (!this.kernels.factorIncomplete(begin, end, ...rest, shift, Number(mustBeDefinite))) return false;
      }
      return true;
    };
    for (let step = Math.max(this.caution - 1, 0); definite && step < DEFINITE_SHIFTS.length; step++) {
      if (!factor(DEFINITE_SHIFTS[step], true)) continue;
      this.caution = step;
      return;
    }
    factor(this.shift, false);
  }

  apply(b: Float64Array, x: Float64Array): void {
    const { kernels, columns, values } = this;
    const { rows } = this.matrix;
    inBatches(rows, kernels.sweepLower, [
      this.lowerEnd,
      columns,
      values,
      this.inversePivots,
      b.byteOffset,
      x.byteOffset,
    ]);
    for (let end = rows; end > 0; end -= CHUNK) {
      kernels.sweepUpper(Math.max(end - CHUNK, 0), end, this.upperEnd, columns, values, x.byteOffset);
    }
  }
}
