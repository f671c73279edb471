// Formulas as they are pasted from papers, word processors and other languages.

const FORTRAN_EXPONENT = /(?<![\p{L}\p{N}_.])(\d+(?:\.\d*)?|\.\d+)([dD])(?=[-+]?\d)/gu;

/**
 * The same formula in the grammar's own characters, with every column where it was. `isName` tells 2d-1, a product
 * without its sign, from a number.
 */
export function plainSpelling(text: string, isName: (name: string) => boolean): string {
  return text
    .replace(/#.*/g, (comment) => " ".repeat(comment.length))
    .replaceAll("**", "^ ")
    .replace(/[\u2010-\u2013\u2212]/g, "-")
    .replace(/[\u00b7\u00d7\u2217\u22c5]/g, "*")
    .replace(/[\s\u200b\u2060]/g, " ")
    .replace(FORTRAN_EXPONENT, (all, digits, letter) => (isName(letter) ? all : `${digits}e`));
}

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/&&|\|\|/, 'Write "and" and "or" for && and ||.'],
  [/["'\u2018-\u201f\u00ab\u00bb]/, "A formula holds no quotation marks or primes."],
  [/[\u00b2\u00b3\u00b9\u2070-\u207b]/, "Write a power as x^2."],
  [/[\u2260\u2264\u2265]/, "Write comparisons as <=, >= and !=."],
  [/\d,\d/, "Write decimals with a point, as in 0.5, not with a comma."],
  [/\d +\d/, "Write a number without spaces."],
];

/** The likely cause of a formula's failure, after a space; or nothing. */
export function spellingHint(text: string): string {
  const hint = HINTS.find(([pattern]) => pattern.test(text))?.[1];
  if (hint) return ` ${hint}`;
  const [stray] = /[^ -~\u00c0-\u02af\u0370-\u03ff]/u.exec(text) ?? [];
  const code = stray?.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
  return stray ? ` The character "${stray}" (U+${code}) has no meaning in a formula.` : "";
}
