// Bundles the report's script, src/report/client/main.ts, into a string in src/report/client.generated.ts.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: ["src/report/client/main.ts"],
  bundle: true,
  minify: true,
  format: "iife",
  target: "es2022",
  legalComments: "none",
  metafile: true,
  write: false,
});

const folders = new Map();
for (const [path, { bytesInOutput }] of Object.entries(Object.values(metafile.outputs)[0].inputs)) {
  const match = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path);
  if (match && bytesInOutput > 0) folders.set(match[1], join(root, match[0]));
}
const packages = [...folders.keys()].sort();

// Reports are passed around on their own, so each carries the licences of the code in it.
const holders = new Map();
for (const name of packages) {
  const file = readdirSync(folders.get(name)).find((entry) => /^licen[cs]e/i.test(entry));
  const paragraphs = readFileSync(join(folders.get(name), file), "utf8")
    .trim()
    .split(/\n\s*\n/);
  const isNotice = (paragraph) => paragraph.startsWith("Copyright");
  const terms = paragraphs
    .filter((paragraph) => !isNotice(paragraph))
    .join(" ")
    .replace(/\s+/g, " ");
  holders.set(terms, [...(holders.get(terms) ?? []), `${name}: ${paragraphs.filter(isNotice).join(" ")}`]);
}
const licences = [...holders].map(([terms, notices]) => `${notices.join("\n")}\n${terms}`).join("\n\n");

const script = `/*\n${licences.replaceAll("*/", "* /")}\n*/\n${outputFiles[0].text}`;
if (/<\/script|<!--/i.test(script)) throw new Error("The report's script holds text that would end its HTML element.");
writeFileSync(
  join(root, "src/report/client.generated.ts"),
  `export const clientScript: string = ${JSON.stringify(script)};
export const bundledPackages: string[] = ${JSON.stringify(packages)};
`,
);
