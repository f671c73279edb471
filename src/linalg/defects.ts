// The common reasons for a singular matrix, which can be seen without factoring it.
import type { CsrMatrix } from "./csr.ts";

/** Interleaved fields are looked for up to this number. */
const MOST_FIELDS = 8;
/** Entries cancel if their sum is below this share of their magnitudes. */
const CANCELLED = 1e-13;

export interface Defect {
  readonly row: number;
  /** Sentences that give the cause and a remedy. */
  readonly explanation: string;
}

export function emptyLine({ rows, rowStart, columns, values }: CsrMatrix): Defect | undefined {
  const isUsed = new Uint8Array(rows);
  for (let row = 0; row < rows; row++) {
    let isEmpty = true;
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      if (values[at] === 0) continue;
      isEmpty = false;
      isUsed[columns[at]] = 1;
    }
    if (!isEmpty) continue;
    const remedy = "Give that unknown an equation or a boundary value, or leave it out.";
    return { row, explanation: `Row ${row} is empty: all its entries are zero. ${remedy}` };
  }
  const row = isUsed.indexOf(0);
  if (row < 0) return undefined;
  const remedy = "Give it an equation or a boundary value, or leave it out.";
  return { row, explanation: `Column ${row} is empty, so that unknown enters no equation. ${remedy}` };
}

/** For each unknown, the first one of the part that non-zero entries connect it to. */
function partsOf({ rows, rowStart, columns, values }: CsrMatrix): Int32Array {
  const leader = new Int32Array(rows).map((_, row) => row);
  const find = (start: number): number => {
    let row = start;
    for (; leader[row] !== row; row = leader[row]) leader[row] = leader[leader[row]];
    return row;
  };
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      if (values[at] === 0) continue;
      const [one, other] = [find(row), find(columns[at])];
      leader[Math.max(one, other)] = Math.min(one, other);
    }
  }
  return leader.map((_, row) => find(row));
}

/** For each part, a bit for each of so many interleaved fields whose constant some equation of the part feels. */
function anchoredFields(
  { rows, rowStart, columns, values }: CsrMatrix,
  partOf: Int32Array,
  fields: number,
): Uint8Array {
  const anchored = new Uint8Array(rows);
  const [sums, sizes] = [new Float64Array(fields), new Float64Array(fields)];
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      sums[columns[at] % fields] += values[at];
      sizes[columns[at] % fields] += Math.abs(values[at]);
    }
    for (let field = 0; field < fields; field++) {
      if (Math.abs(sums[field]) > CANCELLED * sizes[field]) anchored[partOf[row]] |= 1 << field;
      sums[field] = sizes[field] = 0;
    }
  }
  return anchored;
}

/** Looks for a null vector that is constant on one field of one connected part, and zero elsewhere. */
export function floatingConstant(matrix: CsrMatrix): Defect | undefined {
  const partOf = partsOf(matrix);
  for (let fields = 1; fields <= MOST_FIELDS; fields++) {
    if (matrix.rows % fields !== 0) continue;
    const anchored = anchoredFields(matrix, partOf, fields);
    const row = partOf.findIndex((part, unknown) => !(anchored[part] & (1 << (unknown % fields))));
    if (row < 0) continue;
    const count = partOf.filter((part, unknown) => part === partOf[row] && (unknown - row) % fields === 0).length;
    const which =
      count === matrix.rows ? "all unknowns" : `unknown ${row} and ${count - 1} others that are coupled to it`;
    const explanation =
      `A constant is in its null space: adding one to ${which} changes no equation, as in a pure Neumann problem ` +
      "or for a pressure. Fix the value on a boundary or at one point.";
    return { row, explanation };
  }
  return undefined;
}
