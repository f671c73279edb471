// Output replaces that of an earlier run as a whole: all files are written aside, and then swapped in.
import { appendFile, lstat, mkdir, open, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../errors.ts";
import { advice, checkRoom, removeLeftovers, temporaryIn, writeError } from "../io/disk.ts";
import { VTK_PREAMBLE } from "../io/vtu.ts";
import type { Outcome } from "../study/results.ts";
import { outputFiles } from "./files.ts";
import { frameFileName } from "./solution-files.ts";
import { printable } from "./text.ts";

const REPORT = "report.html";
/** The report's last line names the other files with their sizes, by which the next run knows them. */
const LIST = /<!-- stfem wrote: ([^<>]*) -->\n$/;
/** No report is smaller, and no number of the solution takes less in all the files together. */
const [LEAST_BYTES, BYTES_PER_NUMBER] = [2 ** 18, 10];

/** Fails now if the folder could not take a solution of so many numbers after a long solve. Leaves nothing behind. */
export function checkWritable(directory: string, numbers = 0): void {
  if (typeof directory !== "string" || directory === "" || directory.includes("\0")) {
    throw new InputError(`"${printable(String(directory))}" is not the name of a folder. Give one such as "out".`);
  }
  checkRoom(directory, LEAST_BYTES + BYTES_PER_NUMBER * numbers);
}

async function sizeOfFile(path: string): Promise<number | undefined> {
  const found = await lstat(path).catch(() => undefined);
  return found?.isFile() ? found.size : undefined;
}

async function isOurFrame(path: string): Promise<boolean> {
  const file = (await sizeOfFile(path)) && (await open(path).catch(() => undefined));
  if (!file) return false;
  try {
    const { buffer } = await file.read(Buffer.alloc(VTK_PREAMBLE.length));
    return buffer.toString() === VTK_PREAMBLE;
  } finally {
    await file.close();
  }
}

/** What the new files replace, and what else an earlier run wrote and nobody has changed. */
async function earlierFiles(directory: string, names: readonly string[]): Promise<Set<string>> {
  const earlier = new Set<string>();
  for (const name of names) {
    const found = await lstat(join(directory, name)).catch(() => undefined);
    if (found?.isDirectory()) throw writeError(join(directory, name), "EISDIR");
    if (found) earlier.add(name);
  }
  const report = (await sizeOfFile(join(directory, REPORT))) ? await readFile(join(directory, REPORT), "latin1") : "";
  const list = LIST.exec(report.slice(report.lastIndexOf("<!--")))?.[1] ?? "";
  for (const [, name, size] of list.matchAll(/(?:^| )(\w[\w.-]*)=(\d+)/g))
    if ((await sizeOfFile(join(directory, name))) === Number(size)) earlier.add(name);
  // Even without that list: ParaView would take the tail of a longer series for part of this one.
  for (const stem of names.flatMap((name) => (name.endsWith(".pvd") ? [name.slice(0, -".pvd".length)] : []))) {
    for (let index = 0; ; index++) {
      const name = frameFileName(stem, index);
      if (names.includes(name)) continue;
      if (!(await isOurFrame(join(directory, name)))) break;
      earlier.add(name);
    }
  }
  return earlier;
}

/** Makes all of the moves, or none. */
async function moveAll(moves: readonly (readonly [string, string])[]): Promise<void> {
  for (const [done, [from, to]] of moves.entries()) {
    await rename(from, to).catch(async (error) => {
      for (const [before, after] of moves.slice(0, done).reverse()) await rename(after, before);
      throw error;
    });
  }
}

/** Writes the report, the data and the solution files into a folder, which is created. Returns their paths. */
export async function writeOutcome(outcome: Outcome, directory: string): Promise<string[]> {
  checkWritable(directory);
  const stage = temporaryIn(directory);
  const [fresh, old] = [join(stage, "new"), join(stage, "old")];
  const sizes = new Map<string, number | undefined>();
  let atFault = directory;
  try {
    for (const folder of [fresh, old]) await mkdir(folder, { recursive: true });
    removeLeftovers(directory);
    for (const { name, content } of outputFiles(outcome)) {
      atFault = join(directory, name);
      await writeFile(join(fresh, name), content);
      sizes.set(name, await sizeOfFile(join(fresh, name)));
    }
    atFault = directory;
    const names = [...sizes.keys()];
    const list = names.filter((name) => name !== REPORT).map((name) => `${name}=${sizes.get(name)}`);
    await appendFile(join(fresh, REPORT), `<!-- stfem wrote: ${list.join(" ")} -->\n`);
    // All old files go before any new one comes, and result.json is the first to go and the last to come.
    await moveAll([
      ...[...(await earlierFiles(directory, names))].map((name) => [join(directory, name), join(old, name)] as const),
      ...names.toReversed().map((name) => [join(fresh, name), join(directory, name)] as const),
    ]);
    return names.map((name) => join(directory, name));
  } catch (error) {
    throw advice(atFault, error);
  } finally {
    await rm(stage, { recursive: true, force: true }).catch(() => {});
  }
}
