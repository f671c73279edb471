import { statSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../errors.ts";
import { checkKeys, checkName, checkWhole, describe, fail } from "../problem/checks.ts";
import type { Table } from "../problem/tables.ts";
import { parseTable, type Reading } from "./table/grid.ts";
import { AXIS_NAMES } from "./table/layout.ts";
import { instantOf } from "./table/numbers.ts";
import { readText } from "./text.ts";

const MOST_MEGABYTES = 100;

export interface TableOptions extends Reading {
  /** Beyond the table's ends, keeps the end values or starts again. Without it, a run that goes there is refused. */
  outside?: "hold" | "repeat";
}

function checkOptions(options: TableOptions): void {
  checkKeys(options, ["column", "axes", "outside", "missing", "decimal", "start"], ["table"], "option");
  const { column, axes = {}, start } = options;
  checkKeys(axes, AXIS_NAMES, ["table", "axes"], "coordinate");
  for (const [name, given] of Object.entries({ column: column ?? 1, ...axes }))
    if (typeof given !== "string") checkWhole(given, ["table", name], 1);
  const choices = { outside: ["hold", "repeat"], missing: ["skip"], decimal: [".", ","] };
  for (const [key, words] of Object.entries(choices))
    checkName(options[key as keyof typeof choices] ?? words[0], words, ["table", key], "value");
  if (start !== undefined && !instantOf(String(start)))
    fail(["table", "start"], `Expected a date such as "2024-03-31 14:30", but found ${describe(start)}.`);
}

function megabytesOf(path: string): number {
  try {
    return statSync(path).size / 2 ** 20;
  } catch {
    // Reading it gives the better message.
    return 0;
  }
}

/**
 * A CSV file as a function of some of x, y, z and t, by linear interpolation. Name it under the problem's `tables`.
 * The command line resolves a relative path against the problem file's folder, the library against the working directory.
 */
export function table(file: string | URL, options: TableOptions = {}): Table {
  const path = file instanceof URL ? fileURLToPath(file) : file;
  if (typeof path !== "string") throw new InputError('table takes a path, as in table("tide.csv").', ["table("]);
  checkOptions(options);
  return {
    description: path,
    outside: options.outside,
    load(folder) {
      const found = resolve(folder ?? ".", path);
      const refuse = (problem: string): never => {
        throw new InputError(`Cannot use the table ${found}. ${problem}`, ["tables", path]);
      };
      if (megabytesOf(found) > MOST_MEGABYTES) refuse(`A table may have ${MOST_MEGABYTES} MB. Thin it out.`);
      const text = readText(found);
      try {
        return parseTable(text, options);
      } catch (error) {
        if (error instanceof InputError) refuse(error.message);
        throw error;
      }
    },
  };
}
