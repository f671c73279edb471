import { randomUUID } from "node:crypto";
import { lstat, mkdir, open, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../errors.ts";
import { VTK_PREAMBLE } from "../io/vtu.ts";
import type { Outcome } from "../study/results.ts";
import { outputFiles } from "./files.ts";
import { frameFileName, type OutputFile } from "./solution-files.ts";
import { printable } from "./text.ts";

const ELSEWHERE = "choose another output folder";
const FORBIDDEN = `permission is denied. Change the permissions, or ${ELSEWHERE}`;
const FILE_IN_THE_WAY = `a file stands where a folder is needed. Move it, or ${ELSEWHERE}`;
const EXPLANATIONS: Record<string, string | undefined> = {
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
  ENOTDIR: FILE_IN_THE_WAY,
  EEXIST: FILE_IN_THE_WAY,
  EISDIR: `a folder has that name. Move it, or ${ELSEWHERE}`,
  EROFS: `the file system is read-only. Mount it for writing, or ${ELSEWHERE}`,
  ENOSPC: `the disk is full. Free some space, or ${ELSEWHERE}`,
  EDQUOT: `the disk quota is used up. Free some space, or ${ELSEWHERE}`,
  ENAMETOOLONG: "the name is too long. Choose a shorter one",
  ENOENT: `the path leads nowhere that files can be made. Check its links, or ${ELSEWHERE}`,
};

function writeError(path: string, code: string): InputError {
  const explanation = EXPLANATIONS[code] ?? `the system reports ${code}. Check the path, or ${ELSEWHERE}`;
  return new InputError(`Cannot write to "${printable(path)}": ${explanation}.`);
}

function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error && "code" in error ? String(error.code) : undefined;
}

/** Turns the system's refusals into advice. Other errors, such as one from evaluating a solution, pass through. */
async function explained(path: string, action: () => Promise<unknown>): Promise<void> {
  try {
    await action();
  } catch (error) {
    const code = systemCode(error);
    throw code ? writeError(path, code) : error;
  }
}

function temporaryIn(directory: string): string {
  return join(directory, `.stfem-${randomUUID()}.tmp`);
}

async function nearestExisting(path: string): Promise<string> {
  try {
    await lstat(path);
    return path;
  } catch (error) {
    if (systemCode(error) !== "ENOENT" || dirname(path) === path) throw error;
    return nearestExisting(dirname(path));
  }
}

/** Fails now if the folder could not be written after a long solve. Leaves nothing behind. */
export async function checkWritable(directory: string): Promise<void> {
  if (directory === "" || directory.includes("\0")) {
    throw new InputError(`"${printable(directory)}" is not the name of a folder. Give one such as "out".`);
  }
  await explained(directory, async () => {
    const existing = await nearestExisting(resolve(directory));
    if (!(await stat(existing)).isDirectory()) throw writeError(directory, "ENOTDIR");
    // Permission bits do not tell of read-only mounts, quotas or access lists; only a trial does.
    const trial = temporaryIn(existing);
    await writeFile(trial, "", { flag: "wx" });
    await rm(trial);
  });
}

/** Readers see the old file or the whole new one, never a part. */
async function writeWhole(directory: string, { name, content }: OutputFile): Promise<string> {
  const path = join(directory, name);
  const temporary = temporaryIn(directory);
  await explained(path, async () => {
    try {
      await writeFile(temporary, content, { flag: "wx" });
      await rename(temporary, path);
    } finally {
      await rm(temporary, { force: true });
    }
  });
  return path;
}

async function isOurFrame(path: string): Promise<boolean> {
  if (!(await lstat(path).catch(() => undefined))?.isFile()) return false;
  const file = await open(path).catch(() => undefined);
  if (!file) return false;
  try {
    const { buffer } = await file.read(Buffer.alloc(VTK_PREAMBLE.length));
    return buffer.toString() === VTK_PREAMBLE;
  } finally {
    await file.close();
  }
}

/** ParaView groups numbered files, so the tail of an earlier, longer series would pass for part of this one. */
async function removeStaleFrames(directory: string, stem: string, written: readonly string[]): Promise<void> {
  for (let index = 0; ; index++) {
    const path = join(directory, frameFileName(stem, index));
    if (written.includes(path)) continue;
    if (!(await isOurFrame(path))) return;
    await explained(path, () => rm(path));
  }
}

/** Writes the report, the data and the solution files into a folder, which is created. Returns their paths. */
export async function writeOutcome(outcome: Outcome, directory: string): Promise<string[]> {
  await checkWritable(directory);
  await explained(directory, () => mkdir(directory, { recursive: true }));
  const written: string[] = [];
  for (const file of outputFiles(outcome)) {
    written.push(await writeWhole(directory, file));
    if (file.name.endsWith(".pvd")) await removeStaleFrames(directory, file.name.slice(0, -".pvd".length), written);
  }
  return written;
}
