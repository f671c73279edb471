// Runs the parts in bench/parts, and prints one Markdown table of ratios. bench/frame.ts says how to write a part.
// Usage: npm run bench [-- REPEATS [PART ...]]
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import { BUNDLING } from "../scripts/bundling.mjs";

const here = fileURLToPath(new URL(".", import.meta.url));
const parts = readdirSync(join(here, "parts")).map((file) => basename(file, ".ts"));
const [repeats, named] = [Number(process.argv[2] ?? 5), process.argv.slice(3)];
if (!Number.isInteger(repeats) || repeats < 1 || !named.every((part) => parts.includes(part))) {
  console.error(`Usage: npm run bench [-- REPEATS [PART ...]]. The parts are ${parts.join(", ")}.`);
  process.exit(2);
}
const chosen = named.length > 0 ? named : parts;
const scratch = mkdtempSync(join(tmpdir(), "stfem-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

await build({
  entryPoints: ["frame", "child", ...chosen.map((part) => `parts/${part}`)].map((name) => join(here, `${name}.ts`)),
  ...{ ...BUNDLING, outdir: scratch, outExtension: { ".js": ".mjs" } },
  alias: { ...BUNDLING.alias, stfem: join(here, "../src/index.ts") },
});
const { runParts } = await import(pathToFileURL(join(scratch, "frame.mjs")).href);
await runParts(chosen, { repeats, scratch, root: join(here, "..") });
