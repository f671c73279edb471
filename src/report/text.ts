export { printable } from "../io/decode.ts";

/** The columns of a terminal that tables try to stay within. */
export const PAGE_WIDTH = 110;
export const COLUMN_GAP = "  ";

const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
const DOUBLE_WIDTH = /[\u3000-\u9fff\uac00-\ud7a3\uff01-\uff60\p{Emoji_Presentation}]/u;

export function displayWidth(text: string): number {
  let width = 0;
  for (const character of text) width += ZERO_WIDTH.test(character) ? 0 : DOUBLE_WIDTH.test(character) ? 2 : 1;
  return width;
}

/** Breaks at spaces only, so that a long name or path can still be copied whole. */
export function wrap(text: string, width: number): string[] {
  if (displayWidth(text) <= width) return [text];
  const lines: string[] = [];
  for (const word of text.split(/ +/)) {
    const last = lines.length - 1;
    if (last >= 0 && displayWidth(`${lines[last]} ${word}`) <= width) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

export function columnWidths(rows: readonly (readonly string[])[]): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, displayWidth(cell));
  }
  return widths;
}

/** The width of a table in which nothing is wrapped. */
export function naturalWidth(header: readonly string[], rows: readonly (readonly string[])[]): number {
  return columnWidths([header, ...rows]).reduce((sum, width) => sum + COLUMN_GAP.length + width, -COLUMN_GAP.length);
}

/** Whether a column holds only numbers, and so belongs on the right. */
export function isNumeric(rows: readonly (readonly string[])[], column: number): boolean {
  return rows.every((row) => /^([-+]?([\d.,]+(e[-+]?\d+)?|NaN|Infinity)|-|)$/.test(row[column] ?? ""));
}
