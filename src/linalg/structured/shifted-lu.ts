import type { Routine, Workspace } from "../../parallel/workspace.ts";
import { inPhase } from "../../profile.ts";
import type { CellFronts, CellUnknowns } from "./cell-fronts.ts";
import * as Field from "./front-record.ts";
import { routineOf } from "./kernels.ts";
import type { ShiftedSolver } from "./pencil.ts";

const COMPLEX_BYTES = 16;
/** The work of one call of a kernel. Short calls let the engine swap in optimised code, and the run be aborted. */
const PRODUCTS_PER_FACTOR_CALL = 1e6;
const PRODUCTS_PER_SOLVE_CALL = 2e5;

/** In complex numbers. An odd count of rows is filled up to pairs. */
const lowerLength = (size: number, pivots: number): number => pivots * (size + (size % 2) - (pivots + 1) / 2);
const upperLength = (size: number, pivots: number): number =>
  pivots * (size - (pivots - 1) / 2) + (pivots % 2) * (size + 1);

/** The parts of one shift's memory, in complex numbers. */
function lengthsOf({ fronts }: CellFronts): Record<"front" | "stack" | "lower" | "upper" | "equations", number> {
  const lengths = { front: 0, stack: 0, lower: 0, upper: 0, equations: 0 };
  const waiting = [0];
  for (const { size, pivots, childCount } of fronts) {
    waiting.length -= childCount;
    waiting.push(waiting[waiting.length - 1] + (size - pivots) ** 2);
    lengths.front = Math.max(lengths.front, (size + 2) ** 2);
    lengths.stack = Math.max(lengths.stack, waiting[waiting.length - 1]);
    lengths.lower += lowerLength(size, pivots);
    lengths.upper += upperLength(size, pivots);
    lengths.equations += pivots / 4;
  }
  return { ...lengths, equations: Math.ceil(lengths.equations) };
}

/** Cuts the fronts into runs of about equal work, and returns their bounds. */
function batches(works: readonly number[], perBatch: number): number[] {
  const bounds = [0];
  let sum = 0;
  works.forEach((work, k) => {
    sum += work;
    if (sum < perBatch && k + 1 < works.length) return;
    bounds.push(k + 1);
    sum = 0;
  });
  return bounds;
}

/**
 * Multifrontal LU of shift A + B for several complex shifts, straight from the cells' matrices. Duff and Reid (1984).
 * Pivots are sought only within a front's own rows, so the caller must check the result. Threads share out the shifts.
 */
export class ShiftedLu implements ShiftedSolver {
  private readonly records: Int32Array;
  private readonly memories: Uint8Array;
  private readonly memoryBytes: number;
  private readonly shifts: Float64Array;
  private readonly factorBatches: readonly number[];
  private readonly solveBatches: readonly number[];
  private readonly substituteFronts: Routine;

  /** `matrices` holds A and B on the heap, each as one cell's rows after the other's. */
  constructor(
    private readonly workspace: Workspace,
    private readonly cells: CellUnknowns,
    tree: CellFronts,
    private readonly matrices: readonly Float64Array[],
    private readonly shiftCount: number,
  ) {
    const { heap } = workspace;
    this.memoryBytes = ShiftedLu.bytesPerShift(tree);
    this.memories = heap.unclearedBytes(this.memoryBytes * shiftCount);
    this.shifts = heap.float64(2 * shiftCount);
    this.records = this.writeRecords(tree);
    const entries = tree.fronts.map(({ size, pivots }) => pivots * (2 * size - pivots));
    this.solveBatches = batches(entries, PRODUCTS_PER_SOLVE_CALL);
    this.factorBatches = batches(
      tree.fronts.map(({ size }, k) => (size * entries[k]) / 2),
      PRODUCTS_PER_FACTOR_CALL,
    );
    this.substituteFronts = routineOf(workspace, "substituteFronts");
  }

  static bytesPerShift(tree: CellFronts): number {
    return COMPLEX_BYTES * Object.values(lengthsOf(tree)).reduce((sum, length) => sum + length);
  }

  setShifts(shifts: readonly number[]): Promise<void> {
    this.shifts.set(shifts);
    const routine = routineOf(this.workspace, "factorFronts");
    const addresses = [this.shifts, ...this.matrices].map((array) => array.byteOffset);
    return inPhase("factoring", async () => {
      for (let k = 1; k < this.factorBatches.length; k++) {
        this.launch(routine, this.factorBatches, k, addresses);
        await this.workspace.breathe();
      }
    });
  }

  async solve(vectors: Float64Array): Promise<void> {
    const { substituteFronts, solveBatches } = this;
    const [forwards, backwards] = [1, 0].map((isForwards) => [vectors.byteOffset, this.cells.count, isForwards]);
    inPhase("iteration", () => {
      for (let k = 1; k < solveBatches.length; k++) this.launch(substituteFronts, solveBatches, k, forwards);
      for (let k = solveBatches.length - 1; k > 0; k--) this.launch(substituteFronts, solveBatches, k, backwards);
    });
  }

  private launch(routine: Routine, bounds: readonly number[], batch: number, rest: readonly number[]): void {
    const fronts = [this.records.byteOffset, bounds[batch - 1], bounds[batch]];
    const memories = [this.memories.byteOffset, this.memoryBytes];
    this.workspace.forEachChunk(routine, 0, this.shiftCount, 1, [...fronts, ...memories, ...rest]);
  }

  private writeRecords(tree: CellFronts): Int32Array {
    const { heap } = this.workspace;
    const { fronts } = tree;
    const { count, start, unknowns: cellUnknowns } = this.cells;
    const cellOffsets = new Float64Array(start.length);
    for (let cell = 1; cell < start.length; cell++)
      cellOffsets[cell] = cellOffsets[cell - 1] + 8 * (start[cell] - start[cell - 1]) ** 2;
    const records = heap.int32(fronts.length * Field.RECORD_LENGTH);
    const unknowns = heap.copyInt32(tree.unknowns);
    const parts = heap.int32((fronts.length + start.length) * Field.PART_LENGTH);
    const places = heap.int32(cellUnknowns.length + unknowns.length);
    const placeOf = new Int32Array(count);
    const lengths = lengthsOf(tree);
    let [part, place] = [0, 0];
    let stack = COMPLEX_BYTES * lengths.front;
    let lower = stack + COMPLEX_BYTES * lengths.stack;
    let upper = lower + COMPLEX_BYTES * (lengths.lower + lengths.upper);
    let equations = upper;
    const waiting: number[] = [];
    fronts.forEach(({ first, size, pivots, childCount, cells }, index) => {
      const addPart = (source: number, list: Int32Array, from: number, to: number): void => {
        parts[part + Field.IS_CELL] = Number(list === cellUnknowns);
        parts[part + Field.SOURCE] = source;
        parts[part + Field.PART_SIZE] = to - from;
        parts[part + Field.PLACES] = places.byteOffset + 4 * place;
        part += Field.PART_LENGTH;
        for (let at = from; at < to; at++) places[place++] = list[at] < 0 ? size : placeOf[list[at]];
      };
      const record = index * Field.RECORD_LENGTH;
      records[record + Field.SIZE] = size;
      records[record + Field.PIVOTS] = pivots;
      records[record + Field.UNKNOWNS] = unknowns.byteOffset + 4 * first;
      records[record + Field.PARTS] = parts.byteOffset + 4 * part;
      records[record + Field.PART_COUNT] = cells.length + childCount;
      for (let k = 0; k < size; k++) placeOf[unknowns[first + k]] = k;
      for (const cell of cells) addPart(cellOffsets[cell], cellUnknowns, start[cell], start[cell + 1]);
      for (let k = 0; k < childCount; k++) {
        const child = waiting.pop() as number;
        const { first: from, size: length, pivots: eliminated } = fronts[child];
        stack -= COMPLEX_BYTES * (length - eliminated) ** 2;
        addPart(stack, unknowns, from + eliminated, from + length);
      }
      waiting.push(index);
      upper -= COMPLEX_BYTES * upperLength(size, pivots);
      records[record + Field.LOWER] = lower;
      records[record + Field.UPPER] = upper;
      records[record + Field.EQUATIONS] = equations;
      records[record + Field.COMPLEMENT] = stack;
      lower += COMPLEX_BYTES * lowerLength(size, pivots);
      equations += 4 * pivots;
      stack += COMPLEX_BYTES * (size - pivots) ** 2;
    });
    return records;
  }
}
