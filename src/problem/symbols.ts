// The variables in which equations and variational forms are written.
import { substitution } from "../symbolic/algebra.ts";
import { type Expr, type Variable, variable } from "../symbolic/graph.ts";

/**
 * The solution; the test function; the state that the slab starts from, held constant in time; and, on an interior
 * facet, the solution in the cell across it. Estimators add the adjoint solution, and the weights that stand for the
 * errors of it, of the solution and of the inflow.
 */
export type Role = "trial" | "test" | "inflow" | "across" | "adjoint" | "adjointError" | "error" | "inflowError";

export function fieldVariable(role: Role, index: number): Variable {
  return variable(`${role}:${index}`, []);
}

export function fieldVariables(role: Role, count: number): Variable[] {
  return Array.from({ length: count }, (_, index) => fieldVariable(role, index));
}

/** Which field of which function a variable is, or is a derivative of. */
export function fieldOf(leaf: Variable): { role: Role; index: number } | undefined {
  const match =
    leaf.axes && /^(trial|test|inflow|across|adjoint|adjointError|error|inflowError):(\d+)$/.exec(leaf.name);
  return match ? { role: match[1] as Role, index: Number(match[2]) } : undefined;
}

export function isTrial(leaf: Variable): boolean {
  return fieldOf(leaf)?.role === "trial";
}

/** The zone of the cell, which tells its regions; and on an interior facet, that of the cell across. */
export const ZONE: Variable = variable("cell:zone");
export const ZONE_ACROSS: Variable = variable("cell:zoneAcross");

/** Rewrites expressions of the solution in terms of another function. */
export function asRole(role: Role): (expr: Expr) => Expr {
  return substitution((leaf) => {
    if (leaf === ZONE && role === "across") return ZONE_ACROSS;
    return isTrial(leaf) ? variable(leaf.name.replace("trial", role), leaf.axes) : undefined;
  });
}

export function isDerivative(leaf: Variable): boolean {
  return (leaf.axes?.length ?? 0) > 0;
}

/** The outward unit normal of a facet, by axis. */
export const NORMAL: readonly Variable[] = ["nx", "ny", "nz", "nt"].map((name) => variable(name));
