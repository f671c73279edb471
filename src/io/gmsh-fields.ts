// The three kinds of number in Gmsh's sections, as text or in binary.
import type { Tokens } from "./tokens.ts";

export interface Fields {
  /** Comes before the first number of a section, or after a count that is text in either form. */
  begin(): void;
  integer(what: string): number;
  /** A count, or in version 4 the number of a node or element. */
  size(what: string): number;
  real(what: string): number;
  /** Passes over real numbers that are not needed, and need not be finite. */
  skipReals(count: number, what: string): void;
}

export class TextFields implements Fields {
  constructor(private readonly tokens: Tokens) {}

  begin(): void {}

  integer(what: string): number {
    return this.tokens.integer(what);
  }

  size(what: string): number {
    return this.tokens.integer(what);
  }

  real(what: string): number {
    return this.tokens.real(what);
  }

  skipReals(count: number, what: string): void {
    for (let k = 0; k < count; k++) this.tokens.word(what);
  }
}

export class BinaryFields implements Fields {
  private readonly view: DataView;
  private readonly isLittle: boolean;

  /** Starts at the number 1 that ends the header, and shows the byte order. */
  constructor(
    private readonly tokens: Tokens,
    private readonly sizeBytes: number,
    private readonly realBytes: number,
  ) {
    const { buffer, byteOffset, byteLength } = tokens.bytes;
    this.view = new DataView(buffer, byteOffset, byteLength);
    this.begin();
    tokens.binaryFrom = tokens.position;
    const one = this.view.getInt32(this.take(4, "the mark of the byte order"), true);
    if (one !== 1 && one !== 1 << 24)
      tokens.fail("The header says that the mesh is binary, but no binary data follow. Save it again.");
    this.isLittle = one === 1;
  }

  begin(): void {
    const { tokens } = this;
    while (tokens.bytes[tokens.position] === 0x20) tokens.position++;
    const end = tokens.bytes[this.take(1, "binary data")];
    if (end === 0x0d) {
      tokens.fail(
        "The mesh is binary, and its line ends were converted as if it were text, which ruins it. " +
          'Copy it again in binary mode; for Git, put "*.msh -text" in .gitattributes.',
      );
    }
    if (end !== 0x0a) tokens.unexpected("the end of the line", String.fromCharCode(end));
  }

  integer(what: string): number {
    return this.view.getInt32(this.take(4, what), this.isLittle);
  }

  size(what: string): number {
    const { view, isLittle } = this;
    const at = this.take(this.sizeBytes, what);
    if (this.sizeBytes === 4) return view.getUint32(at, isLittle);
    const high = view.getUint32(isLittle ? at + 4 : at, isLittle);
    const low = view.getUint32(isLittle ? at : at + 4, isLittle);
    if (high === 0) return low;
    return high < 2 ** 21 ? high * 2 ** 32 + low : this.tokens.unexpected(what, String(high * 2 ** 32 + low));
  }

  real(what: string): number {
    const at = this.take(this.realBytes, what);
    const value =
      this.realBytes === 8 ? this.view.getFloat64(at, this.isLittle) : this.view.getFloat32(at, this.isLittle);
    return Number.isFinite(value) ? value : this.tokens.unexpected(what, String(value));
  }

  skipReals(count: number, what: string): void {
    this.take(count * this.realBytes, what);
  }

  private take(length: number, what: string): number {
    const { tokens } = this;
    tokens.start = tokens.position;
    if (tokens.start + length > tokens.bytes.length) tokens.failAtEnd(what);
    tokens.position += length;
    return tokens.start;
  }
}
