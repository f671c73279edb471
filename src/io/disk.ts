// Trying a place before the work, and saying why it could not be written.
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../errors.ts";

const ELSEWHERE = "choose another place";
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
  EFBIG: `files may not be that large. Raise the limit (ulimit -f), or ${ELSEWHERE}`,
  ENAMETOOLONG: "the name is too long. Choose a shorter one",
  ENOENT: `the path leads nowhere that files can be made. Check its links, or ${ELSEWHERE}`,
};
/** A file system without holes would really write the trial. */
const LARGEST_TRIAL = 2 ** 18;
const TEMPORARY = /^\.stfem-(\d+)-[\da-f-]{36}\.tmp$/;

export function writeError(path: string, code: string): InputError {
  const explanation = EXPLANATIONS[code] ?? `the system reports ${code}. Check the path, or ${ELSEWHERE}`;
  return new InputError(`Cannot write to ${JSON.stringify(path)}: ${explanation}.`);
}

function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error && "code" in error ? String(error.code) : undefined;
}

/** Turns the system's refusals into advice. Other errors, such as one from evaluating a solution, pass through. */
export function advice(path: string, error: unknown): unknown {
  const code = systemCode(error);
  return code ? writeError(path, code) : error;
}

export function temporaryIn(directory: string): string {
  return join(directory, `.stfem-${process.pid}-${randomUUID()}.tmp`);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== "ESRCH";
  }
}

/** Removes what a process that was killed while it wrote has left. */
export function removeLeftovers(directory: string): void {
  for (const name of fs.readdirSync(directory)) {
    const pid = TEMPORARY.exec(name)?.[1];
    if (pid && !isRunning(Number(pid))) fs.rmSync(join(directory, name), { recursive: true, force: true });
  }
}

function nearestExisting(path: string): string {
  return fs.lstatSync(path, { throwIfNoEntry: false }) || dirname(path) === path
    ? path
    : nearestExisting(dirname(path));
}

/** Some file systems do not tell their size. */
function freeBytesIn(directory: string): number {
  try {
    const { blocks, bavail, bfree, bsize } = fs.statfsSync(directory);
    return blocks > 0 ? (process.getuid?.() === 0 ? bfree : bavail) * bsize : Infinity;
  } catch {
    return Infinity;
  }
}

/** Throws unless a folder, which need not exist yet, would take a file of this size. Leaves nothing behind. */
export function checkRoom(directory: string, bytes: number, shownAs = directory): void {
  try {
    const existing = nearestExisting(resolve(directory));
    if (!fs.statSync(existing).isDirectory()) throw writeError(shownAs, "ENOTDIR");
    // Permission bits do not tell of read-only mounts, quotas, limits or access lists; only a trial does.
    const trial = temporaryIn(existing);
    try {
      fs.writeFileSync(trial, "stfem", { flag: "wx" });
      const free = freeBytesIn(existing);
      if (free < bytes) {
        const [needed, left] = [bytes, free].map((size) => `${Number((size / 1e6).toPrecision(2))} MB`);
        const cause = `the disk is too full, with ${left} free where at least ${needed} are needed`;
        throw new InputError(`Cannot write to ${JSON.stringify(shownAs)}: ${cause}. Free some space, or ${ELSEWHERE}.`);
      }
      fs.truncateSync(trial, Math.min(bytes, LARGEST_TRIAL));
    } finally {
      fs.rmSync(trial, { force: true });
    }
  } catch (error) {
    throw advice(shownAs, error);
  }
}
