// Problem files are run without their types being checked, so everything a user states is checked here.
import { InputError } from "../errors.ts";
import { suggestion } from "../suggest.ts";

/** The keys that lead to a value in the problem. */
export type Place = readonly string[];

export function fail(place: Place, problem: string): never {
  throw new InputError(place.length > 0 ? `${place.join(".")}: ${problem}` : problem, place);
}

export function describe(value: unknown): string {
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" && typeof value !== "string") return String(value);
  try {
    const text = JSON.stringify(value);
    return text.length > 60 ? `${text.slice(0, 57)}...` : text;
  } catch {
    return "an object";
  }
}

export function checkRecord(value: unknown, place: Place, example: string): void {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return;
  fail(place, `Expected an object such as ${example}, but found ${describe(value)}.`);
}

export function checkName(
  name: string,
  known: readonly string[],
  place: Place,
  noun: string,
  plural = `${noun}s`,
): void {
  if (known.includes(name)) return;
  const prefix = place.length > 0 ? `${place.join(".")}: ` : "";
  throw new InputError(`${prefix}Unknown ${noun} "${name}". ${suggestion(String(name), known, plural)}`, [
    ...place,
    name,
  ]);
}

export function checkKeys(value: object, known: readonly string[], place: Place, noun = "key"): void {
  checkRecord(value, place, `{ ${known[0] ?? "name"}: ... }`);
  for (const key of Object.keys(value)) checkName(key, known, place, noun);
}

export function checkWhole(value: unknown, place: Place, least: number, most = Infinity): void {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most) return;
  const bounds = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  fail(place, `Expected a whole number ${bounds}, but found ${describe(value)}.`);
}

export function checkPositive(value: unknown, place: Place): void {
  if (!Number.isFinite(value) || (value as number) <= 0)
    fail(place, `Expected a positive number, but found ${describe(value)}.`);
}

export function isNumberList(value: unknown): value is number[] {
  return Array.isArray(value) && value.every(Number.isFinite);
}

export function checkInterval(value: unknown, place: Place): void {
  if (isNumberList(value) && value.length === 2 && value[0] < value[1]) return;
  fail(place, `Expected two ascending numbers such as [0, 1], but found ${describe(value)}.`);
}

/** A user's entry by name, which `constructor` and the like are not. */
export function own<Value>(record: Readonly<Record<string, Value>> | undefined, key: string): Value | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}
