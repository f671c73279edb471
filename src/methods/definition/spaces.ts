// A definition's spaces in time, and whether they give as many equations as unknowns.
import { checkKeys, checkName, describe, fail, own } from "../../problem/checks.ts";
import { constant } from "../../symbolic/graph.ts";
import { parseExpression } from "../../symbolic/parse.ts";
import { degreesFrom } from "../method.ts";
import type { Form } from "../variational/form.ts";
import type { MethodDefinition, SpacesDefinition } from "./types.ts";

export const HIGHEST_DEGREE = 8;
export const DEFAULT_DEGREES: readonly number[] = degreesFrom(1, 4);
const KEYS: (keyof SpacesDefinition)[] = ["continuous", "cells", "trialDegree", "testDegree"];

export function timeSpaces({ name, spaces }: MethodDefinition, degree: number, timeDegree: number): Form["time"] {
  const meanings = { degree: constant(degree), timeDegree: constant(timeDegree) };
  const scope = { names: Object.keys(meanings), lookUp: (symbol: string) => own(meanings, symbol) };
  const degreeOf = (key: "trialDegree" | "testDegree", fallback: number): number => {
    const [given, place] = [spaces[key] ?? fallback, [name, "spaces", key]];
    const parsed = typeof given === "string" ? parseExpression(given, scope, place) : undefined;
    const value = parsed?.kind === "constant" ? parsed.value : given;
    if (typeof value === "number" && degreesFrom(0, HIGHEST_DEGREE).includes(value)) return value;
    const when = parsed ? ` for degree ${degree} and timeDegree ${timeDegree}` : "";
    return fail(place, `Expected a whole number from 0 to ${HIGHEST_DEGREE}, but found ${describe(value)}${when}.`);
  };
  const trialDegree = degreeOf("trialDegree", timeDegree);
  return { trialDegree, testDegree: degreeOf("testDegree", trialDegree), continuous: spaces.continuous };
}

function faultOf({ marching, spaces }: MethodDefinition, degree: number, time: Form["time"]): string | undefined {
  const { trialDegree, testDegree, continuous } = time;
  if (continuous && trialDegree === 0)
    return "A continuous solution of degree 0 in time could never change. Raise the degree, or set continuous: false.";
  if (testDegree !== trialDegree && !(continuous && testDegree === trialDegree - 1)) {
    const cause = `Trial degree ${trialDegree} and test degree ${testDegree} in time do not give a square system`;
    return `${cause}. Make them equal${continuous ? ", or the test degree one less" : ""}.`;
  }
  if (spaces.cells === "simplices" && !(continuous && trialDegree === degree && testDegree === degree))
    return "Elements on simplices are continuous, with one degree for space and time. Set continuous: true, and remove the degrees in time.";
  if (marching === "slabs" && !(continuous && testDegree === trialDegree))
    return 'Across a slab of many steps, trial and test functions are continuous and of one degree. For others, set marching: "steps".';
  return undefined;
}

/** Tries every pair of degrees that a run may choose. */
export function checkSpaces(definition: MethodDefinition): void {
  const { name, spaces, degrees = DEFAULT_DEGREES, timeDegrees } = definition;
  const place = [name, "spaces"];
  checkKeys(spaces, KEYS, place);
  if (typeof spaces.continuous !== "boolean")
    fail([...place, "continuous"], `Expected true or false, but found ${describe(spaces.continuous)}.`);
  checkName(spaces.cells ?? "layers", ["layers", "simplices"], [...place, "cells"], "value");
  for (const degree of degrees) {
    for (const timeDegree of timeDegrees ?? [degree]) {
      const fault = faultOf(definition, degree, timeSpaces(definition, degree, timeDegree));
      if (fault) fail(place, fault);
    }
  }
}
