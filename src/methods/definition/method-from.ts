// Hands a definition to the driver of the variational methods.
import { fail } from "../../problem/checks.ts";
import { mentions } from "../../problem/scope.ts";
import { type Expr, isZero, memoised } from "../../symbolic/graph.ts";
import type { Method } from "../method.ts";
import { variationalMethod } from "../variational/define.ts";
import type { Form } from "../variational/form.ts";
import type { FormContext } from "../variational/posing.ts";
import type { Terms } from "../variational/terms.ts";
import { INTEGRAND_KEYS, type IntegrandKey, IntegrandScope } from "./integrand.ts";
import { optionsOf } from "./options.ts";
import { DEFAULT_DEGREES, timeSpaces } from "./spaces.ts";
import type { MethodDefinition } from "./types.ts";
import type { Site } from "./vocabulary.ts";

/** Whether an infinite constant reaches the result, rather than ending in a denominator or a minimum. */
function isNeverFinite(expr: Expr): boolean {
  return memoised<boolean>((node, recurse) => {
    if (node.kind === "constant") return !Number.isFinite(node.value);
    if (node.kind !== "operation") return false;
    if (node.operator === "div") return isZero(node.operands[1]) || recurse(node.operands[0]);
    return ["add", "sub", "mul", "neg", "abs", "sqrt"].includes(node.operator) && node.operands.some(recurse);
  })(expr);
}

function formOf(definition: MethodDefinition, terms: Terms, { degree, timeDegree, ...context }: FormContext): Form {
  const names = Object.keys(definition.options ?? {});
  const options = Object.fromEntries(names.map((name) => [name, Number(context.options[name])]));
  const integrand = (key: IntegrandKey, where?: Partial<Site>): Expr =>
    new IntegrandScope(definition, { terms, timeDegree, options, ...where }).integrand(key);
  const volume = integrand("volume");
  // An equation that is itself at fault is diagnosed by the solve, in its own words.
  if (isNeverFinite(volume) && !terms.residual.some(isNeverFinite)) {
    const cause = terms.hasTime ? "" : ' or multiplies by "duration", which is infinite in a steady problem';
    const remedy = "Write a weight as one over a sum of rates, as in 1/(waveSpeed/h + diffusivity/h^2 + 1/duration).";
    fail([definition.name, "volume"], `For this problem the integrand divides by zero${cause}. ${remedy}`);
  }
  return {
    time: timeSpaces(definition, degree, timeDegree),
    simplices: definition.spaces.cells === "simplices",
    volume: (_cell, smoothness) => (smoothness ? integrand("volume", { smoothness }) : volume),
    lateral: (condition) => integrand("boundary", { condition }),
    ...(terms.hasTime ? { bottom: integrand("bottom"), top: integrand("top") } : {}),
  };
}

/**
 * Takes the definition on trust, so that a built-in method costs nothing until it runs. `exception` gives the form
 * for equations that the integrands do not suit.
 */
export function methodFrom(
  definition: MethodDefinition,
  exception?: (terms: Terms, context: FormContext) => Form | undefined,
): Method {
  const { name, summary = "", degrees = DEFAULT_DEGREES, timeDegrees, capturesShocks = false } = definition;
  const texts = [...INTEGRAND_KEYS.map((key) => definition[key]), ...Object.values(definition.define ?? {})];
  return variationalMethod({
    name,
    summary,
    degrees,
    timeDegrees,
    capturesShocks,
    options: optionsOf(definition),
    marching: definition.marching === "slabs" ? "whole-slab" : "implicit",
    // A slab that is refined locally has no layers, along which these two are defined.
    adapts: !texts.some((text) => mentions(text, "previous") || mentions(text, "phase")),
    form: (terms, context) => exception?.(terms, context) ?? formOf(definition, terms, context),
  });
}
