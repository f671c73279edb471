import { escapeMarkup } from "../io/encoding.ts";
import type { Outcome } from "../study/results.ts";
import { VERDICTS } from "./cases.ts";
import { figureScripts } from "./figures.ts";
import { STYLE } from "./style.ts";
import { summarise } from "./summary.ts";
import type { Summary, Table } from "./table-model.ts";
import { isNumeric } from "./text.ts";

/** The browser itself refuses every request, whatever a user's text may hold. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** Further tables of a study are folded away, so that the pictures are not pushed far down. */
const OPEN_STUDY_TABLES = 4;

const SIZES_TITLE = "Size and cost";

function tag(name: string, text: string, className?: string): string {
  return `<${name}${className ? ` class="${className}"` : ""}>${escapeMarkup(text)}</${name}>`;
}

/** A dot on a track whose middle half is the tolerance. */
function gaugeHtml(deviation: number): string {
  const position = 50 + 25 * Math.min(2, Math.max(-2, Number.isNaN(deviation) ? 2 : deviation));
  const verdict = Math.abs(deviation) <= 1 ? "passed" : "failed";
  return `<td><span class="gauge"><i class="${verdict}" style="left:${position.toFixed(1)}%"></i></span></td>`;
}

function tableHtml({ title, header, rows, keys, deviations }: Table): string {
  const classes = header.map((_, column) => (isNumeric(rows, column) ? "number" : undefined));
  const classOf = (cell: string, column: number): string | undefined =>
    column < keys
      ? classes[column]
      : cell === VERDICTS.passed
        ? "passed"
        : cell === VERDICTS.failed
          ? "failed"
          : classes[column];
  const titles = deviations ? [...header, "deviation"] : header;
  const head = titles.map((cell, column) => tag("th", cell, classes[column])).join("");
  const body = rows.map((row, index) => {
    const cells = row.map((cell, column) => tag("td", cell, classOf(cell, column)));
    return `<tr>${cells.join("")}${deviations ? gaugeHtml(deviations[index]) : ""}</tr>`;
  });
  return `<div class="scroll"><table>${tag("caption", title || SIZES_TITLE)}
<thead><tr>${head}</tr></thead>
<tbody>${body.join("\n")}</tbody></table></div>`;
}

function tablesHtml({ tables, overview }: Summary, kind: Outcome["kind"]): string {
  const group = (some: Table[]): string =>
    `<div class="tables${kind === "reproduce" ? " cases" : ""}">${some.map(tableHtml).join("\n")}</div>`;
  const short = !overview && tables.length <= OPEN_STUDY_TABLES;
  if ((kind !== "converge" && kind !== "compare") || short) return group(tables);
  const [open, folded] = overview ? [[overview], tables] : [tables.slice(0, 2), tables.slice(2)];
  const titles = folded.map(({ title }) => title || SIZES_TITLE).join("; ");
  return `${group(open)}\n<details>${tag("summary", `More tables: ${titles}`)}${group(folded)}</details>`;
}

function repeatHtml({ command, settings, source }: Outcome): string {
  const entries = settings.map(([name, value]) => tag("dt", name) + tag("dd", value));
  return [
    "<h2>To repeat this</h2>",
    tag("pre", command, "command"),
    entries.length > 0 ? `<h3>Settings</h3>\n<dl>${entries.join("\n")}</dl>` : "",
    source ? `<h3>Problem</h3>\n<pre>${tag("code", source)}</pre>` : "",
  ].join("\n");
}

const GAUGE_NOTE = "The dot is computed minus reference; the green band is the tolerance, which is absolute.";
const FIGURES = '<div id="figures"><noscript><p class="note">The figures need JavaScript.</p></noscript></div>';

/** One page that needs nothing outside itself. Tables and settings are plain HTML; a script draws the figures. */
export function reportHtml(outcome: Outcome): string {
  const summary = summarise(outcome);
  const { lead, notes, verdict, answer } = summary;
  // The reason for a miss says all that the verdict does, and what to do. A terminal gets it as a warning.
  const ending = (outcome.kind === "adapt" && outcome.result.reason) || verdict;
  const opening = ending ? [lead, ending] : [lead];
  // The count of cases is the headline of a reproduction, where other notes are footnotes.
  const [leads, footnotes] = outcome.kind === "reproduce" ? [notes, [GAUGE_NOTE]] : [opening, notes];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="stfem, report format 1">
<link rel="icon" href="data:,">
${tag("title", outcome.title)}
<style>${STYLE}</style>
</head>
<body>
<main>
${tag("p", `stfem ${outcome.kind}`, "kind")}
${tag("h1", outcome.title)}
${leads.map((text) => tag("p", text, "lead")).join("\n")}
${answer ? tag("p", answer, "answer") : ""}
<h2>Summary</h2>
${tablesHtml(summary, outcome.kind)}
${footnotes.map((text) => tag("p", text, "note")).join("\n")}
${outcome.kind === "reproduce" ? "" : FIGURES}
${repeatHtml(outcome)}
</main>
${outcome.kind === "reproduce" ? "" : figureScripts(outcome)}
</body>
</html>
`;
}
