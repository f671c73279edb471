// The commands that compute nothing.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ESTIMATORS } from "../adapt/estimators.ts";
import { EQUATIONS } from "../equations/catalogue.ts";
import { InputError } from "../errors.ts";
import { readMeshFile } from "../io/mesh-file.ts";
import { readText } from "../io/text.ts";
import { cellMeasures, facetMeasure, formatNumber } from "../mesh/geometry.ts";
import { cellCount, pointCount } from "../mesh/mesh.ts";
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

export function describeMesh(path: string): Printout {
  const mesh = readMeshFile(path);
  const summaryOf = (facets: Int32Array): { facets: number; measure: number } => ({
    facets: facets.length,
    measure: Array.from(facets).reduce((sum, facet) => sum + facetMeasure(mesh, facet), 0),
  });
  const boundaries = [...mesh.boundaries].map(([name, facets]) => [name, summaryOf(facets)] as const);
  const measure = cellMeasures(mesh).reduce((sum, cell) => sum + cell);
  const json = {
    dimension: mesh.dimension,
    nodes: pointCount(mesh),
    cells: cellCount(mesh),
    measure,
    boundaries: Object.fromEntries(boundaries),
  };
  const text = (): string => {
    const named = new Set([...mesh.boundaries.values()].flatMap((facets) => [...facets]));
    const unnamed = mesh.exterior.filter((facet) => !named.has(facet));
    const rows = [
      ...boundaries,
      ...(unnamed.length > 0 ? [['unnamed, reached by "*"', summaryOf(unnamed)] as const] : []),
    ];
    const shapes = mesh.blocks.map(({ cell, count }) => `${cell.name}: ${count}`).join(", ");
    const size = `${["length", "area", "volume"][mesh.dimension - 1]} ${formatNumber(measure)}`;
    const table = formatTable(
      ["boundary", "facets", "measure"],
      rows.map(([name, part]) => [name, `${part.facets}`, formatNumber(part.measure)]),
    );
    return `${mesh.dimension}D mesh of ${json.nodes} nodes and ${json.cells} cells (${shapes}), ${size}\n\n${table}`;
  };
  return { json, text };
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
