import { checkKeys, checkName, checkRecord, describe, fail, type Place } from "../../problem/checks.ts";
import type { DefinedMethod } from "../../problem/problem.ts";
import { checkSymbolName } from "../../problem/scope.ts";
import { addMethod, METHODS } from "../registry.ts";
import { checkForm } from "./check-form.ts";
import { INTEGRAND_KEYS } from "./integrand.ts";
import { methodFrom } from "./method-from.ts";
import { optionsOf } from "./options.ts";
import { checkSpaces, HIGHEST_DEGREE } from "./spaces.ts";
import type { MethodDefinition } from "./types.ts";
import { VOCABULARY } from "./vocabulary.ts";

const KEYS: (keyof MethodDefinition)[] = [
  "name",
  "summary",
  "degrees",
  "timeDegrees",
  "options",
  "marching",
  "spaces",
  "capturesShocks",
  "define",
  ...INTEGRAND_KEYS,
];

/** The keys that must be given, each with an example. */
const REQUIRED = {
  marching: '"steps" or "slabs"',
  spaces: "{ continuous: true }",
  volume: '"dt(storage)*v - dot(flux, grad(v)) - source*v"',
  boundary: '"boundaryFlux*v"',
} as const;

/** By name, with the text of its definition: a module that is loaded twice defines its method twice. */
const defined = new Map<string, { text: string; method: DefinedMethod }>();

function checkMethodName(name: unknown): void {
  const place = ["defineMethod", "name"];
  // It stands in lists such as gls:2,cese and in the names of files.
  if (typeof name !== "string" || !/^[A-Za-z][\w-]{0,63}$/.test(name))
    fail(place, `Expected a short name of letters, digits, "-" and "_", such as "supg", but found ${describe(name)}.`);
  if (METHODS.some((method) => method.name === name.toLowerCase()))
    fail(place, `"${name}" is a built-in method. Choose another name, such as "my-${name}".`);
}

function checkDegrees(degrees: unknown, place: Place, least: number): void {
  const fits = (degree: number, k: number, all: number[]): boolean =>
    Number.isInteger(degree) && degree > (all[k - 1] ?? least - 1) && degree <= HIGHEST_DEGREE;
  if (degrees === undefined || (Array.isArray(degrees) && degrees.length > 0 && degrees.every(fits))) return;
  const wanted = `ascending whole numbers from ${least} to ${HIGHEST_DEGREE}, such as [1, 2, 3]`;
  fail(place, `Expected ${wanted}, but found ${describe(degrees)}.`);
}

function checkOutline(definition: MethodDefinition): void {
  checkKeys(definition, KEYS, ["defineMethod"]);
  const { name, summary = "", capturesShocks = false, define = {} } = definition;
  checkMethodName(name);
  for (const key of Object.keys(REQUIRED) as (keyof typeof REQUIRED)[])
    if ((definition[key] ?? undefined) === undefined)
      fail([name], `"${key}" is missing. Add ${key}: ${REQUIRED[key]}.`);
  if (typeof summary !== "string") fail([name, "summary"], `Expected text, but found ${describe(summary)}.`);
  if (typeof capturesShocks !== "boolean")
    fail([name, "capturesShocks"], `Expected true or false, but found ${describe(capturesShocks)}.`);
  checkName(definition.marching, ["steps", "slabs"], [name, "marching"], "value");
  checkDegrees(definition.degrees, [name, "degrees"], 1);
  checkDegrees(definition.timeDegrees, [name, "timeDegrees"], 0);
  const options = optionsOf(definition);
  checkRecord(define, [name, "define"], '{ tau: "h/2" }');
  for (const symbol of Object.keys(define)) {
    const place = [name, "define", symbol];
    checkSymbolName(symbol, place, VOCABULARY);
    if (Object.hasOwn(options, symbol)) fail(place, `"${symbol}" already names an option. Rename one of the two.`);
  }
}

/**
 * Adds a variational method. Runs choose it by the result or by its name; it is never chosen for them. A faulty
 * definition throws `InputError` at once.
 */
export function defineMethod(definition: MethodDefinition): DefinedMethod {
  checkOutline(definition);
  checkSpaces(definition);
  checkForm(definition);
  const { name } = definition;
  const [text, earlier] = [JSON.stringify(definition), defined.get(name)];
  if (earlier && earlier.text !== text)
    fail(
      ["defineMethod", "name"],
      `Another method is named "${name}" already. Rename one, or make their difference an option.`,
    );
  const method = earlier?.method ?? addMethod({ ...methodFrom(structuredClone(definition)), definition: text });
  defined.set(name, { text, method });
  return method;
}
