// Integrands of the adjoint problem and of its residual, derived from those of a form or a goal.
import { fieldOf, fieldVariable, type Role } from "../../problem/symbols.ts";
import type { Integral } from "../../slab/regions.ts";
import { substitution } from "../../symbolic/algebra.ts";
import { directional, total } from "../../symbolic/calculus.ts";
import type { Expr, Variable } from "../../symbolic/graph.ts";

/** A function for each field of some roles. */
type Directions = Partial<Record<Role, (field: number) => Expr | undefined>>;

function inPlaceOf(directions: Directions): (leaf: Variable) => Expr | undefined {
  return (leaf) => {
    const field = fieldOf(leaf);
    const direction = field && directions[field.role]?.(field.index);
    return direction && total(direction, ...(leaf.axes ?? []));
  };
}

export function functionOf(role: Role, firstField = 0): (field: number) => Expr {
  return (field) => fieldVariable(role, firstField + field);
}

/** Puts other functions in place of the test functions. */
export function testedWith(test: (field: number) => Expr): (expr: Expr) => Expr {
  return substitution(inPlaceOf({ test }));
}

/** The Gateaux derivative. */
export function variationAlong(directions: Directions): (expr: Expr) => Expr {
  return directional(inPlaceOf(directions));
}

export function mapIntegrals(integrals: readonly Integral[], change: (integrand: Expr) => Expr): Integral[] {
  return integrals.map(({ region, integrand }) => ({ region, integrand: (cell) => change(integrand(cell)) }));
}
