import type { Routine, Workspace } from "../parallel/workspace.ts";
import { Arena } from "./arena.ts";
import { addressesOf, type CsrMatrix, nonzerosOf } from "./csr.ts";
import { scaleColumns } from "./equilibrate.ts";
import { CHUNK, type Kernels, kernelsOf } from "./kernels.ts";
import type { Preconditioner } from "./preconditioner.ts";
import { type Wavefronts, wavefrontsOf } from "./wavefronts.ts";

/** Entries below this share of their equilibrated row are dropped. Diffusion needs smaller ones, and has fewer. */
const DROP_TOLERANCE = 0.004;
const DROP_TOLERANCE_FOR_DIFFUSION = 0.0005;
/** The share of the dropped entries' sizes that is added to the pivot. */
const COMPENSATION = 0.07;
/** The factors may have this many entries for each of the matrix, and some more for each row. */
const MOST_FILL = 2.5;
const SPARE_ENTRIES = 16;
/** How far ahead of its share of the pool a part may be. */
const HEADSTART = 0.25;
const SWEPT_AT_ONCE = 16 * CHUNK;
/** The words of a part's record; see assembly/threshold.ts. */
const [PART_WORDS, FRONT, BACK] = [16, 2, 3];

const poolBytes = (rows: number, nonzeros: number): number => 8 * (MOST_FILL * nonzeros + SPARE_ENTRIES * rows);

/**
 * Incomplete LU that keeps the large entries, wherever they fall. Saad (1994). The factors are in single precision and
 * in an order of their own, and two threads work on them from opposite ends. Columns need not be sorted.
 */
export class ThresholdLu implements Preconditioner {
  isForDiffusion = false;
  private readonly kernels: Kernels["shared"];
  private readonly fronts: Wavefronts;
  private readonly columnScales: Float64Array;
  private readonly rowFactors: Float64Array;
  private readonly parts: Int32Array;
  /** The records of the parts before any factorisation, and the arrays that must then be zero. */
  private readonly freshParts: Int32Array;
  private readonly cleared: Int32Array[] = [];
  /** The addresses that the kernels take first. */
  private readonly shared: [parts: number, bounds: number, vector: number];
  /** The last tolerance that fitted. */
  caution = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly matrix: CsrMatrix,
    arena: Arena = new Arena(workspace.heap, ThresholdLu.bytesNeeded(matrix.rows, nonzerosOf(matrix))),
  ) {
    const { rows, rowStart } = matrix;
    this.kernels = kernelsOf(workspace).shared;
    this.fronts = wavefrontsOf(workspace, arena, matrix);
    const { order, bounds } = this.fronts;
    [this.columnScales, this.rowFactors] = [arena.float64(rows), arena.float64(rows)];
    this.parts = arena.int32(PART_WORDS * (bounds.length - 1));
    const vector = 128 * Math.ceil(arena.float64(rows + 16).byteOffset / 128);
    this.shared = [this.parts.byteOffset, arena.int32(4 * rows).byteOffset, vector];
    const scratch = bounds.slice(1, 3).map(() => {
      const [spread, marks, places, values] = [rows, rows >> 6, rows, rows].map((length) => arena.int32(length + 16));
      this.cleared.push(spread, marks);
      return [spread, marks, places, values].map((array) => array.byteOffset);
    });
    for (let part = 0; part + 1 < bounds.length; part++) {
      const [begin, end] = bounds.slice(part);
      let nonzeros = 0;
      for (let place = begin; place < end; place++) nonzeros += rowStart[order[place] + 1] - rowStart[order[place]];
      // The middle front takes fill from both sides.
      const pool = arena.float64(Math.ceil((part < 2 ? 1 : 2) * (poolBytes(end - begin, nonzeros) / 8)));
      const record = [begin, end, pool.byteOffset, pool.byteOffset + pool.byteLength, ...scratch[part % 2]];
      this.parts.set(record, PART_WORDS * part);
    }
    this.freshParts = this.parts.slice();
  }

  /** Of the heap. Most runs touch half of it. */
  static bytesNeeded(rows: number, nonzeros: number): number {
    return 1.05 * poolBytes(rows, nonzeros) + 80 * rows + 4096;
  }

  update(rowWeights?: Float64Array): void {
    scaleColumns({ workspace: this.workspace }, this.matrix, rowWeights, this.columnScales);
    this.caution = Math.max(
      this.isForDiffusion ? DROP_TOLERANCE_FOR_DIFFUSION : DROP_TOLERANCE,
      Math.min(1, this.caution / 2),
    );
    // Only entries that have overflowed outlast a tolerance of one, and no row is too long once all are dropped.
    while (!this.factor()) this.caution = this.caution < 1 ? 2 * this.caution : Infinity;
  }

  apply(b: Float64Array, x: Float64Array): void {
    const { workspace, fronts, kernels } = this;
    const vector = this.shared[2];
    const gather = (...addresses: number[]): void =>
      workspace.forEachChunk(kernels.gatherScaled, 0, b.length, CHUNK, addresses);
    gather(vector, this.rowFactors.byteOffset, b.byteOffset, fronts.order.byteOffset);
    for (const parts of this.stages) this.run(kernels.substituteInPart, parts, SWEPT_AT_ONCE, [1]);
    for (const parts of this.stages.toReversed()) this.run(kernels.substituteInPart, parts, SWEPT_AT_ONCE, [0]);
    gather(x.byteOffset, this.columnScales.byteOffset, vector, fronts.placeOf.byteOffset);
  }

  /** The parts that can run at once, in turn. */
  private get stages(): number[][] {
    return this.fronts.bounds.length > 2 ? [[0, 1], [2]] : [[0]];
  }

  /** False if the factors outgrow their room. */
  private factor(): boolean {
    const { parts, freshParts, fronts } = this;
    parts.set(freshParts);
    for (const array of this.cleared) array.fill(0);
    const arrays = [fronts.order, fronts.placeOf, this.columnScales, this.rowFactors].map((array) => array.byteOffset);
    const rest = [...addressesOf(this.matrix), ...arrays, this.caution, COMPENSATION];
    const roomIn = (records: Int32Array, at: number): number => (records[at + BACK] - records[at + FRONT]) >>> 0;
    const fits = (part: number, done: number): boolean => {
      const [at, length] = [PART_WORDS * part, fronts.bounds[part + 1] - fronts.bounds[part]];
      return (
        length === 0 ||
        (parts[at + BACK] !== 0 && roomIn(parts, at) >= (1 - HEADSTART - done / length) * roomIn(freshParts, at))
      );
    };
    return this.stages.every((stage) => this.run(this.kernels.factorByThreshold, stage, CHUNK, rest, fits));
  }

  /** Calls a kernel on batches of rows of some parts, for as long as all of them `may` go on. */
  private run(
    kernel: Routine,
    parts: readonly number[],
    batch: number,
    rest: readonly number[],
    may?: (part: number, done: number) => boolean,
  ): boolean {
    const { bounds } = this.fronts;
    const longest = Math.max(...parts.map((part) => bounds[part + 1] - bounds[part]));
    for (let done = 0; done < longest; done += batch) {
      this.workspace.forEachChunk(kernel, parts[0], parts[0] + parts.length, 1, [done, batch, ...this.shared, ...rest]);
      if (may && !parts.every((part) => may(part, done + batch))) return false;
    }
    return true;
  }
}
