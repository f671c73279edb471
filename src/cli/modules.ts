// Runs users' code as modules, whose imports of stfem are the running copy.
import nodeModule from "node:module";
import * as library from "../index.ts";
import * as linalg from "../linalg.ts";

export type Importer = (url: string) => Promise<Record<string, unknown>>;

let importUrl: Importer = (url) => import(url);

/** The built command is a script, which cannot import for itself. */
export function importWith(importer: Importer): void {
  importUrl = importer;
}

const urlOf = (code: string): string => `data:text/javascript,${encodeURIComponent(code)}`;

export const importCode = (code: string): ReturnType<Importer> => importUrl(urlOf(code));

export interface Entry {
  readonly name: string;
  readonly exports: readonly string[];
  /** Of a module that hands on the running copy's exports. */
  readonly url: string;
}

function entryOf(name: string, members: object): Entry {
  const exports = Object.keys(members);
  Reflect.set(globalThis, Symbol.for(name), members);
  return { name, exports, url: urlOf(`export const {${exports}} = globalThis[Symbol.for("${name}")];`) };
}

/** The package's entries, the main one first. */
export const ENTRIES: readonly Entry[] = [entryOf("stfem", library), entryOf("stfem/linalg", linalg)];

export const entryUrl = (name: string): string | undefined => ENTRIES.find((entry) => entry.name === name)?.url;

/** Gives other packages the running copy too. This takes a thread, so it is done only if a problem uses one. */
export function shareWithPackages(): void {
  const urls = JSON.stringify(ENTRIES.map(({ name, url }) => [name, url]));
  const hook = `const urls = new Map(${urls});
    export const resolve = (name, context, next) => next(urls.get(name) ?? name, context);`;
  // Absent before Node 20.6.
  nodeModule.register?.(urlOf(hook));
}
