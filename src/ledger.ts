// The named numbers of a checkpoint. See docs/checkpoints.md.
import { InputError } from "./errors.ts";

/** Text, or a list of numbers in pieces. A file gives each list as one piece. */
export type Entry = string | readonly Float64Array[];
export type Entries = Map<string, Entry>;

/** Raise this when a hint keeps its name but changes its meaning. Older hints are then ignored. */
const HINTS = "hints1.";

/** Its message is the rest of a sentence about a checkpoint. */
export class Misfit extends InputError {}

/**
 * One function, by convention `carry`, both saves a state and loads it. Each method here takes the present value, and
 * returns that when saving, or the saved one when loading.
 */
export class Ledger {
  constructor(
    private readonly entries: Entries,
    readonly isLoading: boolean,
    private readonly prefix = "",
  ) {}

  part(name: string | number): Ledger {
    return new Ledger(this.entries, this.isLoading, `${this.prefix}${name}.`);
  }

  /** For what decides only round-off and speed. A hint that is missing or does not fit leaves the present value. */
  hints(name: string): Ledger {
    return new Ledger(this.entries, this.isLoading, `${this.isHint ? "" : HINTS}${this.prefix}${name}.`);
  }

  number(name: string, present: number, least = -Infinity, most = Infinity): number {
    const [value] = this.list(name, Float64Array.of(present), 1);
    return !this.isLoading || (value >= least && value <= most) ? value : this.misfit(name, present);
  }

  count(name: string, present: number, most = Number.MAX_SAFE_INTEGER): number {
    const value = this.number(name, present, 0, most);
    return Number.isInteger(value) ? value : this.misfit(name, present);
  }

  flag(name: string, present: boolean): boolean {
    return this.count(name, Number(present), 1) === 1;
  }

  /** For what the run works out again, and must find unchanged. */
  expect(name: string, present: number): void {
    if (this.number(name, present) !== present) this.misfit(name, present);
  }

  text(name: string, present: string): string {
    if (!this.isLoading) this.entries.set(this.prefix + name, present);
    const entry = this.entries.get(this.prefix + name);
    return typeof entry === "string" ? entry : this.misfit(name, present);
  }

  word<Word extends string | undefined>(name: string, present: Word, choices: readonly Word[]): Word {
    const at = choices.map((choice) => choice ?? "").indexOf(this.text(name, present ?? "") as NonNullable<Word>);
    return at >= 0 ? choices[at] : this.misfit(name, present);
  }

  /** Loads in place. */
  array(name: string, values: Float64Array | Int32Array): void {
    const saved = this.list(name, new Float64Array(values), values.length);
    if (this.isLoading) values.set(saved);
  }

  /** For numbers that never change, and so need no copy. */
  list(name: string, present: Float64Array, length?: number): Float64Array {
    if (!this.isLoading) return this.pieces(name, [present], 0, 0)[0];
    const entry = this.entries.get(this.prefix + name);
    const saved = typeof entry === "object" ? entry[0] : undefined;
    const isSound = this.isHint ? (value: number) => !Number.isNaN(value) : Number.isFinite;
    return saved && saved.length === (length ?? saved.length) && saved.every(isSound)
      ? saved
      : this.misfit(name, present);
  }

  /** The same, for numbers that may be absent. */
  optional(name: string, present: Float64Array | undefined, length?: number): Float64Array | undefined {
    if (!this.isLoading) return present && this.list(name, present);
    const absent = new Float64Array();
    const saved = this.entries.has(this.prefix + name) ? this.list(name, absent, length) : absent;
    return saved === absent ? undefined : saved;
  }

  /** The same, for `count` lists of one length. */
  pieces(name: string, present: readonly Float64Array[], count: number, length: number): readonly Float64Array[] {
    if (!this.isLoading) {
      this.entries.set(this.prefix + name, present);
      return present;
    }
    const all = this.list(name, new Float64Array(), count * length);
    return Array.from({ length: count }, (_, k) => all.subarray(k * length, (k + 1) * length));
  }

  /** Loads in place, whatever the length. These numbers alone need not be finite. */
  series(name: string, numbers: number[]): void {
    if (!this.isLoading) this.entries.set(this.prefix + name, [Float64Array.from(numbers)]);
    const entry = this.entries.get(this.prefix + name);
    if (typeof entry !== "object") this.misfit(name, numbers);
    else if (this.isLoading) Object.assign(numbers, entry[0], { length: entry[0].length });
  }

  /** Loads in place, and may add names. */
  record(name: string, numbers: Record<string, number>): void {
    const part = this.part(name);
    for (const key of new Set([...Object.keys(numbers), ...part.names()])) {
      if (!this.isLoading || part.entries.has(part.prefix + key)) numbers[key] = part.number(key, numbers[key] ?? 0);
    }
  }

  /** Of all entries within this part. */
  names(): string[] {
    const { entries, prefix } = this;
    if (!this.isLoading) return [];
    return [...entries.keys()].filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
  }

  misfit<Value>(name: string, present: Value): Value {
    if (this.isHint) return present;
    throw new Misfit(`its entry "${this.prefix}${name}" is missing or does not fit this run`);
  }

  private get isHint(): boolean {
    return this.prefix.startsWith(HINTS);
  }
}
