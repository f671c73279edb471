// Checks a definition's integrands before any problem is known, on an equation in which no term vanishes.
import { fail, type Place } from "../../problem/checks.ts";
import type { Condition } from "../../problem/conditions.ts";
import { bindPde } from "../../problem/pde.ts";
import { NameScope } from "../../problem/scope.ts";
import { fieldOf, isTrial } from "../../problem/symbols.ts";
import { substitution, ZERO } from "../../symbolic/algebra.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero, variable } from "../../symbolic/graph.ts";
import { isTest, Terms } from "../variational/terms.ts";
import { INTEGRAND_KEYS, IntegrandScope } from "./integrand.ts";
import type { MethodDefinition } from "./types.ts";
import type { Site } from "./vocabulary.ts";

const GENERAL_EQUATION = {
  fields: ["q"],
  flux: { q: ["x", "y", "z"].map((axis) => `q^2 - (1 + q^2)*d${axis}(q)`) },
  source: { q: "q^2" },
};
const ANY_CONDITION: Condition = { boundary: "*", kind: "flux", influx: [variable("influx")] };

/** Options stay unknown, so that a default of zero hides no fault. */
function generalSite({ options = {} }: MethodDefinition): Site {
  return {
    terms: new Terms(bindPde(GENERAL_EQUATION, NameScope.root(3, true, {}, {})), 2, true),
    timeDegree: 2,
    options: Object.fromEntries(Object.keys(options).map((name) => [name, variable(`option:${name}`)])),
    smoothness: variable("smoothness"),
  };
}

function checkIntegrand(integrand: Expr, place: Place): void {
  if (!dependsOn([integrand], isTest))
    fail(
      place,
      'The integrand lacks the test function. Multiply each term by v or a derivative of it, as in "source*v".',
    );
  if (!isAffine([integrand], isTest))
    fail(
      place,
      "The integrand is not linear in the test function. Each term takes v, or a derivative of it, as one factor.",
    );
  if (!isZero(substitution((leaf) => (isTest(leaf) ? ZERO : undefined))(integrand)))
    fail(place, "The integrand is not linear in the test function: a term lacks it. Multiply that term by v.");
  if (dependsOn([integrand], ({ axes = [] }) => axes.length > 2))
    fail(
      place,
      "Derivatives beyond the second are not available; flux holds first ones, and residual second ones. Integrate by parts.",
    );
}

export function checkForm(definition: MethodDefinition): void {
  const { name, define = {}, spaces } = definition;
  const site = generalSite(definition);
  const inside = new IntegrandScope(definition, site);
  const onBoundary = new IntegrandScope(definition, { ...site, condition: ANY_CONDITION });
  for (const defined of Object.keys(define)) onBoundary.lookUp(defined);
  const integrands = INTEGRAND_KEYS.map((key) => {
    const integrand = (key === "boundary" ? onBoundary : inside).integrand(key);
    if (key === "volume" || !isZero(integrand)) checkIntegrand(integrand, [name, key]);
    return integrand;
  });
  if (!dependsOn(integrands, isTrial))
    fail(
      [name, "volume"],
      "No integrand holds the solution. Use u, or the equation's terms, such as storage and flux.",
    );
  if (!spaces.continuous && !dependsOn(integrands, (leaf) => fieldOf(leaf)?.role === "inflow")) {
    const remedy = 'Add the jump, as in bottom: "(storage - previous(storage))*v".';
    fail([name, "bottom"], `The solution is discontinuous in time, and nothing ties it to the slab before. ${remedy}`);
  }
}
