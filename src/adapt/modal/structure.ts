// A linear problem of second order in time, as m(u'', w) + c(u', w) + a(u, w) = l(t; w).
import { InputError } from "../../errors.ts";
import { interpret } from "../../kernel/interpreter.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { Terms } from "../../methods/variational/terms.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { fieldVariable, isTrial } from "../../problem/symbols.ts";
import { cellsOrBoundary, type Integral } from "../../slab/regions.ts";
import { dot, neg, substitution, ZERO } from "../../symbolic/algebra.ts";
import { isAffine, TIME } from "../../symbolic/calculus.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import { testedWith, variationAlong } from "../dual/variation.ts";
import { hasTime, separated } from "./separation.ts";

/** An integral over the cells or a boundary. Its functions have one field per displacement. */
export interface Part {
  readonly boundary?: string;
  readonly expr: Expr;
}

/** A function of time, times a linear form in the test function. */
export interface Term {
  readonly factor: Expr;
  readonly factorAt: (time: number) => number;
  readonly parts: readonly Part[];
}

export interface Structure {
  readonly model: Model;
  readonly components: number;
  readonly mass: readonly Part[];
  readonly damping: readonly Part[];
  readonly stiffness: readonly Part[];
  /** A load that `moves` has the time in its parts too. */
  readonly loads: readonly (Term & { readonly moves: boolean })[];
  /** The components that are zero on each boundary. */
  readonly supports: readonly { readonly boundary: string; readonly components: readonly number[] }[];
  readonly goal: BoundGoal;
  /** The goal but for a constant. Each term takes the displacement or its rate. */
  readonly outputs: readonly (Term & { readonly of: "field" | "rate" })[];
}

export function refuse(reason: string, remedy = "Use --estimator pu-dwr."): never {
  throw new InputError(`The estimator modal-adjoint ${reason}. ${remedy}`);
}

export function integralsOn(mesh: Mesh, parts: readonly Part[]): Integral[] {
  return parts.map(({ boundary, expr }) => ({ region: cellsOrBoundary(mesh, boundary), integrand: () => expr }));
}

export function mapParts(parts: readonly Part[], change: (expr: Expr) => Expr): Part[] {
  return parts.map((part) => ({ ...part, expr: change(part.expr) })).filter(({ expr }) => !isZero(expr));
}

function termsOf(parts: readonly Part[]): Term[] {
  const byFactor = new Map<Expr, Part[]>();
  for (const { boundary, expr } of parts)
    for (const { time, rest } of separated(expr))
      byFactor.set(time, [...(byFactor.get(time) ?? []), { boundary, expr: rest }]);
  return [...byFactor].map(([factor, own]) => {
    const evaluate = interpret([factor], [TIME]);
    return { factor, factorAt: (time) => evaluate([time])[0], parts: own };
  });
}

const anyHasTime = (parts: readonly Part[]): boolean => parts.some(({ expr }) => hasTime(expr));

function supportsOf({ conditions, pde }: Model): Structure["supports"] {
  return conditions.flatMap((condition) => {
    if (condition.kind !== "value") return [];
    const { boundary, values } = condition;
    for (const { field, rate } of pde.rates) {
      if (values[rate] && !(values[field] && isZero(values[field]) && isZero(values[rate])))
        refuse(`needs supports that stay at zero, unlike ${pde.fieldNames[field]} on the boundary "${boundary}"`);
    }
    return [{ boundary, components: pde.rates.flatMap(({ field }, k) => (values[field] ? [k] : [])) }];
  });
}

/** Refuses what is not of this form. */
export function structureOf(model: Model, goal: BoundGoal): Structure {
  const { pde, conditions } = model;
  const terms = new Terms(pde, 1, true);
  const along = (of: "field" | "rate", role: "trial" | "test") => (index: number) => {
    const component = pde.rates.findIndex((pair) => pair[of] === index);
    return component < 0 ? ZERO : fieldVariable(role, component);
  };
  const momentum = testedWith(along("rate", "test"));
  const stored = mapParts([{ expr: dot(pde.storage, terms.test) }], momentum);
  const forces = mapParts(
    [{ expr: terms.spatial }, ...conditions.map((own) => ({ boundary: own.boundary, expr: terms.boundaryFlux(own) }))],
    momentum,
  );
  const isLinear = [...stored, ...forces].every(({ expr }) => isAffine([expr], isTrial));
  const partOf = (parts: Part[], of: "field" | "rate"): Part[] =>
    mapParts(parts, variationAlong({ trial: along(of, "trial") }));
  if (!isLinear || partOf(stored, "field").length > 0) refuse("needs a linear equation and linear conditions");
  const [mass, damping, stiffness] = [partOf(stored, "rate"), partOf(forces, "rate"), partOf(forces, "field")];
  if (anyHasTime([...stored, ...damping, ...stiffness])) refuse("needs a material that does not change with time");

  if (goal.force) refuse(`cannot follow the force "${goal.name}", to which all modes contribute alike`);
  if (!isAffine([goal.expr], isTrial)) refuse(`needs a goal that is linear in the fields, and "${goal.name}" is not`);
  const atEnd = substitution((leaf) => (leaf === TIME && !goal.span ? model.time?.[1] : undefined));
  const outputs = (["field", "rate"] as const).flatMap((of) => {
    const parts = mapParts(
      [{ boundary: goal.boundary, expr: atEnd(goal.expr) }],
      variationAlong({ trial: along(of, "test") }),
    );
    return termsOf(parts).map((term) => ({ ...term, of }));
  });
  if (outputs.some(({ parts }) => anyHasTime(parts)))
    refuse(`needs a goal whose weight is a function of time times one of the place, and that of "${goal.name}" moves`);

  const atRest = substitution((leaf) => (isTrial(leaf) ? ZERO : undefined));
  const loads = termsOf(mapParts(forces, (expr) => neg(atRest(expr))));
  return {
    ...{ model, mass, damping, stiffness, goal, outputs },
    components: pde.rates.length,
    loads: loads.map((term) => ({ ...term, moves: anyHasTime(term.parts) })),
    supports: supportsOf(model),
  };
}
