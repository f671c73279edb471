import { checkKeys, checkRecord, describe, fail } from "./checks.ts";
import type { Data, Datum } from "./data.ts";
import type { Expression } from "./scope.ts";

/** nu du/dn + coefficient u = value, for one field. */
export interface RobinTerms {
  coefficient: Expression;
  /** Zero by default. */
  value?: Datum;
}

export type BoundaryCondition =
  | { readonly kind: "dirichlet"; readonly data: Data | "exact" }
  | { readonly kind: "neumann"; readonly data: Data | "exact" }
  | { readonly kind: "robin"; readonly data: Readonly<Record<string, RobinTerms>> }
  | { readonly kind: "wall"; readonly slip: boolean }
  | { readonly kind: "outflow" }
  | { readonly kind: "periodic"; readonly other: string };

/** Given values. Fields that the data leave open get the condition of `outflow`. */
export function dirichlet(data: Data | "exact"): BoundaryCondition {
  if (data !== "exact") checkRecord(data, ["dirichlet"], '{ u: 0 }, or "exact"');
  return { kind: "dirichlet", data };
}

/** Gives nu du/dn: the viscous flux into the domain. Formulas may use the fields and the normal `nx`, `ny`, `nz`. */
export function neumann(data: Data | "exact"): BoundaryCondition {
  if (data !== "exact") checkRecord(data, ["neumann"], '{ u: 0 }, or "exact"');
  return { kind: "neumann", data };
}

/** Gives nu du/dn + coefficient u, as in `robin({ u: { coefficient: 2, value: 1 } })`. */
export function robin(data: Readonly<Record<string, RobinTerms>>): BoundaryCondition {
  checkRecord(data, ["robin"], "{ u: { coefficient: 2, value: 1 } }");
  for (const [name, terms] of Object.entries(data)) {
    checkRecord(terms, ["robin", name], "{ coefficient: 2, value: 1 }");
    checkKeys(terms, ["coefficient", "value"], ["robin", name]);
  }
  return { kind: "robin", data };
}

/** Nothing passes. A viscous fluid also sticks to it, unless `slip` is set. */
export function wall(options: { slip?: boolean } = {}): BoundaryCondition {
  checkKeys(options, ["slip"], ["wall"], "option");
  return { kind: "wall", slip: Boolean(options.slip) };
}

/** What arrives is carried out, and nothing diffuses across. */
export function outflow(): BoundaryCondition {
  return { kind: "outflow" };
}

/** Joins this boundary to a translated copy of it, as in `left: periodic("right")`. */
export function periodic(other: string | number): BoundaryCondition {
  if (typeof other !== "string" && typeof other !== "number") {
    fail(["periodic"], `Name the opposite boundary, as in left: periodic("right"); found ${describe(other)}.`);
  }
  return { kind: "periodic", other: String(other) };
}
