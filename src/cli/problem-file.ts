import { existsSync, statSync } from "node:fs";
import { createRequire, isBuiltin, SourceMap } from "node:module";
import { dirname, extname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, Plugin } from "esbuild";
import { InputError } from "../errors.ts";
import { readText } from "../io/text.ts";
import { CHECKPOINT_KEYS, STUDY_KEYS } from "../library/heading.ts";
import { defineProblem, type Problem } from "../problem/problem.ts";
import { nearestName, suggestion } from "../suggest.ts";
import { bundledProblems, PROBLEMS_FOLDER } from "./bundled.ts";
import { ENTRIES, entryUrl, importCode, shareWithPackages } from "./modules.ts";
import { asPlainModule } from "./plain-module.ts";

/** What stack traces call the compiled problem. */
const MODULE_NAME = "stfem-problem";
const EXTENSIONS = [".ts", ".mts", ".js", ".mjs"];

/** The entries of stfem are the running copy, and other packages are loaded from where they lie rather than bundled. */
const packagesStayOutside: Plugin = {
  name: "packages",
  setup(build) {
    build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (entryUrl(path)) return { path: entryUrl(path), external: true };
      if (pluginData || isBuiltin(path)) return undefined;
      const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
      return found.path.includes("node_modules") ? { path: pathToFileURL(found.path).href, external: true } : undefined;
    });
  },
};

/** Modules that a problem imports are decoded as it is; esbuild knows only UTF-8. */
const helpersAreText: Plugin = {
  name: "helpers",
  setup(build) {
    build.onLoad({ filter: /\.([cm]?[jt]s|json)$/ }, ({ path }) => ({ contents: readText(path), loader: "default" }));
  },
};

const SYNTAX_HINTS: readonly (readonly [RegExp, string])[] = [
  [/[\u2018-\u201f\u00ab\u00bb]/, " Use straight quotation marks, not typographic ones."],
  [/[\u2010-\u2014\u2212]/, ' Use the keyboard\'s "-", not a typographic minus or dash.'],
  [/\d\.?[dD][-+]?\d/, " Write exponents with e, as in 1.0e-3."],
  [/\d,\d/, " Write decimals with a point, as in 0.5, not with a comma."],
];

function pathOf(name: string): string {
  const isFile = existsSync(name) && statSync(name).isFile();
  if (!isFile && bundledProblems().includes(name)) return join(PROBLEMS_FOLDER, `${name}.ts`);
  if (EXTENSIONS.includes(extname(name).toLowerCase())) return name;
  if (isFile)
    throw new InputError(
      `${name} is not a problem file, which ends in .ts or .js. To start one, run: stfem new problem.ts`,
    );
  const hint = existsSync(`${name}.ts`)
    ? `Did you mean ${name}.ts?`
    : suggestion(name, bundledProblems(), "bundled problems");
  throw new InputError(`"${name}" is neither a .ts or .js file nor a bundled problem. ${hint}`);
}

function wholeWord(text: string): RegExp {
  return new RegExp(`(?<![\\w$])${text.replace(/[^\w\s]/g, "\\$&")}(?![\\w$])`, "g");
}

/** A problem module: a program, which is compiled and run. It also finds the line that an error speaks of. */
export class ProblemFile {
  readonly path: string;
  readonly folder: string;
  readonly source: string;

  /** `name` is a path, or a bundled problem. */
  constructor(name: string) {
    this.path = pathOf(name);
    this.folder = dirname(resolve(this.path));
    this.source = readText(this.path);
  }

  async load(): Promise<Problem> {
    const plain = await asPlainModule(this.source);
    const { code, map } = plain === undefined ? await this.compile() : { code: plain, map: undefined };
    let exported: { default?: Problem };
    try {
      exported = await importCode(`${code}\n//# sourceURL=${MODULE_NAME}`);
    } catch (error) {
      throw await this.explain(error, map);
    }
    if (exported.default === undefined) {
      throw new InputError(`${this.path} has no default export. Write: export default defineProblem({ ... });`);
    }
    return defineProblem(exported.default);
  }

  /** The error with the file's name, and the line if its landmarks can be found. */
  located(error: InputError): InputError {
    const [first] = error.landmarks;
    if (first === undefined || [...STUDY_KEYS, ...CHECKPOINT_KEYS].includes(first)) return error;
    const line = this.lineOf(error.landmarks);
    return new InputError(`${this.path}${line ? `:${line}` : ""}: ${error.message}`);
  }

  /** Each landmark is sought after the one before it, and failing that anywhere. */
  private lineOf(landmarks: readonly string[]): number | undefined {
    const code = this.source.replace(/\/\/.*|\/\*[\s\S]*?\*\/|^import\b[^"']*/gm, (text) =>
      text.replace(/[^\n]/g, " "),
    );
    let position = -1;
    for (const landmark of landmarks) {
      const word = String(landmark).replace(/\[\d+\]$|\($/, "");
      const places = word ? [...code.matchAll(wholeWord(word))].map((match) => match.index) : [];
      position = places.find((place) => place > position) ?? places[0] ?? position;
    }
    return position < 0 ? undefined : code.slice(0, position).split("\n").length;
  }

  private async compile(): Promise<{ code: string; map: SourceMap }> {
    // Importing it would have Node scan its text for exports, which takes longer than compiling the problem.
    const { build } = createRequire(import.meta.url)("esbuild") as typeof import("esbuild");
    const path = resolve(this.path);
    try {
      const { outputFiles, metafile } = await build({
        stdin: {
          contents: this.source,
          resolveDir: this.folder,
          sourcefile: path,
          loader: /ts$/i.test(path) ? "ts" : "js",
        },
        absWorkingDir: this.folder,
        outfile: "problem.js",
        write: false,
        metafile: true,
        bundle: true,
        format: "esm",
        platform: "node",
        target: "node20",
        sourcemap: "external",
        tsconfigRaw: {},
        define: {
          "import.meta.url": JSON.stringify(pathToFileURL(path).href),
          "import.meta.dirname": JSON.stringify(this.folder),
        },
        plugins: [packagesStayOutside, helpersAreText],
        logLevel: "silent",
      });
      const imports = Object.values(metafile.outputs).flatMap((output) => output.imports);
      if (imports.some((other) => other.path.startsWith("file:"))) shareWithPackages();
      const [map, code] = outputFiles.toSorted((a, b) => b.path.length - a.path.length);
      return { code: code.text, map: new SourceMap(JSON.parse(map.text)) };
    } catch (error) {
      const [first] = (error as Partial<BuildFailure>).errors ?? [];
      if (!first?.location) throw error;
      const { file, line, column, lineText } = first.location;
      // esbuild counts bytes.
      const at = Buffer.from(lineText).subarray(0, column).toString().length;
      const near = lineText.slice(Math.max(at - 4, 0), at + 4);
      const hint = SYNTAX_HINTS.find(([pattern]) => pattern.test(near))?.[1] ?? "";
      const start = Math.max(at - 100, 0);
      const excerpt = `\n    ${lineText.slice(start, at + 100).replaceAll("\t", " ")}\n    ${" ".repeat(at - start)}^`;
      throw new InputError(`${this.shownPath(file)}:${line}:${at + 1}: ${first.text}.${hint}${excerpt}`);
    }
  }

  private shownPath(file: string): string {
    const path = resolve(this.folder, file);
    return path === resolve(this.path) ? this.path : relative(".", path);
  }

  /** Where the problem's code stands in a stack trace. Without a map, its lines are the file's own. */
  private placeIn(stack: string, map?: SourceMap): string {
    const frame = new RegExp(`${MODULE_NAME}:(\\d+):(\\d+)`).exec(stack);
    if (!frame) return this.path;
    if (!map) return `${this.path}:${frame[1]}`;
    const entry = map.findEntry(Number(frame[1]) - 1, Number(frame[2]) - 1);
    return "originalLine" in entry ? `${this.shownPath(entry.originalSource)}:${entry.originalLine + 1}` : this.path;
  }

  private async explain(error: unknown, map?: SourceMap): Promise<Error> {
    if (error instanceof InputError && error.landmarks.length > 0) return error;
    const { message = String(error), stack = "" } = error as Partial<Error>;
    const { name: entryName, url, exports } = ENTRIES.find((entry) => message.includes(entry.url)) ?? ENTRIES[0];
    const unknown = message.includes(url) ? /export named '(.*)'/.exec(message)?.[1] : undefined;
    if (unknown) {
      const line = this.source.slice(0, this.source.search(wholeWord(unknown))).split("\n").length;
      return new InputError(
        `${this.path}:${line}: ${entryName} has no export "${unknown}". ${suggestion(unknown, exports, "exports")}`,
      );
    }
    const place = this.placeIn(stack, map);
    const missing = /^(\S+) is not defined/.exec(message)?.[1];
    if (missing === undefined) return new InputError(`${place}: ${message}`);
    const hint = exports.includes(missing)
      ? `Import it: import { ${missing} } from "stfem";`
      : `Formulas go in quotes, as in "sin(pi*x)". The nearest export of stfem is "${nearestName(missing, exports)}".`;
    return new InputError(`${place}: ${message}. ${hint}`);
  }
}
