// Builds dist/: the library, the command and their type declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { BUNDLING } from "./bundling.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
await import("./build-kernels.mjs");
await import("./build-report.mjs");

rmSync("dist", { recursive: true, force: true });
await build({ ...BUNDLING, entryPoints: ["src/index.ts", "src/linalg.ts"], outdir: "dist" });

// The command is one script; src/cli/launch.ts says why. Without the split in between, nothing could be pruned from
// what is loaded on use.
const pieces = await build({
  ...BUNDLING,
  entryPoints: ["src/cli/main.ts"],
  outdir: "dist/pieces",
  external: ["commander"],
  metafile: true,
});
const joined = await build({
  ...{ ...BUNDLING, splitting: false, format: "cjs", plugins: [], metafile: true },
  entryPoints: ["dist/pieces/main.js"],
  outfile: "dist/command.js",
  write: false,
  define: { "import.meta.url": "commandUrl" },
  // Commander spawns only for commands of a kind that we lack.
  alias: { "node:child_process": "data:text/javascript," },
});
// Pure ASCII is read without decoding, and takes half the memory.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
const body = joined.outputFiles[0].text.replace(/[\u0080-\uffff]/g, escaped);
writeFileSync("dist/command.js", `(function (module, require, commandUrl) {${body}})\n`);
rmSync("dist/pieces", { recursive: true });
await build({ ...BUNDLING, entryPoints: { stfem: "src/cli/launch.ts" }, outdir: "dist" });
chmodSync("dist/stfem.js", 0o755);
const sample = "compare heat --cells 2 --methods dg-time,gls,galerkin,crank-nicolson,cese".split(" ");
execFileSync(process.execPath, ["scripts/cache-command.mjs", ...sample], { stdio: ["ignore", "ignore", "inherit"] });

/** The licences of the packages whose code is now inside dist/. */
function notices() {
  const inputs = [pieces, joined]
    .flatMap(({ metafile }) => Object.values(metafile.outputs))
    .flatMap((output) => Object.keys(output.inputs));
  const inNode = inputs.flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  const inReport = JSON.parse(
    /bundledPackages[^=]*= (\[.*\])/s.exec(readFileSync("src/report/client.generated.ts", "utf8"))[1],
  );
  return [...new Set([...inNode, ...inReport])].sort().map((name) => {
    const files = readdirSync(`node_modules/${name}`).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`== ${name} ==`, ...files.map((file) => readFileSync(`node_modules/${name}/${file}`, "utf8"))].join("\n\n");
  });
}
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", notices().join("\n\n"));

if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc")], { stdio: "inherit" });
}
