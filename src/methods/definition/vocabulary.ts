// The symbols and functions of integrands. docs/extending.md lists them, and each is a promise to users.
import type { Condition } from "../../problem/conditions.ts";
import { isConstraint } from "../../problem/pde.ts";
import { asRole, NORMAL } from "../../problem/symbols.ts";
import { CELL_CENTRE, CELL_DURATION, CELL_PHASE, CELL_SIZE } from "../../slab/symbols.ts";
import { add, binding, div, dot, ONE, type Operand, toExpr, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, divergence, gradient, partialBy, TIME_AXIS, total } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Terms } from "../variational/terms.ts";
import { mapped, numbers, type Quantity, vectors } from "./quantity.ts";

/** What an integrand is written out for. */
export interface Site {
  readonly terms: Terms;
  readonly timeDegree: number;
  readonly options: Readonly<Record<string, Operand>>;
  /** On the boundary. */
  readonly condition?: Condition;
  /** While shocks are being captured. */
  readonly smoothness?: Expr;
}

export function forEveryField({ terms }: Site, value: Operand): Quantity {
  return numbers(terms.test.map(() => toExpr(value)));
}

type Meaning = (site: Site) => Quantity;

const shared =
  (valueAt: (site: Site) => Operand): Meaning =>
  (site) =>
    forEveryField(site, valueAt(site));
const byField =
  (entriesOf: (terms: Terms) => readonly Expr[]): Meaning =>
  ({ terms }) =>
    numbers(entriesOf(terms));

export const SYMBOLS: ReadonlyMap<string, Meaning> = new Map([
  ["u", byField(({ pde }) => pde.fields)],
  ["v", byField(({ test }) => test)],
  ["storage", byField(({ pde }) => pde.storage)],
  ["flux", ({ terms }) => vectors(terms.pde.flux)],
  ["viscousFlux", ({ terms }) => vectors(terms.pde.viscousFlux)],
  ["source", byField(({ pde }) => pde.source)],
  ["residual", byField(({ residual }) => residual)],
  ["hasStorage", byField(({ pde }) => pde.fields.map((_, field) => (isConstraint(pde, field) ? ZERO : ONE)))],
  ["waveSpeed", shared(({ terms }) => terms.definedSpeed)],
  ["diffusivity", shared(({ terms }) => terms.linear.diffusivity)],
  ["reactionRate", shared(({ terms }) => terms.linear.reactionRate)],
  ["h", shared(() => CELL_SIZE)],
  ["duration", shared(({ terms }) => (terms.hasTime ? CELL_DURATION : Infinity))],
  ["phase", shared(({ terms }) => (terms.hasTime ? CELL_PHASE : 1))],
  ["degree", shared(({ terms }) => terms.degree)],
  ["timeDegree", shared(({ timeDegree }) => timeDegree)],
  ["smoothness", shared(({ smoothness }) => smoothness ?? 1)],
  ...COORDINATES.map((leaf): [string, Meaning] => [leaf.name, shared(() => leaf)]),
]);

export const BOUNDARY_SYMBOLS: ReadonlyMap<string, (terms: Terms, condition: Condition) => Quantity> = new Map([
  ["n", ({ test, pde }) => vectors(test.map(() => NORMAL.slice(0, pde.dimension)))],
  ["boundaryFlux", (terms: Terms, condition: Condition) => numbers(terms.normalFlux(condition))],
]);

export interface IntegrandFunction {
  /** What each argument must be. */
  readonly takes: readonly ("number" | "vector" | "either")[];
  build(terms: Terms, ...operands: Quantity[]): Quantity;
}

function rateOf(expr: Expr): Expr {
  return add(total(expr, TIME_AXIS), div(partialBy(CELL_PHASE)(expr), CELL_DURATION));
}

const operator = (name: "advection" | "diffusion" | "reaction"): IntegrandFunction => ({
  takes: ["number"],
  build: (terms, { rows }) => numbers(terms[name](rows.flat())),
});

export const FUNCTIONS: ReadonlyMap<string, IntegrandFunction> = new Map<string, IntegrandFunction>([
  ["dt", { takes: ["either"], build: ({ hasTime }, a) => mapped(a, hasTime ? rateOf : () => ZERO) }],
  [
    "grad",
    { takes: ["number"], build: ({ pde }, a) => vectors(a.rows.map(([entry]) => gradient(entry, pde.dimension))) },
  ],
  ["div", { takes: ["vector"], build: (_terms, a) => numbers(a.rows.map(divergence)) }],
  [
    "dot",
    {
      takes: ["vector", "vector"],
      build: (_terms, a, b) => numbers(a.rows.map((row, field) => dot(row, b.rows[field]))),
    },
  ],
  ["previous", { takes: ["either"], build: (_terms, a) => mapped(a, asRole("inflow")) }],
  ["centre", { takes: ["either"], build: (_terms, a) => mapped(a, binding([COORDINATES, CELL_CENTRE])) }],
  ["advection", operator("advection")],
  ["diffusion", operator("diffusion")],
  ["reaction", operator("reaction")],
]);

export const VOCABULARY: readonly string[] = [...SYMBOLS.keys(), ...BOUNDARY_SYMBOLS.keys(), ...FUNCTIONS.keys()];
