// Checks that a folder of src imports only from its own row or those above it, and that only the edges use Node.
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const ROWS = [
  ["errors.ts", "suggest.ts", "profile.ts", "cache.ts", "ledger.ts"],
  ["symbolic"],
  ["kernel"],
  ["parallel"],
  ["linalg"],
  ["element"],
  ["mesh"],
  ["problem"],
  ["equations"],
  ["slab"],
  ["methods"],
  ["adapt"],
  ["study"],
  ["io"],
  ["report"],
  ["library"],
  ["index.ts", "linalg.ts"],
  ["cli"],
];
const EDGES = [
  "cli/",
  "linalg.ts",
  "library/checkpoints.ts",
  "library/studies.ts",
  "parallel/team.ts",
  "io/text.ts",
  "io/checkpoint-file.ts",
  "io/disk.ts",
  "io/vtu.ts",
  "io/mesh-file.ts",
  "io/table-file.ts",
  "report/write.ts",
];

const source = process.argv[2] ?? fileURLToPath(new URL("../src", import.meta.url));
const rowOf = (path) => ROWS.findIndex((row) => row.includes(path.split("/")[0]));
const files = readdirSync(source, { recursive: true })
  .map((path) => path.split(sep).join("/"))
  .filter((path) => path.endsWith(".ts") && !path.endsWith(".generated.ts"));

const faults = files.flatMap((file) => {
  if (rowOf(file) < 0) return [`${file} is in no layer`];
  return ts.preProcessFile(readFileSync(`${source}/${file}`, "utf8")).importedFiles.flatMap(({ fileName }) => {
    if (fileName.startsWith("node:"))
      return EDGES.some((edge) => file.startsWith(edge)) ? [] : [`${file} uses ${fileName}`];
    if (!fileName.startsWith(".")) return [];
    const target = posix.join(posix.dirname(file), fileName);
    if (file.startsWith("methods/") && target.startsWith("equations/")) return [`${file} knows an equation by name`];
    return rowOf(target) >= 0 && rowOf(target) <= rowOf(file) ? [] : [`${file} imports ${target}, from a later layer`];
  });
});

console.log(faults.length > 0 ? faults.join("\n") : `The layer rule holds in ${files.length} files.`);
process.exitCode = Number(faults.length > 0);
