import { readFileSync } from "node:fs";
import { InputError } from "../errors.ts";
import { decodeNarrow, wideEncodingOf } from "./decode.ts";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file. Check the path",
  EISDIR: "it is a folder. Name a file in it",
  EACCES: "permission is denied. Check who may read it",
};

export function readBytes(path: string): Uint8Array {
  try {
    return readFileSync(path);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new InputError(`Cannot read ${path}: ${REASONS[code] ?? message}.`);
  }
}

/** A user's text file, in UTF-8, UTF-16 or Latin-1, with every line end turned into a line feed. */
export function readText(path: string): string {
  const bytes = readBytes(path);
  const wide = wideEncodingOf(bytes);
  return (wide ? new TextDecoder(wide).decode(bytes) : decodeNarrow(bytes)).replace(/\r\n?/g, "\n");
}
