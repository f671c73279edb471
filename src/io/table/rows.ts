// From the text of a table to rows of cells.
import { InputError } from "../../errors.ts";

/** In the order of trust: a comma may be part of a number, and a semicolon may not. Without any, spaces divide. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLED_LINES = 40;
const MOST_CELLS = 10_000_000;
/** A spreadsheet's #N/A or #DIV/0! is a cell, and no comment. */
const COMMENT = /^\s*(?!#N\/A|#[A-Z/0]+[!?])(#|%|!|\/\/)+/;
/** How numbers and dates begin. */
export const NUMERIC = /^[+\-−]?[.,]?\d/;

export interface Row {
  /** Counted from one. */
  readonly line: number;
  /** Trimmed and unquoted, without the empty ones at the end. */
  readonly cells: readonly string[];
  readonly isComment: boolean;
}

export function failAt(line: number, problem: string): never {
  throw new InputError(`Line ${line}: ${problem}`);
}

/** By what the lines that hold numbers have in common. */
export function delimiterOf(text: string): string {
  const sample: string[] = [];
  for (const [line] of text.matchAll(/.+/g)) {
    if (!/\d/.test(line) || COMMENT.test(line)) continue;
    const bare = line.slice(0, 1000).replace(/"[^"]*"/g, "0");
    if (/(^|[\s;|,])[+\-−]?\.?\d/.test(bare) && sample.push(bare.trim()) === SAMPLED_LINES) break;
  }
  const isUsual = (delimiter: string): boolean =>
    2 * sample.filter((line) => line.includes(delimiter)).length > sample.length;
  return DELIMITERS.find(isUsual) ?? " ";
}

/** The cells of the row that begins at `start`, and where it ends. Quoted as in RFC 4180. */
function splitQuoted(text: string, start: number, delimiter: string, line: number): { cells: string[]; end: number } {
  const cells: string[] = [];
  const isBlank = (at: number): boolean => text[at] === " " || (text[at] === "\t" && delimiter !== "\t");
  const isEnd = (at: number): boolean => at >= text.length || text[at] === "\n";
  const divides = (at: number): boolean => (delimiter === " " ? isBlank(at) : text[at] === delimiter);
  for (let at = start; ; at++) {
    while (isBlank(at)) at++;
    const first = at;
    if (text[at] === '"') {
      do at = text.indexOf('"', at + 1) + 1;
      while (at > 0 && text[at] === '"');
      const quoted = text.slice(first + 1, at - 1);
      // A stray quote would otherwise swallow the rows up to the next one.
      if (at === 0 || /\n\s*[+\-.]?\d/.test(quoted.slice(0, 10_000)))
        failAt(line, "A quote is not closed. Close or remove it.");
      cells.push(quoted.replaceAll('""', '"').trim());
      while (delimiter !== " " && isBlank(at)) at++;
      if (!isEnd(at) && !divides(at)) failAt(line, "Text follows a closing quote. Put the whole cell in quotes.");
    } else {
      while (!isEnd(at) && !divides(at)) at++;
      cells.push(text.slice(first, at).trim());
    }
    if (isEnd(at)) return { cells, end: at };
  }
}

/** The rows that are not blank. Lines end in line feeds. */
export function* rowsOf(text: string, delimiter: string): Generator<Row> {
  let count = 0;
  for (let [start, line] = [0, 1]; start < text.length; line++) {
    let end = text.indexOf("\n", start);
    if (end < 0) end = text.length;
    const own = text.slice(start, end);
    const isComment = COMMENT.test(own);
    const [bare, first] = [isComment ? own.replace(COMMENT, "") : own, line];
    let cells: string[];
    if (!isComment && own.includes('"')) {
      ({ cells, end } = splitQuoted(text, start, delimiter, line));
      line += text.slice(start, end).split("\n").length - 1;
    } else if (delimiter === " ") cells = bare.trim().split(/[ \t]+/, MOST_CELLS + 1);
    else cells = bare.split(delimiter, MOST_CELLS + 1).map((cell) => cell.trim());
    count += cells.length;
    if (count > MOST_CELLS) failAt(first, "A table may have 10 million cells. Thin it out, or leave out columns.");
    while (cells.at(-1) === "") cells.pop();
    if (cells.length > 0) yield { line: first, cells, isComment };
    start = end + 1;
  }
}
