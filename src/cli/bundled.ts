import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

// These are relative to the built files, which all lie directly in dist/.
export const PACKAGE_FILE = fileURLToPath(new URL("../package.json", import.meta.url));
export const PROBLEMS_FOLDER = fileURLToPath(new URL("../problems/", import.meta.url));

export function bundledProblems(): string[] {
  return readdirSync(PROBLEMS_FOLDER)
    .flatMap((file) => (file.endsWith(".ts") ? [file.slice(0, -3)] : []))
    .sort();
}
