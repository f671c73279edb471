// The commands that compute nothing.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ESTIMATORS } from "../adapt/estimators.ts";
import { EQUATIONS } from "../equations/catalogue.ts";
import { InputError } from "../errors.ts";
import { readText } from "../io/text.ts";
import { formatNumber } from "../mesh/geometry.ts";
import { spellDegrees } from "../methods/method.ts";
import { METHODS } from "../methods/registry.ts";
import { formatTable } from "../report/tables.ts";
import { PAPERS } from "../study/reproduce/index.ts";
import { bundledProblems, PROBLEMS_FOLDER } from "./bundled.ts";
import { STARTER } from "./starter.ts";

/** What a command prints, in either form. */
export interface Printout {
  /** Why the status is not 0, for standard error. */
  readonly warning?: string;
  readonly json: object;
  text(): string;
  /** Writes files, and says which. */
  afterwards?(): Promise<string>;
  /** 0 unless given. */
  readonly status?: number;
}

export function listAll(): Printout {
  const problems = bundledProblems();
  const estimators = ESTIMATORS.map(({ name }) => name);
  const text = (): string => {
    const options = new Map(METHODS.flatMap((method) => Object.entries(method.options)));
    const usersOf = (name: string): string =>
      METHODS.filter((method) => name in method.options)
        .map((method) => method.name)
        .join(" ");
    const titleOf = (name: string): string =>
      /title: "(.*)"/.exec(readText(join(PROBLEMS_FOLDER, `${name}.ts`)))?.[1] ?? "";
    return [
      formatTable(
        ["method", "degree", ""],
        METHODS.map(({ name, degrees, summary }) => [name, spellDegrees(degrees), summary]),
      ),
      formatTable(
        ["--option", "methods", ""],
        [...options].map(([name, { fallback, description }]) => [
          `${name}=${typeof fallback === "number" ? formatNumber(fallback) : fallback}`,
          usersOf(name),
          description,
        ]),
      ),
      formatTable(["equation", ""], Object.entries(EQUATIONS)),
      formatTable(
        ["problem", ""],
        problems.map((name) => [name, titleOf(name)]),
      ),
      `estimators: ${estimators.join(", ")}`,
      `papers: ${PAPERS.join(", ")}`,
    ].join("\n\n");
  };
  return {
    json: {
      methods: METHODS.map(({ name }) => name),
      equations: Object.keys(EQUATIONS),
      problems,
      papers: PAPERS,
      estimators,
    },
    text,
  };
}

export function createStarter(name: string): Printout {
  const file = /\.m?[tj]s$/.test(name) ? name : `${name}.ts`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, STARTER, { flag: "wx" });
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    const exists = code === "EEXIST" && syscall === "open";
    throw new InputError(
      exists
        ? `${file} exists already, and is left as it is. Choose another name.`
        : `Cannot write ${file}: ${message}. Choose another place.`,
    );
  }
  return { json: { file }, text: () => `Wrote ${file}. Try: stfem solve ${file} --out results` };
}
