// A method's own options, from text or values.
import type { Method, MethodOption, OptionValue } from "../methods/method.ts";
import { checkName, describe, fail } from "../problem/checks.ts";
import type { RunSettings } from "../problem/problem.ts";

function optionValue(name: string, { fallback, bounds, choices }: MethodOption, given: OptionValue): OptionValue {
  const place = ["option", name];
  if (choices) {
    const word = (choices.includes("on") && { true: "on", false: "off" }[String(given)]) || given;
    checkName(String(word), choices, place, "value");
    return word;
  }
  if (typeof fallback === "boolean") {
    const flag = new Map([
      ["true", true],
      ["1", true],
      ["on", true],
      ["false", false],
      ["0", false],
      ["off", false],
    ]).get(String(given));
    return flag ?? fail(place, `Expected true or false, but found ${describe(given)}.`);
  }
  const value = typeof given === "string" && given.trim() !== "" ? Number(given) : given;
  const [least, most] = bounds ?? [-Infinity, Infinity];
  if (typeof value === "number" && Number.isFinite(value) && value >= least && value <= most) return value;
  return fail(place, `Expected a number${bounds ? ` from ${least} to ${most}` : ""}, but found ${describe(given)}.`);
}

export function methodOptionsOf(method: Method, given: RunSettings["option"] = {}): Record<string, OptionValue> {
  for (const name of Object.keys(given))
    checkName(name, Object.keys(method.options), ["option"], "option", `options of ${method.name}`);
  const entries = Object.entries(method.options);
  return Object.fromEntries(
    entries.map(([name, option]) => [name, optionValue(name, option, given[name] ?? option.fallback)]),
  );
}
