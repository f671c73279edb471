import { InputError } from "../errors.ts";

/** Reads a text as words and quoted strings, and knows the line it is on. */
export class Tokens {
  private readonly pattern = /"[^"\n]*"|\S+/g;
  private position = 0;

  constructor(private readonly text: string) {}

  fail(problem: string): never {
    const line = this.text.slice(0, this.position).split(/\r\n?|\n/).length;
    throw new InputError(`Line ${line}: ${problem}`);
  }

  /** Undefined at the end of the text. */
  next(): string | undefined {
    const match = this.pattern.exec(this.text);
    if (match) this.position = match.index;
    else this.pattern.lastIndex = this.text.length;
    return match?.[0];
  }

  word(what: string): string {
    return (
      this.next() ?? this.fail(`The file ends where ${what} should be. It may have been cut short; save it again.`)
    );
  }

  real(what: string): number {
    const word = this.word(what);
    const value = Number(word);
    return Number.isFinite(value) ? value : this.unexpected(what, word);
  }

  integer(what: string): number {
    const value = this.real(what);
    return Number.isInteger(value) ? value : this.unexpected(what, String(value));
  }

  /** Reads a count and then that many items. Nothing is set aside beforehand, so a wrong count costs nothing. */
  counted<Item>(what: string, item: () => Item): Item[] {
    return this.times(this.integer(`the number of ${what}`), item);
  }

  times<Item>(count: number, item: () => Item): Item[] {
    const items: Item[] = [];
    while (items.length < count) items.push(item());
    return items;
  }

  expect(word: string): void {
    const found = this.word(word);
    if (found !== word) this.unexpected(word, found);
  }

  skipPast(word: string): void {
    while (this.word(word) !== word);
  }

  private unexpected(what: string, found: string): never {
    return this.fail(`Expected ${what}, but found "${found.slice(0, 40)}". The file may be damaged; save it again.`);
  }
}
