// How the package is bundled. The benchmark uses the same settings.
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const LIBRARY = join(ROOT, "src/index.ts");

const quickStart = {
  name: "quick-start",
  setup(build) {
    // Files are split by which entries reach them, and each file costs time to load. So all entries that are loaded on
    // use are made to reach the whole library, which then stays in one piece.
    build.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === "dynamic-import" ? { path: relative(ROOT, join(resolveDir, path)), namespace: "on-use" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "on-use" }, ({ path }) => ({
      contents: `import ${JSON.stringify(LIBRARY)}; export * from ${JSON.stringify(join(ROOT, path))};`,
      resolveDir: ROOT,
    }));
  },
};

export const BUNDLING = {
  absWorkingDir: ROOT,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  // Its ES modules can be pruned, unlike the file that it exports.
  alias: { "ml-matrix": "./node_modules/ml-matrix/src/index.js" },
  plugins: [quickStart],
  // Names are kept for stack traces.
  ...{ minifyWhitespace: true, minifySyntax: true, lineLimit: 200, legalComments: "none" },
  logLevel: "warning",
};
