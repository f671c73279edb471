// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { execFileSync, execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function changedAt(path) {
  if (!existsSync(path)) return 0;
  const stats = statSync(path);
  return stats.isDirectory()
    ? Math.max(0, ...readdirSync(path).map((name) => changedAt(join(path, name))))
    : stats.mtimeMs;
}

// Standard output is left to the command that follows.
const toStandardError = { stdio: ["ignore", 2, 2] };
if (
  !existsSync("node_modules/vitest") ||
  changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")
) {
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", toStandardError);
}
if (changedAt("dist/types/index.d.ts") < Math.max(...["src", "scripts", "package-lock.json"].map(changedAt))) {
  execFileSync(process.execPath, ["scripts/build.mjs"], toStandardError);
}
