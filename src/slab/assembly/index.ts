// Builds the sparsity pattern, and for each cell a record of where its entries go. A record holds the unknown of each
// column node (i32), the equation of each row node (i32), and each pair's place within its row (u16). A node that is
// fixed has the number -1, and its place is 0xffff.
import { sort } from "../../linalg/assembly/sort";

function item(array: usize, index: i32): usize {
  return array + ((<usize>index) << 2);
}

export function fillRecords(
  begin: i32,
  end: i32,
  _thread: i32,
  records: usize,
  recordBytes: usize,
  nodes: usize,
  nodesPerCell: i32,
  skipped: i32,
  numbers: usize,
): void {
  for (let cell = begin; cell < end; cell++) {
    const record = records + <usize>cell * recordBytes;
    for (let k = skipped; k < nodesPerCell; k++) {
      store<i32>(item(record, k - skipped), load<i32>(item(numbers, load<i32>(item(nodes, cell * nodesPerCell + k)))));
    }
  }
}

// A touch is a cell's row, as one number. Each block has a table entry of five words: its first touch, its records,
// their size, their columns and their rows. The low bits of a touch are the row; the last entry only ends the list.
const BLOCK_BYTES = 20;

function rowBits(block: usize): i32 {
  return 32 - clz(load<i32>(block, 16) - 1);
}

function blockOf(touch: u32, blocks: usize): usize {
  let block = blocks;
  while (touch >= load<u32>(block, BLOCK_BYTES)) block += BLOCK_BYTES;
  return block;
}

function recordOf(touch: u32, block: usize): usize {
  return load<usize>(block, 4) + <usize>((touch - load<u32>(block)) >> rowBits(block)) * load<usize>(block, 8);
}

/** Counts the touches of each equation or, given `touches`, lists them. */
export function visitRows(begin: i32, end: i32, block: usize, cursors: usize, touches: usize): void {
  const rows = load<i32>(block, 16);
  for (let cell = begin; cell < end; cell++) {
    const first = load<u32>(block) + (cell << rowBits(block));
    const equations = item(recordOf(first, block), load<i32>(block, 12));
    for (let row = 0; row < rows; row++) {
      const equation = load<i32>(item(equations, row));
      if (equation < 0) continue;
      const position = load<i32>(item(cursors, equation));
      store<i32>(item(cursors, equation), position + 1);
      if (touches) store<u32>(item(touches, position), first + row);
    }
  }
}

/** Lists the distinct unknowns that an equation meets. `marks[-1]` stands for the fixed nodes. */
function collect(
  equation: i32,
  stamp: i32,
  blocks: usize,
  starts: usize,
  touches: usize,
  marks: usize,
  list: usize,
): i32 {
  let length = 0;
  store<i32>(item(marks, -1), stamp);
  const last = item(touches, load<i32>(item(starts, equation), 4));
  for (let touch = item(touches, load<i32>(item(starts, equation))); touch < last; touch += 4) {
    const block = blockOf(load<u32>(touch), blocks);
    const record = recordOf(load<u32>(touch), block);
    for (let column = record, end = item(record, load<i32>(block, 12)); column < end; column += 4) {
      const unknown = load<i32>(column);
      store<i32>(item(list, length), unknown);
      length += <i32>(load<i32>(item(marks, unknown)) !== stamp);
      store<i32>(item(marks, unknown), stamp);
    }
  }
  return length;
}

/** Each thread has marks, then a list, of `count` + 2 entries each. */
function marksOf(thread: i32, work: usize, count: i32): usize {
  return item(work, 2 * thread * (count + 2) + 1);
}

export function measureRows(
  begin: i32,
  end: i32,
  thread: i32,
  blocks: usize,
  starts: usize,
  touches: usize,
  work: usize,
  count: i32,
  lengths: usize,
): void {
  const marks = marksOf(thread, work, count);
  for (let equation = begin; equation < end; equation++) {
    store<i32>(
      item(lengths, equation),
      collect(equation, equation + 1, blocks, starts, touches, marks, item(marks, count)),
    );
  }
}

/** Writes the columns of each field's row, and the places in the records. */
export function fillRows(
  begin: i32,
  end: i32,
  thread: i32,
  blocks: usize,
  starts: usize,
  touches: usize,
  work: usize,
  count: i32,
  fields: i32,
  rowStart: usize,
  columns: usize,
): void {
  const marks = marksOf(thread, work, count);
  const list = item(marks, count);
  for (let equation = begin; equation < end; equation++) {
    // A negative stamp differs from those of `measureRows`, and from the places that replace it below.
    const length = collect(equation, ~equation, blocks, starts, touches, marks, list);
    sort(list, length);
    let target = item(columns, load<i32>(item(rowStart, equation * fields)));
    for (let row = 0; row < fields; row++) {
      for (let k = 0; k < length; k++) {
        const first = load<i32>(item(list, k)) * fields;
        for (let field = 0; field < fields; field++, target += 4) store<i32>(target, first + field);
      }
    }
    store<i32>(item(marks, -1), 0xffff);
    for (let k = 0; k < length; k++) store<i32>(item(marks, load<i32>(item(list, k))), k);
    const last = item(touches, load<i32>(item(starts, equation), 4));
    for (let touch = item(touches, load<i32>(item(starts, equation))); touch < last; touch += 4) {
      const block = blockOf(load<u32>(touch), blocks);
      const record = recordOf(load<u32>(touch), block);
      const width = load<i32>(block, 12);
      const row = (load<u32>(touch) - load<u32>(block)) & ((1 << rowBits(block)) - 1);
      let place = item(record, width + load<i32>(block, 16)) + <usize>(2 * row * width);
      for (let column = record, stop = item(record, width); column < stop; column += 4, place += 2) {
        store<u16>(place, <u16>load<i32>(item(marks, load<i32>(column))));
      }
    }
  }
}

/** The colours, as bits, of earlier chunks that share an equation with these cells; then adds `colour` to them. */
export function paintRows(
  begin: i32,
  end: i32,
  cells: usize,
  rowsAt: usize,
  recordBytes: usize,
  rows: i32,
  colours: usize,
  colour: i32,
): i32 {
  let met = 0;
  for (let k = begin; k < end; k++) {
    const equations = rowsAt + <usize>load<i32>(item(cells, k)) * recordBytes;
    for (let row = 0; row < rows; row++) {
      const equation = load<i32>(item(equations, row));
      if (equation < 0) continue;
      const painted = load<i32>(item(colours, equation));
      met |= painted;
      store<i32>(item(colours, equation), painted | colour);
    }
  }
  return met;
}
