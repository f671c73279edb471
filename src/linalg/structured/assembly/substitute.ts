// The two triangular solves, in place. Each reads its factors in the order in which they are stored.
import { int, intAddress } from "../../assembly/access";
import { EQUATIONS, LOWER, PIVOTS, RECORD_LENGTH, SIZE, UNKNOWNS, UPPER } from "../front-record";
import { entry, joined, subtractAt, times } from "./complex";

/** Takes two interleaved rows times `count` entries of x off two numbers. Returns the end of the rows. */
function subtractProducts(count: i32, x: usize, rows: usize, oneSum: usize, otherSum: usize): usize {
  let oneReal = f64x2.splat(0);
  let oneImaginary = oneReal;
  let otherReal = oneReal;
  let otherImaginary = oneReal;
  for (const stop = entry(x, count); x < stop; x += 16, rows += 32) {
    const real = v128.load64_splat(x);
    const imaginary = v128.load64_splat(x, 8);
    const a = v128.load(rows);
    const b = v128.load(rows, 16);
    oneReal = f64x2.add(oneReal, f64x2.mul(a, real));
    oneImaginary = f64x2.add(oneImaginary, f64x2.mul(a, imaginary));
    otherReal = f64x2.add(otherReal, f64x2.mul(b, real));
    otherImaginary = f64x2.add(otherImaginary, f64x2.mul(b, imaginary));
  }
  subtractAt(oneSum, joined(oneReal, oneImaginary));
  subtractAt(otherSum, joined(otherReal, otherImaginary));
  return rows;
}

/** `local` has a spare entry on either side, which takes the sum of the row that an odd count lacks. */
function forwards(record: usize, memory: usize, local: usize, x: usize): void {
  const size = int(record, SIZE);
  const pivots = int(record, PIVOTS);
  const unknowns: usize = int(record, UNKNOWNS);
  const equations = memory + usize(int(record, EQUATIONS));
  for (let k = 0; k < size; k++)
    v128.store(entry(local, k), v128.load(entry(x, int(k < pivots ? equations : unknowns, k))));
  let row = memory + usize(int(record, LOWER));
  for (let k = 0; k < size; k += 2) {
    const sum = entry(local, k);
    row = inline.always(subtractProducts(min(k, pivots), local, row, sum, sum + 16));
    if (k >= pivots) continue;
    subtractAt(sum + 16, times(v128.load(sum), row));
    row += 16;
  }
  for (let k = 0; k < size; k++) v128.store(entry(x, int(unknowns, k)), v128.load(entry(local, k)));
}

function backwards(record: usize, memory: usize, local: usize, x: usize): void {
  const size = int(record, SIZE);
  const pivots = int(record, PIVOTS);
  const unknowns: usize = int(record, UNKNOWNS);
  for (let k = 0; k < size; k++) v128.store(entry(local, k), v128.load(entry(x, int(unknowns, k))));
  let row = memory + usize(int(record, UPPER));
  for (let k = pivots - 1; k >= 0; k -= 2) {
    const sum = entry(local, k);
    row = inline.always(subtractProducts(size - k - 1, sum + 16, row, sum, sum - 16));
    const value = times(v128.load(sum), row);
    v128.store(sum, value);
    v128.store(sum - 16, times(f64x2.sub(v128.load(sum - 16), times(value, row + 16)), row + 32));
    row += 48;
  }
  for (let k = 0; k < pivots; k++) v128.store(entry(x, int(unknowns, k)), v128.load(entry(local, k)));
}

/** Goes through fronts `[first, last)`, for shifts `[begin, end)`. Each shift has `length` entries of `vectors`. */
export function substituteFronts(
  begin: i32,
  end: i32,
  _thread: i32,
  records: usize,
  first: i32,
  last: i32,
  memories: usize,
  memoryBytes: usize,
  vectors: usize,
  length: i32,
  isForwards: i32,
): void {
  for (let shift = begin; shift < end; shift++) {
    const memory = memories + usize(shift) * memoryBytes;
    const x = entry(vectors, shift * length);
    for (let k = first; k < last; k++) {
      if (isForwards) forwards(intAddress(records, k * RECORD_LENGTH), memory, memory + 16, x);
      else backwards(intAddress(records, (first + last - 1 - k) * RECORD_LENGTH), memory, memory + 16, x);
    }
  }
}
