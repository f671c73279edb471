#!/usr/bin/env node
// Compiling the command takes longer than a small run. So it is one script, whose bytecode the build has saved: Node 20
// can load that for scripts only, not for modules. Under any other Node than the build's, the script is just compiled.
import { createRequire } from "node:module";
import type { main } from "./main.ts";

// Importing Node's modules would also load all that they merely offer.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync } = require("node:fs") as typeof import("node:fs");
const { Script } = require("node:vm") as typeof import("node:vm");

const filename = require.resolve("./command.js");
export const cacheFile: string = filename.replace(
  /js$/,
  `${process.version}-${process.platform}-${process.arch}.cache`,
);
export const script: import("node:vm").Script = new Script(readFileSync(filename).toString("latin1"), {
  filename,
  cachedData: existsSync(cacheFile) ? readFileSync(cacheFile) : undefined,
});

const command = { exports: {} as { main: typeof main } };
script.runInThisContext()(command, require, import.meta.url);
await command.exports.main((url) => import(url));
