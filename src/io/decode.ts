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

/** Text from a file that cannot steer a terminal: control characters, and those that reverse the writing, become U+FFFD. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}
