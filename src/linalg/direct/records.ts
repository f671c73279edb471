import type { Heap } from "../../kernel/heap.ts";
import { type CsrMatrix, nonzerosOf } from "../csr.ts";
import {
  BORDER,
  ENTRIES,
  ENTRY_COUNT,
  FIRST_CHILD,
  NEXT_SIBLING,
  OWN,
  RECORD_LENGTH,
  UNKNOWNS,
} from "./front-record.ts";
import type { FrontTree } from "./front-tree.ts";

/** Sorts the entries, as (row, position) pairs, by the block that eliminates their row or column first. */
function entriesByBlock(
  heap: Heap,
  matrix: CsrMatrix,
  { count, blockOf }: FrontTree,
): { start: Int32Array; pairs: Int32Array } {
  const { rows, rowStart, columns } = matrix;
  const start = new Int32Array(count + 1);
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) start[Math.min(blockOf[row], blockOf[columns[at]])]++;
  }
  for (let block = 0; block < count; block++) start[block + 1] += start[block];
  const pairs = heap.int32(2 * nonzerosOf(matrix));
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      const pair = --start[Math.min(blockOf[row], blockOf[columns[at]])];
      pairs[2 * pair] = row;
      pairs[2 * pair + 1] = at;
    }
  }
  return { start, pairs };
}

/** Heap bytes that `writeRecords` takes, with room for the alignment of a factorisation's arrays. */
export function recordBytes(tree: FrontTree): number {
  return 4 * (RECORD_LENGTH * tree.fronts.length + tree.unknowns.length) + 1024;
}

/** Writes the tree to the heap, one record for each front in the order of elimination. */
export function writeRecords(heap: Heap, tree: FrontTree): Int32Array {
  const records = heap.int32(RECORD_LENGTH * tree.fronts.length);
  const unknowns = heap.copyInt32(tree.unknowns);
  const recordOfBlock = new Int32Array(tree.count);
  tree.fronts.forEach(({ block, first, own, size, children }, front) => {
    const record = RECORD_LENGTH * front;
    recordOfBlock[block] = record;
    records[record + OWN] = own;
    records[record + BORDER] = size - own;
    records[record + UNKNOWNS] = unknowns.byteOffset + 4 * first;
    for (const child of children) {
      records[recordOfBlock[child.block] + NEXT_SIBLING] = records[record + FIRST_CHILD];
      records[record + FIRST_CHILD] = records.byteOffset + 4 * recordOfBlock[child.block];
    }
  });
  return records;
}

/** Gives each record the list of its matrix entries, for a matrix whose rows do not tell its columns. */
export function writeEntries(heap: Heap, matrix: CsrMatrix, tree: FrontTree, records: Int32Array): void {
  const { start, pairs } = entriesByBlock(heap, matrix, tree);
  tree.fronts.forEach(({ block }, front) => {
    records[RECORD_LENGTH * front + ENTRIES] = pairs.byteOffset + 8 * start[block];
    records[RECORD_LENGTH * front + ENTRY_COUNT] = start[block + 1] - start[block];
  });
}
