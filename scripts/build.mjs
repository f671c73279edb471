// Builds dist/: the library, the command and their type declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
await import("./build-kernels.mjs");
await import("./build-report.mjs");

const LIBRARY = resolve("src/index.ts");
/** Commander spawns only for commands of a kind that we lack, and importing `process` would open standard input. */
const STAND_INS = { "node:child_process": "", "node:process": "module.exports = process;" };

const quickStart = {
  name: "quick-start",
  setup(build) {
    // Files are split by which entries reach them, and each file costs time to load. So all entries that are loaded on
    // use are made to reach the whole library, which then stays in one piece.
    build.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === "dynamic-import" ? { path: relative(".", join(resolveDir, path)), namespace: "on-use" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "on-use" }, ({ path }) => ({
      contents: `import ${JSON.stringify(LIBRARY)}; export * from ${JSON.stringify(resolve(path))};`,
      resolveDir: ".",
    }));
    // Commander is CommonJS, and so needs Node's modules handed to it.
    build.onResolve({ filter: /^node:/ }, ({ kind, path }) =>
      kind === "require-call" ? { path, namespace: "required" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "required" }, ({ path }) => ({
      contents: STAND_INS[path] ?? `import all from "${path}"; module.exports = all;`,
    }));
  },
};

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { index: "src/index.ts", linalg: "src/linalg.ts", stfem: "src/cli/main.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  external: Object.keys(dependencies),
  // Its ES modules can be pruned, unlike the file that it exports.
  alias: { "ml-matrix": "./node_modules/ml-matrix/src/index.js" },
  plugins: [quickStart],
  // Names are kept for stack traces.
  ...{ minifyWhitespace: true, minifySyntax: true, lineLimit: 200, legalComments: "none" },
  metafile: true,
  logLevel: "warning",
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
