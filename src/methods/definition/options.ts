// A definition's own options.
import { checkKeys, checkRecord, describe, fail, type Place } from "../../problem/checks.ts";
import { checkSymbolName } from "../../problem/scope.ts";
import type { MethodOption } from "../method.ts";
import { sharedOptions } from "../variational/define.ts";
import type { MethodDefinition, OptionDefinition } from "./types.ts";
import { VOCABULARY } from "./vocabulary.ts";

const KEYS: (keyof OptionDefinition)[] = ["default", "range", "description"];

function checkRange(range: unknown, fallback: number | boolean, place: Place): void {
  if (typeof fallback === "boolean") fail(place, "An option that is true or false has no range. Remove it.");
  const isPair = Array.isArray(range) && range.length === 2 && range.every((end) => typeof end === "number");
  if (!(isPair && range[0] < range[1]))
    fail(place, `Expected two ascending numbers such as [0, 1], but found ${describe(range)}.`);
  if (fallback < range[0] || fallback > range[1])
    fail(place, `The default, ${fallback}, is not from ${range.join(" to ")}. Change one of the two.`);
}

function optionFrom(given: number | boolean | OptionDefinition, place: Place): MethodOption {
  const option = typeof given === "object" ? given : { default: given };
  checkKeys(option, KEYS, place);
  const { default: fallback, range, description = "" } = option;
  if (typeof fallback !== "boolean" && !Number.isFinite(fallback))
    fail(place, `Expected a default that is a finite number, true or false, but found ${describe(fallback)}.`);
  if (range !== undefined) checkRange(range, fallback, [...place, "range"]);
  if (typeof description !== "string")
    fail([...place, "description"], `Expected text, but found ${describe(description)}.`);
  return { description, fallback, bounds: range && [...range] };
}

export function optionsOf({ name: method, options = {} }: MethodDefinition): Record<string, MethodOption> {
  checkRecord(options, [method, "options"], "{ delta: 0.5 }");
  return Object.fromEntries(
    Object.entries(options).map(([name, given]) => {
      const place = [method, "options", name];
      checkSymbolName(name, place, VOCABULARY);
      if (Object.hasOwn(sharedOptions(), name))
        fail(place, `Every variational method has the option "${name}" already. Choose another name.`);
      return [name, optionFrom(given, place)];
    }),
  );
}
