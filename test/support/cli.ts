import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A folder outside any package, with the built command to run in it. */
export function sandbox() {
  const folder = mkdtempSync(join(tmpdir(), "stfem test "));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const run = (words, env = process.env) =>
    new Promise((resolve) => {
      const list = typeof words === "string" ? words.split(" ").filter(Boolean) : words;
      execFile(
        process.execPath,
        [join(ROOT, "dist/stfem.js"), ...list],
        { cwd: folder, env },
        (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
      );
    });
  const json = async (words) => {
    const { status, stdout, stderr } = await run(`${words} --json`);
    if (status !== 0) throw new Error(stderr);
    return JSON.parse(stdout);
  };
  return { folder, run, json, write: (name, contents) => writeFileSync(join(folder, name), contents) };
}
