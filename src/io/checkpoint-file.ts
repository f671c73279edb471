// Checkpoints as bytes and as files. docs/checkpoints.md gives the format, which is a promise.
import { createHash } from "node:crypto";
import { mkdir, open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError } from "../errors.ts";
import type { Entries } from "../ledger.ts";
import { advice, checkRoom, removeLeftovers, temporaryIn } from "./disk.ts";

const MAGIC = "stfem-checkpoint";
const VERSION = 1;
/** The magic, the version and the length of the index. */
const HEAD_BYTES = 24;
const DIGEST_BYTES = 32;
/** Small lists are joined up to this size before they are written; no single call takes more than the second. */
const [BATCH_BYTES, MOST_BYTES_AT_ONCE] = [2 ** 20, 2 ** 30];

function* bodyOf(entries: Entries): Generator<Uint8Array> {
  const index = [...entries].map(([name, entry]) => [
    name,
    typeof entry === "string" ? entry : entry.reduce((sum, piece) => sum + piece.length, 0),
  ]);
  const text = Buffer.from(JSON.stringify(index));
  const head = Buffer.alloc(HEAD_BYTES + 8 * Math.ceil(text.length / 8), " ");
  head.write(MAGIC);
  head.writeUInt32LE(VERSION, MAGIC.length);
  head.writeUInt32LE(head.length - HEAD_BYTES, MAGIC.length + 4);
  text.copy(head, HEAD_BYTES);
  yield head;
  for (const entry of entries.values()) {
    for (const { buffer, byteOffset, byteLength } of typeof entry === "string" ? [] : entry)
      yield new Uint8Array(buffer, byteOffset, byteLength);
  }
}

/** The file, in pieces. */
export function* encodeCheckpoint(entries: Entries): Generator<Uint8Array> {
  const hash = createHash("sha256");
  let [batch, size]: [Uint8Array[], number] = [[], 0];
  for (const piece of bodyOf(entries)) {
    hash.update(piece);
    batch.push(piece);
    size += piece.length;
    if (size < BATCH_BYTES) continue;
    yield* piece.length < BATCH_BYTES ? [Buffer.concat(batch)] : [Buffer.concat(batch.slice(0, -1)), piece];
    [batch, size] = [[], 0];
  }
  yield Buffer.concat([...batch, hash.digest()]);
}

function indexIn(text: string): [string, string | number][] | undefined {
  const isEntry = (entry: unknown): boolean =>
    Array.isArray(entry) &&
    typeof entry[0] === "string" &&
    (typeof entry[1] === "string" || (Number.isSafeInteger(entry[1]) && entry[1] >= 0));
  try {
    const index = JSON.parse(text);
    return Array.isArray(index) && index.every(isEntry) ? index : undefined;
  } catch {
    return undefined;
  }
}

/** A string says what is wrong, as the rest of a sentence. The bytes must start at a multiple of 8 in their buffer. */
export function decodeCheckpoint(bytes: Buffer): Entries | string {
  if (bytes.length === 0) return "is empty";
  if (!MAGIC.startsWith(bytes.toString("latin1", 0, MAGIC.length))) return "is not a checkpoint of stfem";
  const end = bytes.length - DIGEST_BYTES;
  const hash = createHash("sha256");
  for (let at = 0; at < end; at += MOST_BYTES_AT_ONCE)
    hash.update(bytes.subarray(at, Math.min(at + MOST_BYTES_AT_ONCE, end)));
  const version = end < HEAD_BYTES ? VERSION : bytes.readUInt32LE(MAGIC.length);
  if (version > VERSION) return `has format version ${version}, so it is damaged or needs a newer stfem than this one`;
  if (end < HEAD_BYTES || !hash.digest().equals(bytes.subarray(end)))
    return "is damaged or cut short: its checksum does not match";
  let at = HEAD_BYTES + bytes.readUInt32LE(MAGIC.length + 4);
  const index = version > 0 && at <= end && at % 8 === 0 && indexIn(bytes.toString("utf8", HEAD_BYTES, at));
  const lengthOf = (entry: string | number): number => (typeof entry === "string" ? 0 : 8 * entry);
  if (!index || index.reduce((sum, [, entry]) => sum + lengthOf(entry), at) !== end)
    return "is damaged: its index does not describe it";
  const entries: Entries = new Map();
  for (const [name, entry] of index) {
    entries.set(
      name,
      typeof entry === "string" ? entry : [new Float64Array(bytes.buffer, bytes.byteOffset + at, entry)],
    );
    at += lengthOf(entry);
  }
  return entries;
}

/** Of a file that is no checkpoint, only the start. */
async function bytesIn(path: string, size: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer: start, bytesRead } = await file.read(Buffer.alloc(MAGIC.length), 0, MAGIC.length, 0);
    if (start.toString("latin1") !== MAGIC) return start.subarray(0, bytesRead);
    const bytes = Buffer.allocUnsafeSlow(size);
    for (let at = 0, read = 1; at < size; at += read) {
      read = (await file.read(bytes, at, Math.min(size - at, MOST_BYTES_AT_ONCE), at)).bytesRead;
      if (read === 0) return bytes.subarray(0, at);
    }
    return bytes;
  } finally {
    await file.close();
  }
}

/** Undefined if there is no such file. A string says what is wrong, as the rest of a sentence. */
export async function readCheckpoint(path: string): Promise<Entries | string | undefined> {
  try {
    const found = await stat(path);
    if (!found.isFile()) return found.isDirectory() ? "is a folder" : "is not an ordinary file";
    return decodeCheckpoint(await bytesIn(path, found.size));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    if (error instanceof RangeError) return "is too large to read";
    throw new InputError(
      `Cannot read the checkpoint ${JSON.stringify(path)}: the system reports ${code}. Check the path and its permissions.`,
    );
  }
}

async function synced(path: string, flags: string, pieces: Iterable<Uint8Array> = []): Promise<void> {
  const file = await open(path, flags);
  try {
    for (const piece of pieces) await file.writeFile(piece);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Tries the place, and returns what replaces the file. After a crash it is the old one or the new one, whole. */
export async function checkpointWriter(path: string): Promise<(entries: Entries) => Promise<void>> {
  const target = await realpath(path).catch(() => path);
  const folder = dirname(target);
  checkRoom(folder, 0, path);
  let isFirst = true;
  return async (entries) => {
    const temporary = temporaryIn(folder);
    try {
      await mkdir(folder, { recursive: true });
      if (isFirst) removeLeftovers(folder);
      isFirst = false;
      await synced(temporary, "wx", encodeCheckpoint(entries));
      await rename(temporary, target);
      // Not every system can flush a folder.
      await synced(folder, "r").catch(() => {});
    } catch (error) {
      await rm(temporary, { force: true }).catch(() => {});
      throw advice(path, error);
    }
  };
}
