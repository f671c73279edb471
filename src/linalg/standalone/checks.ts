// Checks of what callers pass in, who may be writing JavaScript without types.
import { InputError } from "../../errors.ts";
import { suggestion } from "../../suggest.ts";

/** Beyond this, not even two vectors fit in the solvers' memory. */
export const LARGEST_SIZE = 2 ** 28;

export function shown(value: unknown): string {
  if (value instanceof Promise) return "a promise, which needs an await";
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object";
  return typeof value === "string"
    ? `the text "${value.slice(0, 40)}"`
    : `${value}${typeof value === "bigint" ? "n" : ""}`;
}

export function requireArray(name: string, array: unknown): void {
  if (typeof array === "object" && array !== null && Number.isInteger((array as ArrayLike<unknown>).length)) return;
  throw new InputError(`${name} is ${shown(array)}. Pass an array or a typed array.`);
}

export function requireNumbers(name: string, numbers: ArrayLike<number>): void {
  requireArray(name, numbers);
  for (let k = 0; k < numbers.length; k++) {
    if (!Number.isFinite(numbers[k]))
      throw new InputError(`${name}[${k}] is ${shown(numbers[k])}. Use finite numbers only.`);
  }
}

/** `meaning` says what the length counts: the matrix's "rows" or "columns". */
export function requireVector(name: string, vector: ArrayLike<number>, length: number, meaning: string): void {
  requireNumbers(name, vector);
  if (vector.length === length) return;
  throw new InputError(
    `${name} has ${vector.length} entries, but the matrix has ${length} ${meaning}. Give one for each.`,
  );
}

export function requireSizes(rows: number, columns: number): void {
  for (const [name, size] of Object.entries({ rows, columns })) {
    if (Number.isInteger(size) && size >= 0 && size <= LARGEST_SIZE) continue;
    throw new InputError(`The number of ${name} is ${shown(size)}. Give a whole number from 0 to ${LARGEST_SIZE}.`);
  }
}

export function isIndex(index: number, size: number): boolean {
  return Number.isInteger(index) && index >= 0 && index < size;
}

export function indexError(name: string, index: number, size: number, meaning: string): InputError {
  return new InputError(
    `${name} is ${shown(index)}, but the matrix has ${size} ${meaning}. Use whole numbers from 0 to ${size - 1}.`,
  );
}

/** `known` holds each option's choices, or undefined for one that is not a choice. */
export function requireOptions(options: object, known: Record<string, readonly string[] | undefined>): void {
  if (typeof options !== "object" || options === null) {
    throw new InputError(
      `The options are ${shown(options)}. Pass an object with any of: ${Object.keys(known).join(", ")}.`,
    );
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(known, name)) {
      throw new InputError(`There is no option "${name}". ${suggestion(name, Object.keys(known), "options")}`);
    }
    const choices = known[name];
    if (value === undefined || !choices || choices.includes(value)) continue;
    throw new InputError(`The ${name} cannot be ${shown(value)}. ${suggestion(String(value), choices, "choices")}`);
  }
}
