import { type Cells, pointCount } from "../mesh/mesh.ts";
import { exactNumber } from "./encoding.ts";

export type CsvValue = string | number | boolean | undefined;

function csvField(value: CsvValue): string {
  if (typeof value === "number") return exactNumber(value);
  if (typeof value !== "string") return String(value ?? "");
  if (/^[A-Za-z_][\w.:-]*$/.test(value)) return value;
  const text = value.replace(/(?![\t\n\r])\p{Cc}/gu, "\ufffd");
  // Spreadsheets evaluate a field with such a start even when it is quoted; an apostrophe keeps it text.
  const inert = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/.test(text) ? `'${text}` : text;
  return `"${inert.replaceAll('"', '""')}"`;
}

/** Quoted as in RFC 4180. Only plain identifiers go without quotes. */
export function csvTable(rows: readonly (readonly CsvValue[])[]): string {
  return rows.map((row) => `${row.map(csvField).join(",")}\n`).join("");
}

const ROWS_PER_PIECE = 4096;

/** Rows of numbers. In pieces, since the whole may be too long for a string. */
export function* csvInPieces(
  header: readonly string[],
  count: number,
  rowOf: (row: number) => (number | undefined)[],
): Generator<string> {
  yield csvTable([header]);
  for (let first = 0; first < count; first += ROWS_PER_PIECE) {
    let piece = "";
    for (let row = first; row < Math.min(count, first + ROWS_PER_PIECE); row++)
      piece += `${rowOf(row).map(csvField).join(",")}\n`;
    yield piece;
  }
}

/** One row per point: its coordinates, then each name. */
export function csvOfPoints(
  grid: Cells,
  names: readonly string[],
  values: Record<string, Float64Array>,
): Generator<string> {
  const { dimension, points } = grid;
  const columns = names.map((name) => values[name]);
  return csvInPieces([...["x", "y", "z"].slice(0, dimension), ...names], pointCount(grid), (point) => {
    const row: number[] = [];
    for (let axis = 0; axis < dimension; axis++) row.push(points[point * dimension + axis]);
    for (const column of columns) row.push(column[point]);
    return row;
  });
}
