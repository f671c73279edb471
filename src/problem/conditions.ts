import { dot, mul, neg, sub, substitution, ZERO } from "../symbolic/algebra.ts";
import { functionReplacements } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { BoundaryParts } from "./boundary-parts.ts";
import { checkKeys, fail, own } from "./checks.ts";
import type { BoundData, DataReader } from "./data.ts";
import { isViscous, type Pde } from "./pde.ts";
import { reflectedFields } from "./reflection.ts";
import type { NameScope } from "./scope.ts";
import { NORMAL } from "./symbols.ts";

/** A boundary condition in terms of the fields. Lists have one entry per field. */
export type Condition = { readonly boundary: string } & (
  | {
      readonly kind: "value";
      /** Where the data fix the field. */
      readonly values: readonly (Expr | undefined)[];
      /** The state outside: the data, and the solution in all that they leave open. */
      readonly outside: readonly Expr[];
      /** Whether the values are known to be a solution beside the boundary too. */
      readonly isExact: boolean;
      /** A pressure is never fixed. If it is given, it pushes on the velocities that are not. */
      readonly pressure?: Expr;
    }
  | {
      readonly kind: "flux";
      /** The viscous flux into the domain. */
      readonly influx: readonly Expr[];
    }
  | {
      readonly kind: "wall";
      /** Fields, one per axis, of which the normal part vanishes; if they stick, all of them. */
      readonly vectors: readonly { fields: readonly number[]; sticks: boolean }[];
    }
);

export interface ConditionContext {
  readonly pde: Pde;
  readonly reader: DataReader;
  /** With the fields and defined names. */
  readonly scope: NameScope;
  readonly exact: BoundData;
  /** Frees data by region of their cell, which a node or a ghost does not have. */
  placed(expr: Expr): Expr;
}

export function bindCondition(
  { key, boundary, condition }: BoundaryParts["parts"][number],
  context: ConditionContext,
): Condition {
  const { pde, reader, exact, placed } = context;
  const place = ["boundary", key];
  const scope = context.scope.withNormal();
  const influxBy = (data: object, read: (name: string, field: number) => Expr): Condition => {
    checkKeys(data, pde.fieldNames, place, "field");
    const influx = pde.fieldNames.map((name, field) => (Object.hasOwn(data, name) ? read(name, field) : ZERO));
    return { boundary, kind: "flux", influx };
  };
  switch (condition.kind) {
    case "dirichlet": {
      const isExact = condition.data === "exact";
      if (isExact && exact.size === 0) fail(place, 'dirichlet("exact") needs the problem to have "exact".');
      const data = condition.data === "exact" ? exact : reader.read(condition.data, place);
      const [values, outside] = [
        reader.fieldsFrom(data).map((own) => own && placed(own)),
        reader.stateWith(data).map(placed),
      ];
      if (!pde.pressure) return { boundary, kind: "value", values, outside, isExact };
      const { field } = pde.pressure;
      const free = { values: values.with(field, undefined), outside: outside.with(field, pde.fields[field]) };
      return { boundary, kind: "value", ...free, isExact, pressure: values[field] };
    }
    case "neumann": {
      const { data } = condition;
      if (data !== "exact") return influxBy(data, (name) => reader.datum(data[name], scope, [...place, name]));
      const fields = reader.fieldsFrom(exact);
      if (fields.includes(undefined)) fail(place, 'neumann("exact") needs "exact" to give every field.');
      const atExact = substitution(functionReplacements(pde.fields, fields));
      return { boundary, kind: "flux", influx: pde.viscousFlux.map((row) => neg(dot(row.map(atExact), NORMAL))) };
    }
    case "robin":
      return influxBy(condition.data, (name, field) => {
        const terms = own(condition.data, name);
        const coefficient = scope.parse(terms?.coefficient, [...place, name, "coefficient"]);
        return sub(
          reader.datum(terms?.value ?? 0, scope, [...place, name, "value"]),
          mul(coefficient, pde.fields[field]),
        );
      });
    case "outflow":
      return { boundary, kind: "flux", influx: pde.fields.map(() => ZERO) };
    case "wall": {
      const sticks = (fields: number[]): boolean => !condition.slip && fields.some((field) => isViscous(pde, field));
      return {
        boundary,
        kind: "wall",
        vectors: reflectedFields(pde, place).map((fields) => ({ fields, sticks: sticks(fields) })),
      };
    }
  }
}
