// The Matrix Market exchange formats. Boisvert, Pozo and Remington (1996).
import { InputError } from "../../errors.ts";
import { suggestion } from "../../suggest.ts";
import { LARGEST_SIZE } from "./checks.ts";
import { SparseMatrix } from "./sparse-matrix.ts";

export const MARKET_WORDS = {
  format: ["coordinate", "array"],
  field: ["real", "integer", "pattern"],
  symmetry: ["general", "symmetric", "skew-symmetric"],
};
/** What other programs write for the same. A real Hermitian matrix is symmetric. */
const SYNONYMS = new Map([
  ["double", "real"],
  ["unsigned-integer", "integer"],
  ["hermitian", "symmetric"],
  ["skew", "skew-symmetric"],
]);
const BANNER = "%%MatrixMarket matrix coordinate real general";
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The lines of a file, and errors that name the current one. */
class Lines {
  number = 0;
  text = "";
  private readonly pattern = /([^\r\n]*)(?:\r*\n|\r|$)/y;

  constructor(
    private readonly source: string,
    private readonly name: string,
  ) {}

  /** Moves to the next line that is not blank. */
  advance(): boolean {
    while (this.pattern.lastIndex < this.source.length) {
      this.number++;
      this.text = this.pattern.exec(this.source)?.[1].trim() ?? "";
      // Old editors end a file with Ctrl-Z.
      if (this.text !== "" && this.text !== "\x1a") return true;
    }
    return false;
  }

  /** The words of the next line that holds more than a comment. */
  nextWords(): string[] | undefined {
    while (this.advance()) {
      const comment = this.text.indexOf("%");
      if (comment !== 0) return (comment < 0 ? this.text : this.text.slice(0, comment).trimEnd()).split(/\s+/);
    }
    return undefined;
  }

  error(message: string): InputError {
    return new InputError(`${this.name}:${Math.max(this.number, 1)}: ${message}`);
  }

  expect(words: readonly string[], names: readonly string[]): void {
    if (words.length === names.length) return;
    const found = JSON.stringify(this.text.slice(0, 60));
    throw this.error(
      `Found ${found}. Write "${names.join(" ")}" here, separated by spaces, and start comments with %.`,
    );
  }

  real(word: string): number {
    // Fortran writes exponents with a D, and word processors have a minus sign of their own.
    const plain = word.replace(/d/i, "e").replaceAll("\u2212", "-");
    if (!DECIMAL.test(plain) || !Number.isFinite(Number(plain))) {
      const remedy = word.includes(",") ? "Use a decimal point, and no commas." : "Write it like -1.5e-3.";
      throw this.error(`${JSON.stringify(word.slice(0, 40))} is not a finite number. ${remedy}`);
    }
    return Number(plain);
  }

  whole(word: string, what: string, least: number, most: number): number {
    const value = this.real(word);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw this.error(`The ${what} is ${word}. Use a whole number from ${least} to ${most}.`);
  }
}

function readBanner(lines: Lines): string[] {
  if (!lines.advance()) throw lines.error(`The file is empty. It should start like "${BANNER}".`);
  if (lines.text.startsWith("\x1f")) throw lines.error("The file is compressed. Unpack it with gunzip first.");
  const isBanner = (): boolean => /^%+\s*MatrixMarket\s+(matrix|vector)\b/i.test(lines.text);
  const missing = lines.error(`This is not a Matrix Market matrix. Start the file with a line like "${BANNER}".`);
  while (!isBanner()) if (!lines.text.startsWith("%") || !lines.advance()) throw missing;
  const [object, ...words] = lines.text
    .toLowerCase()
    .replace(/^%+\s*matrixmarket\s+/, "")
    .split(/\s+/);
  if (object !== "matrix") throw lines.error(`Found the object "${object}". Save it as a "matrix" with one column.`);
  if (words.includes("complex"))
    throw lines.error("Complex matrices are not supported. Save the real and imaginary parts apart.");
  if (words.length !== 3)
    throw lines.error(`The banner needs a format, a field and a symmetry. Write it like "${BANNER}".`);
  return Object.entries(MARKET_WORDS).map(([what, choices], k) => {
    const word = SYNONYMS.get(words[k]) ?? words[k];
    if (choices.includes(word)) return word;
    throw lines.error(`The ${what} cannot be "${word}". ${suggestion(word, choices, "choices")}`);
  });
}

/** The entries as they are read, each with its mirror image if the matrix has a symmetry. */
class Entries {
  readonly rowOf: number[] = [];
  readonly columnOf: number[] = [];
  readonly values: number[] = [];
  /** Whether the first entry off the diagonal lay below it. */
  private isLower?: boolean;
  /** Kept only once both triangles have been used. */
  private given?: Set<string>;

  /** `mirror` is the factor between an entry and its image; zero for none. */
  constructor(
    private readonly lines: Lines,
    private readonly mirror: number,
  ) {}

  add(row: number, column: number, value: number): void {
    if (this.mirror < 0 && row === column && value !== 0) {
      throw this.lines.error(
        'A skew-symmetric matrix has a zero diagonal. Remove this entry, or write "general" in the banner.',
      );
    }
    const isMirrored = this.mirror !== 0 && row !== column;
    if (isMirrored) this.requireOneOfPair(row, column);
    this.push(row, column, value);
    if (isMirrored) this.push(column, row, this.mirror * value);
  }

  private push(row: number, column: number, value: number): void {
    this.rowOf.push(row);
    this.columnOf.push(column);
    this.values.push(value);
  }

  /** Either triangle will do, but an entry that is given in both would silently count twice. */
  private requireOneOfPair(row: number, column: number): void {
    const { rowOf, columnOf, isLower = row > column } = this;
    this.isLower = isLower;
    if (!this.given && row > column === isLower) return;
    this.given ??= new Set(
      rowOf.flatMap((other, k) => (other > columnOf[k] === isLower ? `${other} ${columnOf[k]}` : [])),
    );
    if (this.given.add(`${row} ${column}`).has(`${column} ${row}`)) {
      throw this.lines.error(
        `Entry (${row + 1}, ${column + 1}) mirrors an earlier one. Keep one triangle, or write "general" in the banner.`,
      );
    }
  }
}

/** `name` is what errors call the text. */
export function parseMatrixMarket(source: string, name: string): SparseMatrix {
  const lines = new Lines(source, name);
  const [format, field, symmetry] = readBanner(lines);
  const isArray = format === "array";
  if (isArray && field === "pattern") throw lines.error('An array cannot be a pattern. Write "coordinate" or "real".');

  const sizes = lines.nextWords();
  if (!sizes) throw lines.error("The file ends before the sizes of the matrix. Save or copy it again.");
  lines.expect(sizes, isArray ? ["rows", "columns"] : ["rows", "columns", "entries"]);
  const [rows, columns] = ["rows", "columns"].map((what, k) =>
    lines.whole(sizes[k], `number of ${what}`, 0, LARGEST_SIZE),
  );
  const mirror = symmetry === "general" ? 0 : symmetry === "symmetric" ? 1 : -1;
  if (mirror && rows !== columns)
    throw lines.error(`A ${symmetry} matrix is square. Correct the sizes, or write "general" in the banner.`);
  const arrayCount = mirror ? (rows * (rows + mirror)) / 2 : rows * columns;
  const count = isArray ? arrayCount : lines.whole(sizes[2], "number of entries", 0, 2 ** 31 - 1);

  const entries = new Entries(lines, mirror);
  const layout = [...(isArray ? [] : ["row", "column"]), ...(field === "pattern" ? [] : ["value"])];
  const firstRowOf = (column: number): number => (mirror ? column + Number(mirror < 0) : 0);
  let [row, column] = [firstRowOf(0), 0];
  for (let done = 0; done < count; done++) {
    const words = lines.nextWords();
    if (!words)
      throw lines.error(`The file ends after ${done} of ${count} entries. Correct its sizes, or copy it again.`);
    lines.expect(words, layout);
    const value = field === "pattern" ? 1 : lines.real(words[words.length - 1]);
    if (field === "integer" && !Number.isInteger(value))
      throw lines.error(`${value} is not an integer. Write "real" in the banner.`);
    if (isArray) {
      if (value !== 0) entries.add(row, column, value);
      if (++row === rows) row = firstRowOf(++column);
    } else {
      entries.add(lines.whole(words[0], "row", 1, rows) - 1, lines.whole(words[1], "column", 1, columns) - 1, value);
    }
  }
  if (lines.nextWords())
    throw lines.error(`The file goes on after its ${count} entries. Correct its sizes, or remove the rest.`);
  return SparseMatrix.compress(rows, columns, entries.rowOf, entries.columnOf, entries.values);
}
