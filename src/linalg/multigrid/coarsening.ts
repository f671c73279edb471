// Smoothed aggregation, field by field. Vanek, Mandel and Brezina (1996).
import type { Workspace } from "../../parallel/workspace.ts";
import type { Arena } from "../arena.ts";
import { addressesOf, type CsrMatrix, nonzerosOf } from "../csr.ts";
import { CHUNK, inBatches, kernelsOf } from "../kernels.ts";
import { type LooseRows, withEntries } from "./level.ts";

/** An entry is strong from this share of its row's strongest. Stretched bilinear cells have weak ones of a quarter. */
const STRONG_SHARE = 0.4;
/** The usual 4/3 over the spectral radius, which is at most 2 for strong entries, and less on coarse levels. */
const DAMPING = 0.75;
/** A first guess at the length of a coarse row, over that of a fine one. */
const ROW_GROWTH = 6;
const COARSE_CHUNK = 256;

/** What the unknowns of a level stand for. */
export interface Unknowns {
  readonly fields: Int32Array;
  /** A constant in each field. It is the error that sweeps cannot remove, and so coarse levels must hold it. */
  readonly smooth: Float64Array;
}

/** Both maps are negated, since the kernel that applies them subtracts. */
export interface Transfer {
  readonly prolongation: CsrMatrix;
  readonly restriction: CsrMatrix;
}

/** `lasting` holds what cycles need, and `passing` the rest. */
export interface Room {
  readonly workspace: Workspace;
  readonly lasting: Arena;
  readonly passing: Arena;
}

interface Aggregates {
  /** By fine unknown; negative for one that is in none. */
  readonly aggregateOf: Int32Array;
  /** Entries up to these are strong. */
  readonly limits: Float64Array;
  readonly coarse: Unknowns;
}

function aggregate({ workspace, passing }: Room, matrix: CsrMatrix, fine: Unknowns): Aggregates {
  const { shared, serial } = kernelsOf(workspace);
  const { rows } = matrix;
  const [limits, founded, aggregateOf] = [passing.float64(rows), passing.int32(rows), passing.int32(rows)];
  const graph = [...addressesOf(matrix), fine.fields.byteOffset];
  const rest = [...graph, limits.byteOffset, founded.byteOffset];
  workspace.forEachChunk(shared.findLimits, 0, rows, CHUNK, [...rest, STRONG_SHARE]);
  let count = 0;
  for (let row = 0; row < rows; row += CHUNK) {
    count = serial.foundAggregates(row, Math.min(row + CHUNK, rows), ...rest, count);
  }
  workspace.forEachChunk(shared.joinAggregates, 0, rows, CHUNK, [...graph, founded.byteOffset, aggregateOf.byteOffset]);

  const [fields, smooth] = [passing.int32(count), passing.float64(count).fill(0)];
  for (let row = 0; row < rows; row++) {
    if (aggregateOf[row] < 0) continue;
    fields[aggregateOf[row]] = fine.fields[row];
    smooth[aggregateOf[row]] += fine.smooth[row] * fine.smooth[row];
  }
  for (let row = 0; row < count; row++) smooth[row] = Math.sqrt(smooth[row]);
  return { aggregateOf, limits, coarse: { fields, smooth } };
}

function prolongationOf(room: Room, matrix: CsrMatrix, fine: Unknowns, aggregates: Aggregates): CsrMatrix {
  const { workspace, lasting, passing } = room;
  const { aggregateOf, limits, coarse } = aggregates;
  const workLength = 2 * coarse.smooth.length + 16;
  const work = passing.float64(workLength * workspace.threadLimit);
  const arrays = [fine.fields, limits, aggregateOf, fine.smooth, coarse.smooth].map((array) => array.byteOffset);
  const rest = [...addressesOf(matrix), ...arrays, DAMPING, work.byteOffset, 8 * workLength];
  const write = (target: number[]): void =>
    workspace.forEachChunk(kernelsOf(workspace).shared.smoothAggregates, 0, matrix.rows, CHUNK, [...rest, ...target]);
  const rowStart = lasting.int32(matrix.rows + 1);
  write([rowStart.byteOffset, 0, 0]);
  const prolongation = withEntries(lasting, rowStart);
  write(addressesOf(prolongation));
  return prolongation;
}

function transposeOf({ workspace, lasting, passing }: Room, matrix: CsrMatrix, width: number): CsrMatrix {
  const { transposeRows } = kernelsOf(workspace).serial;
  const [rowStart, cursors] = [lasting.int32(width + 1).fill(0), passing.int32(width + 1)];
  inBatches(matrix.rows, transposeRows, [...addressesOf(matrix), rowStart.byteOffset + 4, 0, 0]);
  const transpose = withEntries(lasting, rowStart);
  cursors.set(rowStart);
  inBatches(matrix.rows, transposeRows, [
    ...addressesOf(matrix),
    cursors.byteOffset,
    ...addressesOf(transpose).slice(1),
  ]);
  return transpose;
}

function galerkinProduct({ workspace, passing }: Room, matrix: CsrMatrix, transfer: Transfer): LooseRows {
  const { rows } = transfer.restriction;
  const [from, to, cursor] = [passing.int32(rows), passing.int32(rows), passing.int32(1)];
  const workLength = 8 * Math.ceil((20 * (matrix.rows + rows) + 16) / 64);
  const work = passing.float64(workLength * workspace.threadLimit);
  const factors = [transfer.restriction, matrix, transfer.prolongation].flatMap(addressesOf);
  let capacity = Math.ceil(Math.min(ROW_GROWTH * rows, matrix.rows) * (1 + nonzerosOf(matrix) / matrix.rows));
  for (; ; capacity = cursor[0]) {
    const [columns, values] = [passing.int32(capacity), passing.float64(capacity)];
    work.fill(0);
    cursor[0] = 0;
    workspace.forEachChunk(kernelsOf(workspace).shared.multiplyThree, 0, rows, COARSE_CHUNK, [
      ...[...factors, matrix.rows, rows, work.byteOffset, 8 * workLength, cursor.byteOffset, capacity],
      ...[from, to, columns, values].map((array) => array.byteOffset),
    ]);
    if (cursor[0] <= capacity) return { from, to, columns, values };
  }
}

/** The next coarser level, unless sweeps need none. The matrix has a unit diagonal, which it does not store. */
export function coarsen(
  room: Room,
  matrix: CsrMatrix,
  fine: Unknowns,
): { transfer: Transfer; unknowns: Unknowns; matrix: LooseRows } | undefined {
  const aggregates = aggregate(room, matrix, fine);
  const count = aggregates.coarse.fields.length;
  if (count === 0) return undefined;
  const prolongation = prolongationOf(room, matrix, fine, aggregates);
  const transfer = { prolongation, restriction: transposeOf(room, prolongation, count) };
  return { transfer, unknowns: aggregates.coarse, matrix: galerkinProduct(room, matrix, transfer) };
}
