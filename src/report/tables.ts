import type { Outcome } from "../study/results.ts";
import { summarise } from "./summary.ts";
import type { Table } from "./table-model.ts";
import {
  COLUMN_GAP,
  columnWidths,
  displayWidth,
  isNumeric,
  naturalWidth,
  PAGE_WIDTH,
  printable,
  wrap,
} from "./text.ts";

/** Prose is not wrapped narrower than this, however wide the other columns are. */
const NARROWEST_PROSE = 30;

/** Wraps the widest column, if the table is too wide for the page. A wrapped row becomes several. */
function wrapRows(header: string[], rows: string[][], pageWidth: number): string[][] {
  const widths = columnWidths([header, ...rows]);
  const widest = widths.indexOf(Math.max(...widths));
  const room = Math.max(NARROWEST_PROSE, widths[widest] + pageWidth - naturalWidth(header, rows));
  return rows.flatMap((row) =>
    wrap(row[widest] ?? "", room).map((line, index) =>
      row.map((cell, column) => (column === widest ? line : index === 0 ? cell : "")),
    ),
  );
}

/** Aligned columns, numbers to the right, without a final newline. A header of blanks is left out. */
export function formatTable(header: string[], rows: string[][], pageWidth = PAGE_WIDTH): string {
  const heading = header.map(printable);
  const cells = rows.map((row) => row.map(printable));
  const body = wrapRows(heading, cells, pageWidth);
  const widths = columnWidths([heading, ...body]);
  const numeric = widths.map((_, column) => isNumeric(body, column));
  const pad = (cell: string, column: number): string => {
    const padding = " ".repeat(widths[column] - displayWidth(cell));
    return numeric[column] ? padding + cell : cell + padding;
  };
  const top = heading.some(Boolean) ? [heading, widths.map((width) => "-".repeat(width))] : [];
  return [...top, ...body].map((row) => row.map(pad).join(COLUMN_GAP).trimEnd()).join("\n");
}

/** Deals the columns of a wide table into blocks that fit the page, each led by the key columns. */
function foldColumns({ header, rows, keys, width = PAGE_WIDTH }: Table): string[] {
  const widths = columnWidths([header, ...rows]);
  const keyColumns = Array.from({ length: keys }, (_, column) => column);
  const widthOf = (columns: number[]): number =>
    columns.reduce(
      (sum, column) => sum + COLUMN_GAP.length + Math.min(widths[column], column < keys ? NARROWEST_PROSE : Infinity),
      -COLUMN_GAP.length,
    );
  const blocks = [[...keyColumns]];
  for (let column = keys; column < header.length; column++) {
    const block = blocks[blocks.length - 1];
    if (block.length > keys && widthOf([...block, column]) > width) blocks.push([...keyColumns, column]);
    else block.push(column);
  }
  return blocks.map((columns) => {
    const pick = (row: string[]): string[] => columns.map((column) => row[column]);
    return formatTable(pick(header), rows.map(pick), width);
  });
}

function paragraph(sentences: string[]): string {
  return sentences
    .filter(Boolean)
    .flatMap((sentence) => wrap(printable(sentence), PAGE_WIDTH))
    .join("\n");
}

/** Plain text for standard output, without a final newline. */
export function formatOutcome(outcome: Outcome): string {
  const { lead, tables, notes, verdict = "", answer = "" } = summarise(outcome);
  const blocks = tables.map((table) =>
    [paragraph([table.title]), foldColumns(table).join("\n\n")].filter(Boolean).join("\n"),
  );
  return [paragraph([outcome.title, lead]), ...blocks, paragraph(notes), paragraph([verdict, answer])]
    .filter(Boolean)
    .join("\n\n");
}
