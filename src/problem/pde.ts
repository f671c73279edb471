import { range } from "../element/cell.ts";
import { sub, substitution, ZERO } from "../symbolic/algebra.ts";
import { COORDINATES, derivativeOf, TIME } from "../symbolic/calculus.ts";
import { dependsOn, type Expr, isOperation, isZero, nodesOf, type Variable } from "../symbolic/graph.ts";
import { checkKeys, checkName, checkRecord, describe, fail, own, type Place } from "./checks.ts";
import type { EquationTerms } from "./equation.ts";
import { type Expression, mentions, type NameScope } from "./scope.ts";
import { fieldVariables, isDerivative, isTrial } from "./symbols.ts";

/** An equation in a given dimension, with its parameters put in. Lists have one entry per field. */
export interface Pde {
  readonly dimension: number;
  readonly fieldNames: readonly string[];
  readonly fields: readonly Variable[];
  /** The variable for each field's derivative along each axis. */
  readonly gradients: readonly (readonly Variable[])[];
  readonly storage: readonly Expr[];
  readonly flux: readonly (readonly Expr[])[];
  /** The flux where all gradients and the pressure vanish, and the rest of it. */
  readonly convectiveFlux: readonly (readonly Expr[])[];
  readonly viscousFlux: readonly (readonly Expr[])[];
  readonly source: readonly Expr[];
  readonly statedWaveSpeed?: Expr;
  /** Fields and defined names. */
  readonly quantities: ReadonlyMap<string, Expr>;
  /** The fields whose row says that another field is their time derivative. */
  readonly rates: readonly { readonly field: number; readonly rate: number }[];
  readonly positive: ReadonlyMap<string, Expr>;
  readonly positiveHints?: Readonly<Record<string, string>>;
  /** The rows named as well balanced whose flux does depend on the place. */
  readonly balancedRows: readonly number[];
  readonly vectors?: Readonly<Record<string, readonly string[]>>;
  /** Of an incompressible flow. A run decides whether it is of one degree less than the velocity. */
  readonly pressure?: { readonly field: number; readonly velocity: readonly number[]; readonly isLowered: boolean };
}

export function isViscous(pde: Pde, field: number): boolean {
  return !pde.viscousFlux[field].every(isZero);
}

export function isConstraint(pde: Pde, field: number): boolean {
  return isZero(pde.storage[field]);
}

/** Whether the source compares the state with a threshold. A mere guard against dividing by zero does not count. */
export function hasSwitchedSource(pde: Pde): boolean {
  const positive = [...pde.positive.values()];
  return nodesOf(pde.source).some(
    (node) =>
      (isOperation(node, "less") || isOperation(node, "lessOrEqual")) &&
      dependsOn([node], isTrial) &&
      !node.operands.every((operand) => isZero(operand) || positive.includes(operand)),
  );
}

export function parseVector(scope: NameScope, entries: unknown, place: Place): Expr[] {
  const { dimension } = scope;
  if (!Array.isArray(entries) || entries.length !== dimension) {
    const found = Array.isArray(entries) ? `it has ${entries.length}` : `found ${describe(entries)}`;
    const wanted = `${dimension} ${dimension === 1 ? "entry" : "entries"}`;
    fail(place, `The mesh is ${dimension}D, so this must be a list of ${wanted}, one per direction; ${found}.`);
  }
  return entries.map((entry, axis) => scope.parse(entry, [...place.slice(0, -1), `${place.at(-1)}[${axis}]`]));
}

/**
 * Coefficients see the parameters, the fields and the defined names, but not each other, so they may be named like
 * parameters. Given a formula, only those that it uses are read, since the others may need what it defines.
 */
export function withCoefficients(terms: EquationTerms, scope: NameScope, usedBy?: Expression): NameScope {
  checkRecord(terms.coefficients ?? {}, ["equation", "coefficients"], '{ nu: "0.1*x" }');
  const isUsed = ([name]: [string, unknown]): boolean =>
    usedBy === undefined || ["", "_x", "_y", "_z"].some((suffix) => mentions(usedBy, name + suffix));
  return scope.with(
    Object.entries(terms.coefficients ?? {})
      .filter(isUsed)
      .flatMap(([name, value]): [string, Expr][] =>
        Array.isArray(value)
          ? parseVector(scope, value, ["equation", name]).map((entry, axis) => [`${name}_${"xyz"[axis]}`, entry])
          : [[name, scope.parse(value, ["equation", name])]],
      ),
  );
}

function checkNameList(names: unknown, known: readonly string[], place: Place): string[] {
  if (!Array.isArray(names)) fail(place, `Expected a list of names, but found ${describe(names)}.`);
  for (const name of names) checkName(name, known, place, "field");
  return names;
}

function pressureOf({ pressure, fields, vectors, storage }: EquationTerms): Pde["pressure"] {
  if (pressure === undefined) return undefined;
  const place = ["equation", "pressure"];
  checkName(pressure, fields, place, "field");
  if (Number(own(storage, pressure) ?? 1) !== 0)
    fail(place, `Its row is a constraint. Add storage: { ${pressure}: 0 }.`);
  const velocity = Array.isArray(vectors?.velocity) ? vectors.velocity.map((name) => fields.indexOf(name)) : [-1];
  if (velocity.includes(-1)) fail(place, 'Name the fields that it acts on, as in vectors: { velocity: ["u", "v"] }.');
  return { field: fields.indexOf(pressure), velocity, isLowered: false };
}

export function bindPde(terms: EquationTerms, root: NameScope): Pde {
  const { dimension } = root;
  const fieldNames = terms.fields;
  const fields = fieldVariables("trial", fieldNames.length);
  const quantities = new Map<string, Expr>(fieldNames.map((name, index) => [name, fields[index]]));
  let declared = fieldNames.reduce(
    (scope, name, index) => scope.declare(name, fields[index], ["equation", "fields"]),
    root,
  );
  const defined = (): [string, Expr][] => [...quantities].slice(fields.length);
  checkRecord(terms.define ?? {}, ["equation", "define"], '{ speed: "1 - rho" }');
  for (const [name, expression] of Object.entries(terms.define ?? {})) {
    const meaning = withCoefficients(terms, declared, expression)
      .with(defined())
      .parse(expression, ["equation", "define", name]);
    declared = declared.declare(name, meaning, ["equation", "define", name]);
    quantities.set(name, meaning);
  }
  const scope = withCoefficients(terms, declared).with(defined());
  if (quantities.has("at")) fail(["equation"], '"at" is where a probe keeps its position. Choose another name.');

  const rows = <Row>(
    key: "flux" | "source" | "storage",
    read: (given: unknown, place: Place) => Row,
    fallback: (field: number) => Row,
  ): Row[] => {
    checkKeys(terms[key] ?? {}, fieldNames, ["equation", key], "field");
    return fieldNames.map((name, field) => {
      const given = own<unknown>(terms[key], name);
      return given === undefined ? fallback(field) : read(given, ["equation", key, name]);
    });
  };
  const flux = rows(
    "flux",
    (given, place) => parseVector(scope, given, place),
    () => range(dimension).map(() => ZERO),
  );
  const pressure = pressureOf(terms);
  const isStress = (leaf: Variable): boolean => isDerivative(leaf) || leaf === fields[pressure?.field ?? -1];
  const withoutStress = substitution((leaf) => (isStress(leaf) ? ZERO : undefined));
  const convectiveFlux = flux.map((row) => row.map(withoutStress));

  const known = [...quantities.keys()];
  const positive = checkNameList(terms.positive ?? [], known, ["equation", "positive"]);
  const balancedRows = checkNameList(terms.wellBalanced ?? [], fieldNames, ["equation", "wellBalanced"])
    .map((name) => fieldNames.indexOf(name))
    .filter((field) => dependsOn(convectiveFlux[field], (leaf) => COORDINATES.includes(leaf) && leaf !== TIME));
  checkRecord(terms.vectors ?? {}, ["equation", "vectors"], '{ momentum: ["mx", "my"] }');
  for (const [name, components] of Object.entries(terms.vectors ?? {})) {
    const place = ["equation", "vectors", name];
    parseVector(scope, checkNameList(components, known, place), place);
  }
  return {
    dimension,
    fieldNames,
    fields,
    gradients: fields.map((field) => range(dimension).map((axis) => derivativeOf(field, axis))),
    storage: rows(
      "storage",
      (given, place) => scope.parse(given, place, 0),
      (field) => fields[field],
    ),
    flux,
    convectiveFlux,
    viscousFlux: flux.map((row, field) => row.map((entry, axis) => sub(entry, convectiveFlux[field][axis]))),
    source: rows(
      "source",
      (given, place) => scope.parse(given, place),
      () => ZERO,
    ),
    statedWaveSpeed:
      terms.waveSpeed === undefined ? undefined : scope.parse(terms.waveSpeed, ["equation", "waveSpeed"]),
    quantities,
    rates: Object.entries(terms.rates ?? {}).map(([name, rate]) => ({
      field: fieldNames.indexOf(name),
      rate: fieldNames.indexOf(rate),
    })),
    positive: new Map(positive.map((name) => [name, scope.parse(name, ["equation", "positive"], 0)])),
    positiveHints: terms.positiveHints,
    balancedRows,
    vectors: terms.vectors,
    pressure,
  };
}
