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

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { index: "src/index.ts", linalg: "src/linalg.ts", stfem: "src/cli/main.ts" },
  outdir: "dist",
  ...BUNDLING,
  external: Object.keys(dependencies),
  metafile: true,
});
chmodSync("dist/stfem.js", 0o755);

/** The licences of the packages whose code is now inside dist/. */
function notices() {
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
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
