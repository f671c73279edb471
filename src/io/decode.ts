// Text as editors and spreadsheets save it.

export type WideEncoding = "utf-16le" | "utf-16be";

/** UTF-16 shows by its byte-order mark or, without one, by the zero half of each plain character. */
export function wideEncodingOf(bytes: Uint8Array): WideEncoding | undefined {
  const mark = bytes[0] * 256 + bytes[1];
  if (mark === 0xfffe || mark === 0xfeff) return mark === 0xfffe ? "utf-16le" : "utf-16be";
  const pairs = Math.min(bytes.length >> 1, 32);
  let [little, big] = [0, 0];
  for (let at = 0; at < 2 * pairs; at += 2) {
    if (bytes[at] === 0 && bytes[at + 1] === 0) return undefined;
    if (bytes[at + 1] === 0) little++;
    if (bytes[at] === 0) big++;
  }
  return 4 * Math.max(little, big) <= pairs ? undefined : little > big ? "utf-16le" : "utf-16be";
}

/** UTF-8 or, where the bytes are not that, Windows-1252, which extends Latin-1. */
export function decodeNarrow(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Some versions of Node take a short cut for whole texts that gets the characters beyond Latin-1 wrong.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

/** Text on one line that cannot move the cursor, change colours or reverse its neighbours. */
export function printable(text: string): string {
  return text.replace(/[\t\n\r\u2028\u2029]+/g, " ").replace(/[\p{Cc}\p{Bidi_Control}]/gu, "\ufffd");
}

/** The first bytes, a character for each. */
export function headOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, 512));
}

const WRAPPINGS: [starts: string[], reason: string][] = [
  [["\x1f\x8b"], "it is compressed with gzip. Unpack it first, with gunzip"],
  [["BZh91AY", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "7z\xbc\xaf"], "it is compressed. Unpack it first"],
  [["PK\x03\x04"], "it is a ZIP archive or a workbook. Unpack it, or save the sheet as CSV"],
  [["version https://git-lfs"], "it is a Git LFS pointer, not the file itself. Run: git lfs pull"],
  [["/annex/objects/"], "it is a git-annex pointer, not the file itself. Run: git annex get"],
  [["\xff\xfe\0\0", "\0\0\xfe\xff"], "it is in UTF-32. Save it as UTF-8"],
  [["{\\rtf"], "it is rich text. Save it as plain text"],
];

/** Why the bytes are not yet the file that the user means, if they are not. */
export function explainWrapping(bytes: Uint8Array): string | undefined {
  const head = headOf(bytes);
  return WRAPPINGS.find(([starts]) => starts.some((start) => head.startsWith(start)))?.[1];
}
