// From the text of an integrand to its expression, for one equation.
import { describe, fail, own, type Place } from "../../problem/checks.ts";
import { sum } from "../../symbolic/algebra.ts";
import type { Builder } from "../../symbolic/builtins.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { type Dialect, parseDialect, type Refuse } from "../../symbolic/parse.ts";
import { entrywise, type Quantity } from "./quantity.ts";
import type { MethodDefinition } from "./types.ts";
import { BOUNDARY_SYMBOLS, FUNCTIONS, forEveryField, type Site, SYMBOLS } from "./vocabulary.ts";

export const INTEGRAND_KEYS = ["volume", "boundary", "bottom", "top"] as const;
export type IntegrandKey = (typeof INTEGRAND_KEYS)[number];

function functionsAt({ terms }: Site): Dialect<Quantity>["functions"] {
  return new Map(
    [...FUNCTIONS].map(([name, { takes, build }]) => {
      const checked = (operands: Quantity[], refuse: Refuse): Quantity => {
        const kinds = operands.map(({ isVector }) => (isVector ? "vector" : "number"));
        if (takes.some((kind, k) => kind !== "either" && kind !== kinds[k])) {
          const spelt = `${name} takes a ${takes.join(" and a ")}, not a ${kinds.join(" and a ")}`;
          refuse(`${spelt}. The vectors are flux, viscousFlux, n and grad(...); numbers are multiplied with "*".`);
        }
        return build(terms, ...operands);
      };
      return [name, { arity: takes.length, build: checked }];
    }),
  );
}

/** The names of one method at one site. A defined name is read where it is used, since it may suit only that site. */
export class IntegrandScope implements Dialect<Quantity> {
  readonly functions: Dialect<Quantity>["functions"];

  constructor(
    private readonly definition: MethodDefinition,
    private readonly site: Site,
    private readonly defined: readonly string[] = Object.keys(definition.define ?? {}),
    private readonly known = new Map<string, Quantity>(),
  ) {
    this.functions = functionsAt(site);
  }

  get names(): string[] {
    const { condition, options } = this.site;
    return [...SYMBOLS.keys(), ...(condition ? BOUNDARY_SYMBOLS.keys() : []), ...Object.keys(options), ...this.defined];
  }

  lookUp(name: string): Quantity | undefined {
    const { definition, site, defined, known } = this;
    if (defined.includes(name)) {
      const earlier = new IntegrandScope(definition, site, defined.slice(0, defined.indexOf(name)), known);
      if (!known.has(name))
        known.set(name, earlier.parse(definition.define?.[name], [definition.name, "define", name]));
      return known.get(name);
    }
    const option = own(site.options, name);
    if (option !== undefined) return forEveryField(site, option);
    if (name === "phase" && definition.spaces.cells === "simplices") return undefined;
    return SYMBOLS.get(name)?.(site) ?? (site.condition && BOUNDARY_SYMBOLS.get(name)?.(site.terms, site.condition));
  }

  hintFor(name: string): string | undefined {
    if (BOUNDARY_SYMBOLS.has(name)) return 'It is known only in the integrand "boundary".';
    if (name === "dt") return 'The length of a step is "duration", and a time derivative is dt(...).';
    if (FUNCTIONS.has(name)) return `It is a function: write ${name}(...).`;
    if (name === "phase") return 'It is known only where spaces.cells is "layers".';
    return own(this.definition.define, name) === undefined ? undefined : "Define it before the names that use it.";
  }

  entrywise(name: string, build: Builder, operands: Quantity[], refuse: Refuse): Quantity {
    return entrywise(this.site.terms.test.length, name, build, operands, refuse);
  }

  /** Summed over the fields. */
  integrand(key: IntegrandKey): Expr {
    const place = [this.definition.name, key];
    const { isVector, rows } = this.parse(this.definition[key] ?? 0, place);
    if (isVector)
      fail(place, "An integrand is a number, but this is a vector. Use dot(a, b), as in dot(flux, grad(v)).");
    return sum(rows.flat());
  }

  private parse(expression: unknown, place: Place): Quantity {
    if (typeof expression === "string") return parseDialect(expression, this, place);
    if (Number.isFinite(expression)) return forEveryField(this.site, expression as number);
    return fail(place, `Expected a finite number or a formula in quotes, but found ${describe(expression)}.`);
  }
}
