// Numbers and dates as people and programs write them. What could be read in two ways is refused.
import { describe } from "../../problem/checks.ts";
import { failAt } from "./rows.ts";

export type Decimal = "." | ",";

/** Cells of one kind, with the line of each. */
export interface Column {
  readonly cells: string[];
  readonly lines: number[];
}

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MISSING = /^(|-+|\?|\.|[+-]?nan|#?n\/?a|null|none|missing)$/i;
/** Such as 1.234, which is a thousand and more in half of the world. */
const AMBIGUOUS = /^[+\-−]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = { ".": /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/, ",": /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ };
const SPACED = /^[+-]?[1-9]\d{0,2}([ '’\u00a0\u202f\u2009]\d{3})+([.,]\d*)?$/;
const ISO_DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(Z|[+-]\d\d(?::?\d\d)?)?$/;
const OTHER_DATE = /^\d{1,4}([./-])\w{1,3}\1\d{2}|^\d\d?:\d\d/;
const LONGEST_NUMBER = 400;

/** The decimal mark that a cell shows beyond doubt. */
function markIn(cell: string): Decimal | undefined {
  const last = Math.max(cell.lastIndexOf("."), cell.lastIndexOf(","));
  if (last <= 0 && cell.length < 2) return undefined;
  return last < 0 || AMBIGUOUS.test(cell) || cell.indexOf(cell[last]) < last ? undefined : (cell[last] as Decimal);
}

export interface Notation {
  readonly decimal: Decimal;
  /** Whether the user named the mark. Only then is the other one in 1,234 taken for a thousands separator. */
  readonly isStated: boolean;
}

export function notationOf(columns: readonly Column[], delimiter: string, stated?: Decimal): Notation {
  if (stated) return { decimal: stated, isStated: true };
  let doubt: { cell: string; line: number } | undefined;
  for (const { cells, lines } of columns) {
    for (const [row, cell] of cells.entries()) {
      const decimal = ISO_DATE.test(cell) ? undefined : markIn(cell);
      if (decimal) return { decimal, isStated: false };
      // Where commas or spaces divide the cells, a point is a decimal point.
      if (AMBIGUOUS.test(cell) && (cell.includes(",") || !", ".includes(delimiter)))
        doubt ??= { cell, line: lines[row] };
    }
  }
  return doubt ? failAt(doubt.line, inDoubt(doubt.cell)) : { decimal: ".", isStated: false };
}

function inDoubt(cell: string): string {
  const readings = `${cell.replace(",", ".")} or ${cell.replace(/[.,]/, "")}`;
  return `${describe(cell)} could mean ${readings}. Name the decimal mark with the option decimal: "." or decimal: ",".`;
}

/** NaN for a missing value. */
export function numberIn(cell: string, line: number, { decimal, isStated }: Notation): number {
  const other = decimal === "." ? "," : ".";
  let text = cell.length > LONGEST_NUMBER ? "too long" : cell;
  if (decimal === "," || !PLAIN.test(text)) {
    if (MISSING.test(text)) return Number.NaN;
    text = text.replaceAll("−", "-");
    if (SPACED.test(text)) text = text.replace(/[^\d.,+-]/g, "");
    if (text.includes(other) && !isStated && AMBIGUOUS.test(text)) failAt(line, inDoubt(cell));
    if (GROUPED[decimal].test(text)) text = text.replaceAll(other, "");
    if (text.includes(other) && PLAIN.test(text.replace(other, ".")))
      failAt(line, `${describe(cell)} does not have the table's decimal mark, "${decimal}". Use one mark throughout.`);
    // Fortran writes D for E, and leaves the letter out before three digits.
    text = text
      .replace(decimal, ".")
      .replace(/d/i, "e")
      .replace(/(\.\d+)([+-]\d{3})$/, "$1e$2");
  }
  if (PLAIN.test(text) && Number.isFinite(Number(text))) return Number(text);
  if (ISO_DATE.test(cell))
    failAt(
      line,
      `${describe(cell)} is a date. For t in seconds, give the date of t = 0, as in start: ${describe(cell)}.`,
    );
  if (OTHER_DATE.test(cell))
    failAt(line, `${describe(cell)} looks like a date or a clock time. Write a number, or a date as 2024-03-31 14:30.`);
  return failAt(line, `Expected a finite number, but found ${describe(cell)}. Correct it, or start the line with #.`);
}

export interface Instant {
  readonly seconds: number;
  readonly hasZone: boolean;
}

/** Of a date in ISO 8601. One without a zone knows no summer time. */
export function instantOf(text: string): Instant | undefined {
  const match = ISO_DATE.exec(text);
  if (!match) return undefined;
  const [year, month, day, hour, minute, second] = match
    .slice(1, 7)
    .map((part = "0") => Number(part.replace(",", ".")));
  const midnight = new Date(`${text.slice(0, 10)}T00:00Z`);
  const exists =
    midnight.getUTCFullYear() === year && midnight.getUTCMonth() + 1 === month && midnight.getUTCDate() === day;
  if (!exists || minute > 59 || second >= 61 || 60 * hour + minute > 1440) return undefined;
  const zone = match[7]?.replace(":", "").replace("Z", "+00") ?? "+00";
  const ahead = Number(`${zone[0]}1`) * (60 * Number(zone.slice(1, 3)) + Number(zone.slice(3)));
  return {
    seconds: midnight.getTime() / 1000 + 60 * (60 * hour + minute - ahead) + second,
    hasZone: Boolean(match[7]),
  };
}

export function secondsSince(start: Instant, cell: string, line: number): number {
  const instant =
    instantOf(cell) ??
    failAt(line, `With the option start, t is a date such as 2024-03-31 14:30, not ${describe(cell)}.`);
  if (instant.hasZone !== start.hasZone)
    failAt(line, `Only one of ${describe(cell)} and the option start has a time zone. Give both one, or neither.`);
  return instant.seconds - start.seconds;
}
