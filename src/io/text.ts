import { readFileSync, statSync } from "node:fs";
import { InputError } from "../errors.ts";
import { decodeNarrow, explainWrapping, wideEncodingOf } from "./decode.ts";

/** A string holds little more than this. */
const MOST_TEXT_MEGABYTES = 500;

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file. Check the path",
  ENOTDIR: "there is no such file. Check the path",
  EISDIR: "it is a folder. Name a file in it",
  EACCES: "permission is denied. Check who may read it",
};

/** A user's file, unless it is too large, or only stands for the file that was meant. */
export function readBytes(path: string, mostMegabytes: number): Uint8Array {
  let reason: string | undefined;
  try {
    const status = statSync(path);
    const megabytes = Math.ceil(status.size / 1e6);
    if (status.isCharacterDevice()) reason = "it is a device. Name a file";
    else if (megabytes > mostMegabytes)
      reason = `it has ${megabytes} MB, and the limit is ${mostMegabytes} MB. Use a smaller one`;
    else {
      const bytes = readFileSync(path);
      reason = explainWrapping(bytes);
      if (!reason) return bytes;
    }
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    reason = REASONS[code] ?? message;
  }
  throw new InputError(`Cannot read ${path}: ${reason}.`);
}

/** A user's text file, in UTF-8, UTF-16 or Latin-1, with every line end turned into a line feed. */
export function readText(path: string): string {
  const bytes = readBytes(path, MOST_TEXT_MEGABYTES);
  const wide = wideEncodingOf(bytes);
  return (wide ? new TextDecoder(wide).decode(bytes) : decodeNarrow(bytes)).replace(/\r\n?/g, "\n");
}
