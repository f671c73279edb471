import { InputError } from "../errors.ts";
import { decodeNarrow, printable } from "./decode.ts";

const [LINE_FEED, RETURN, SPACE, PLUS, MINUS, ZERO] = [..."\n\r +-0"].map((sign) => sign.charCodeAt(0));
/** Bytes turned into text at a time. Numbers are cut from it, which is quicker than decoding each. */
const WINDOW = 1 << 16;
/** No keyword, number or name is longer than this. */
const LONGEST = 1024;
const ONE_BYTE_EACH = new TextDecoder("latin1");
/** Fortran writes 1.0D+00, and drops the letter before an exponent of three digits. */
const FORTRAN = /^([+-]?(?:\d+\.\d*|\.\d+|\d+(?=[dq])))(?:[dq]([+-]?\d+)|([+-]\d{3}))$/i;

/** Reads the words, numbers and lines of a file's bytes, and knows where it is. */
export class Tokens {
  /** Of the next byte. */
  position = 0;
  /** Of the item read last. */
  start = 0;
  /** From where the file holds binary data, in which lines mean nothing. */
  binaryFrom = Infinity;
  private window = "";
  private windowStart = 0;

  constructor(readonly bytes: Uint8Array) {}

  placeOf(offset: number): string {
    if (offset >= this.binaryFrom) return `Byte ${offset}`;
    const { bytes } = this;
    let line = 1;
    for (let at = 0; at < offset; at++)
      if (bytes[at] === LINE_FEED || (bytes[at] === RETURN && bytes[at + 1] !== LINE_FEED)) line++;
    return `Line ${line}`;
  }

  fail(problem: string): never {
    throw new InputError(`${this.placeOf(this.start)}: ${problem}`);
  }

  /** What to do about data that make no sense. */
  remedy(): string {
    return this.start < this.binaryFrom
      ? "The file may be damaged; save it again."
      : "The file may be damaged, as by converting its line ends or its encoding; save or copy it again, in binary.";
  }

  failAtEnd(what: string): never {
    return this.fail(`The file ends where ${what} should be. It may have been cut short; save it again.`);
  }

  unexpected(what: string, found: string): never {
    const remedy = /^[+-]?\d+,\d/.test(found) ? "Write numbers with a decimal point, not a comma." : this.remedy();
    return this.fail(`Expected ${what}, but found "${printable(found.slice(0, 40))}". ${remedy}`);
  }

  /** Skips blanks, and says whether the line has nothing else. */
  isAtLineEnd(): boolean {
    const { bytes } = this;
    for (; this.position < bytes.length && bytes[this.position] <= SPACE; this.position++)
      if (bytes[this.position] === LINE_FEED || bytes[this.position] === RETURN) return true;
    return this.position === bytes.length;
  }

  /** Skips blanks and line ends, and says whether nothing else is left. */
  isAtEnd(): boolean {
    const { bytes } = this;
    let at = this.position;
    while (at < bytes.length && bytes[at] <= SPACE) at++;
    this.position = at;
    return at === bytes.length;
  }

  word(what: string): string {
    this.skipWord(what);
    const end = Math.min(this.position, this.start + LONGEST);
    if (this.start < this.windowStart || end > this.windowStart + this.window.length) {
      this.windowStart = this.start;
      this.window = ONE_BYTE_EACH.decode(this.bytes.subarray(this.start, this.start + WINDOW));
    }
    return this.window.slice(this.start - this.windowStart, end - this.windowStart);
  }

  /** The next word, which is left to be read. */
  peek(what: string): string {
    const word = this.word(what);
    this.position = this.start;
    return word;
  }

  /** What is left of the line, trimmed, as text that is safe to print. */
  restOfLine(): string {
    const { bytes } = this;
    if (this.isAtLineEnd()) return "";
    this.start = this.position;
    while (this.position < bytes.length && bytes[this.position] !== LINE_FEED && bytes[this.position] !== RETURN)
      this.position++;
    const text = decodeNarrow(bytes.subarray(this.start, Math.min(this.position, this.start + LONGEST)));
    return printable(text).normalize().trim();
  }

  /** The next line that is not blank. */
  line(what: string): string {
    return this.isAtEnd() ? this.failAtEnd(what) : this.restOfLine();
  }

  real(what: string): number {
    const plain = this.digits();
    if (!Number.isNaN(plain)) return plain;
    const word = this.word(what);
    // JavaScript would also take 0x10, 0o7 and 0b1.
    const isOtherBase = word.charCodeAt(0) === ZERO && /^0[xob]/i.test(word);
    let value = isOtherBase || word.length === LONGEST ? Number.NaN : Number(word);
    if (Number.isNaN(value)) {
      const parts = FORTRAN.exec(word);
      if (parts) value = Number(`${parts[1]}e${parts[2] ?? parts[3]}`);
    }
    return Number.isFinite(value) ? value : this.unexpected(what, this.lastWord());
  }

  integer(what: string): number {
    const plain = this.digits();
    if (!Number.isNaN(plain)) return plain;
    const value = this.real(what);
    return Number.isSafeInteger(value) ? value : this.unexpected(what, String(value));
  }

  /** Passes on a number of items if the rest of the file could hold them. */
  checkRoom(count: number, what: string): number {
    if (count < 0) this.unexpected(`the number of ${what}`, String(count));
    if (count <= this.bytes.length - this.position) return count;
    return this.fail(
      `The file claims ${count} ${what}, but is too short for them. It may be cut short; save it again.`,
    );
  }

  count(what: string): number {
    return this.checkRoom(this.integer(`the number of ${what}`), what);
  }

  expect(word: string): void {
    if (this.word(word) !== word) this.unexpected(word, this.lastWord());
  }

  /** Moves past the next place at which a word begins with these characters. */
  skipPast(word: string): void {
    const { bytes } = this;
    const codes = Array.from(word, (character) => character.charCodeAt(0));
    for (let at = bytes.indexOf(codes[0], this.position); at >= 0; at = bytes.indexOf(codes[0], at + 1)) {
      if (!codes.every((code, k) => bytes[at + k] === code) || bytes[at + codes.length] > SPACE) continue;
      [this.start, this.position] = [at, at + codes.length];
      return;
    }
    this.failAtEnd(printable(word.slice(0, 40)));
  }

  /** As the user's editor shows it, which `word` does only for ASCII. */
  private lastWord(): string {
    return decodeNarrow(this.bytes.subarray(this.start, Math.min(this.position, this.start + LONGEST)));
  }

  private skipWord(what: string): void {
    if (this.isAtEnd()) this.failAtEnd(what);
    const { bytes } = this;
    let at = this.position;
    this.start = at;
    while (at < bytes.length && bytes[at] > SPACE) at++;
    this.position = at;
  }

  /** The next word if it is a whole number of up to 15 digits. Otherwise NaN, and the word is left. */
  private digits(): number {
    const { bytes } = this;
    if (this.isAtEnd()) return Number.NaN;
    const start = this.position;
    const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
    let at = first;
    let value = 0;
    for (; at < bytes.length; at++) {
      const digit = bytes[at] - ZERO;
      if (digit < 0 || digit > 9) break;
      value = 10 * value + digit;
    }
    if (at === first || at - first > 15 || (at < bytes.length && bytes[at] > SPACE)) return Number.NaN;
    this.start = start;
    this.position = at;
    return bytes[start] === MINUS ? 0 - value : value;
  }
}
