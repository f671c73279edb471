import { copyFileSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Solution } from "stfem";
import { afterAll } from "vitest";

/** Gives new file names in a folder that goes when the tests are done. */
export function scratchFiles(): () => string {
  const folder = mkdtempSync(join(tmpdir(), "stfem-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  let count = 0;
  return () => join(folder, `run ${count++}.checkpoint`);
}

export function withoutSeconds(result: object): unknown {
  return JSON.parse(
    JSON.stringify(result, (key, value) => (key === "seconds" || key === "threads" ? undefined : value)),
  );
}

/** All that can be asked of a solution, as text that tells any two numbers apart. */
export function everythingOf(solution: Solution, point: number[]): string {
  const { times, values, histories } = solution;
  const during = times.slice(1).map((end, k) => solution.at(point, 0.3 * times[k] + 0.7 * end));
  return JSON.stringify({
    run: withoutSeconds(solution),
    times,
    histories,
    during,
    values: Object.values(values).map(String),
  });
}

/** Options under which a run leaves a copy of each checkpoint that it saves, as a kill would have left it. */
export function keepingCopies(nextFile: () => string, copies: string[]) {
  const checkpoint = nextFile();
  const onProgress = (): void => {
    const { ino, mtimeMs } = statSync(checkpoint, { throwIfNoEntry: false }) ?? {};
    if (ino === undefined || seen === `${ino} ${mtimeMs}`) return;
    seen = `${ino} ${mtimeMs}`;
    copyFileSync(checkpoint, copies[copies.push(nextFile()) - 1]);
  };
  let seen = "";
  return { checkpoint, checkpointEvery: 0, onProgress };
}
