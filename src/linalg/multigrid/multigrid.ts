import type { Routine, Workspace } from "../../parallel/workspace.ts";
import { Arena } from "../arena.ts";
import { addressesOf, type CsrMatrix, nonzerosOf } from "../csr.ts";
import { CHUNK, type Kernels, kernelsOf } from "../kernels.ts";
import type { Preconditioner } from "../preconditioner.ts";
import { ThresholdLu } from "../threshold-lu.ts";
import { coarsen, type Room, type Transfer, type Unknowns } from "./coarsening.ts";
import { Level, looseRowsOf } from "./level.ts";
import { suitsSweeps } from "./survey.ts";

/** A coarse unknown with less energy than this is the null vector of a singular matrix. */
const NULL_DIAGONAL = 1e-11;
/** From this depth on, a level gets two cycles if it has under a third of the entries of the one above. */
const FIRST_REPEATED = 2;
const LEAST_REPEATED_ROWS = 30;
/** A level that keeps more than this share of the unknowns is the last. */
const STALLED_COARSENING = 0.8;

interface Stage {
  readonly level: Level;
  readonly b: Float64Array;
  readonly x: Float64Array;
  readonly residual: Float64Array;
  readonly cycles: number;
  /** To and from the next stage. */
  transfer?: Transfer;
  /** Instead of sweeps. */
  factors?: ThresholdLu;
}

/**
 * Algebraic multigrid with a forward sweep before each coarse correction and a backward one after, which keeps it
 * definite. Advection and time derivatives gain on diffusion from level to level. The level where they prevail is
 * the last, and gets incomplete factors, which suit it.
 */
export class Multigrid implements Preconditioner {
  private readonly room: Room;
  private readonly kernels: Kernels["shared"];
  private stages: Stage[] = [];

  /** Row `i` belongs to field `i % fieldCount`. */
  constructor(
    private readonly workspace: Workspace,
    private readonly matrix: CsrMatrix,
    private readonly fieldCount: number,
  ) {
    const [lasting, passing] = [0, 1].map(() => new Arena(workspace.heap, 64 * matrix.rows));
    this.room = { workspace, lasting, passing };
    this.kernels = kernelsOf(workspace).shared;
  }

  /** Of the heap, on one thread. The true need depends on the values. */
  static bytesNeeded(rows: number, nonzeros: number): number {
    return 400 * rows + 30 * nonzeros;
  }

  /** Throws ArenaFull if the levels do not fit. */
  update(_rowWeights?: Float64Array, definite = false): void {
    const { workspace, room, fieldCount } = this;
    const { lasting, passing } = room;
    const { rows } = this.matrix;
    lasting.position = passing.position = 0;
    this.stages = [];
    let matrix = looseRowsOf(this.matrix);
    let unknowns: Unknowns = { fields: passing.int32(rows), smooth: passing.float64(rows).fill(1) };
    for (let row = 0; row < rows; row++) unknowns.fields[row] = row % fieldCount;
    for (let depth = 0; ; depth++) {
      const stage = this.addStage(new Level(workspace, lasting, matrix, depth === 0 ? 0 : NULL_DIAGONAL));
      const { scales, offDiagonal } = stage.level;
      if (!definite && !suitsSweeps(matrix)) {
        stage.factors = new ThresholdLu(workspace, stage.level.withDiagonal(passing), lasting);
        stage.factors.update();
        return;
      }
      const { smooth } = unknowns;
      for (let row = 0; row < scales.length; row++) smooth[row] /= scales[row] || 1;
      const coarse = coarsen(room, offDiagonal, unknowns);
      if (!coarse || coarse.matrix.from.length > STALLED_COARSENING * scales.length) return;
      stage.transfer = coarse.transfer;
      ({ matrix, unknowns } = coarse);
    }
  }

  apply(b: Float64Array, x: Float64Array): void {
    this.solveOn(0, b, x);
  }

  private addStage(level: Level): Stage {
    const { stages } = this;
    const { rows } = level.offDiagonal;
    const [b, x, residual] = [0, 1, 2].map(() => this.room.lasting.float64(rows));
    const isRepeated =
      stages.length >= FIRST_REPEATED &&
      rows >= LEAST_REPEATED_ROWS &&
      3 * nonzerosOf(level.offDiagonal) < nonzerosOf(stages[stages.length - 1].level.offDiagonal);
    stages.push({ level, b, x, residual, cycles: isRepeated ? 2 : 1 });
    return stages[stages.length - 1];
  }

  private solveOn(depth: number, given: Float64Array, result: Float64Array): void {
    const { level, b, x, residual, transfer, factors, cycles } = this.stages[depth];
    const { multiplyEntries, combine } = this.kernels;
    this.onRows(multiplyEntries, b, [given.byteOffset, level.scales.byteOffset]);
    factors?.apply(b, x);
    for (let cycle = 0; !factors && cycle < cycles; cycle++) {
      if (cycle === 0) level.start(b, x, residual);
      else {
        level.relax(1, b, x);
        this.subtractProduct(residual, b, level.offDiagonal, x);
        this.onRows(combine, residual, [1, residual.byteOffset, -1, x.byteOffset]);
      }
      if (transfer) {
        const coarse = this.stages[depth + 1];
        this.subtractProduct(coarse.b, undefined, transfer.restriction, residual);
        this.solveOn(depth + 1, coarse.b, coarse.x);
        this.subtractProduct(x, x, transfer.prolongation, coarse.x);
      }
      level.relax(-1, b, x);
    }
    this.onRows(multiplyEntries, result, [x.byteOffset, level.scales.byteOffset]);
  }

  private onRows(kernel: Routine, out: Float64Array, rest: readonly number[]): void {
    this.workspace.forEachChunk(kernel, 0, out.length, CHUNK, [out.byteOffset, ...rest]);
  }

  /** out = b - A x */
  private subtractProduct(out: Float64Array, b: Float64Array | undefined, matrix: CsrMatrix, x: Float64Array): void {
    const [start, ...entries] = addressesOf(matrix);
    const rest = [start, start + 4, ...entries, b?.byteOffset ?? 0, x.byteOffset, out.byteOffset];
    this.workspace.forEachChunk(this.kernels.subtractProduct, 0, matrix.rows, CHUNK, rest);
  }
}
