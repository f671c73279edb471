import { InputError, SolverError } from "../errors.ts";
import { formatNumber, formatPoint } from "../mesh/geometry.ts";
import { substitution, ZERO } from "../symbolic/algebra.ts";
import { COORDINATES, functionReplacements } from "../symbolic/calculus.ts";
import { callback, type Expr, type Variable, variable, variablesOf } from "../symbolic/graph.ts";
import { pointFunction } from "../symbolic/point-function.ts";
import { checkKeys, describe, fail, own, type Place } from "./checks.ts";
import type { EquationTerms } from "./equation.ts";
import { type Pde, withCoefficients } from "./pde.ts";
import type { Expression, NameScope } from "./scope.ts";
import { fieldOf } from "./symbols.ts";

/** A formula, or a function of the place and time. Formulas compile to faster kernels, which can use threads. */
export type Datum = Expression | ((point: { x: number; y: number; z: number; t: number }) => number);

/** Values by the name of a field or a defined quantity. A formula may use the other entries. */
export type Data = Readonly<Record<string, Datum>>;

export type BoundData = ReadonlyMap<string, Expr>;

const OPTIONAL = Symbol.for("stfem.optional");

/** Data with further entries that count only where the equation has their names, as v does in 2D but not in 1D. */
export function withOptional(data: Data, optional: Data): Data {
  return { ...data, [OPTIONAL]: optional };
}

const PLACEHOLDER = "data:";
const placeholder = (name: string): Variable => variable(PLACEHOLDER + name, []);

function namesIn(expr: Expr): string[] {
  const leaves = variablesOf([expr]).filter((leaf) => leaf.name.startsWith(PLACEHOLDER));
  return [...new Set(leaves.map((leaf) => leaf.name.slice(PLACEHOLDER.length)))];
}

/** The value of a name by rules that refer to other names; undefined if a rule is missing or they go in a circle. */
function resolve(name: string, rules: BoundData, open: readonly string[] = []): Expr | undefined {
  const rule = rules.get(name);
  if (!rule || open.includes(name)) return undefined;
  const needs = namesIn(rule);
  const values = needs.map((need) => resolve(need, rules, [...open, name]));
  return values.includes(undefined)
    ? undefined
    : substitution(functionReplacements(needs.map(placeholder), values))(rule);
}

/** Reads initial, boundary and exact data, and works out the fields from the names that they give. */
export class DataReader {
  /** The names that data are expected to give: for Euler's equations, rho, u and p. */
  readonly primaryNames: readonly string[];
  private readonly scope: NameScope;
  private readonly rules = new Map<string, Expr>();

  /** `spacing` is a small step along each axis, over which functions are differenced. */
  constructor(
    terms: EquationTerms,
    private readonly pde: Pde,
    root: NameScope,
    private readonly spacing: readonly number[],
  ) {
    const names = [...pde.quantities.keys()];
    this.scope = root.with(names.map((name) => [name, placeholder(name)]));
    const toPlaceholders = substitution((leaf) => {
      const field = fieldOf(leaf);
      return field && variable(placeholder(pde.fieldNames[field.index]).name, leaf.axes);
    });
    for (const name of names.slice(pde.fields.length))
      this.rules.set(name, toPlaceholders(pde.quantities.get(name) as Expr));

    checkKeys(terms.fromData ?? {}, pde.fieldNames, ["equation", "fromData"], "field");
    const scope = withCoefficients(terms, this.scope);
    const primary = pde.fieldNames.flatMap((name) => {
      const expression = own(terms.fromData, name);
      if (expression === undefined) return [name];
      const rule = scope.parse(expression, ["equation", "fromData", name], 0);
      this.rules.set(name, rule);
      // In the order of the fields that they give. A field without a rule takes its own turn.
      const isPlain = (other: string): boolean =>
        pde.fieldNames.includes(other) && own(terms.fromData, other) === undefined;
      return names.filter((other) => namesIn(rule).includes(other) && !isPlain(other));
    });
    this.primaryNames = [...new Set(primary)];
  }

  /** Names that say something about the fields. */
  get stateNames(): string[] {
    return [...new Set([...this.primaryNames, ...this.pde.fieldNames])];
  }

  datum(datum: Datum, scope: NameScope, place: Place): Expr {
    if (typeof datum !== "function") return scope.parse(datum, place);
    const { dimension } = this.pde;
    const evaluate = (x: number, y: number, z: number, t: number): number => {
      let value: unknown;
      try {
        value = datum({ x, y, z, t });
      } catch (error) {
        if (error instanceof InputError || error instanceof SolverError) throw error;
        const where = `t = ${formatNumber(t)}, ${formatPoint([x, y, z].slice(0, dimension))}`;
        fail(place, `The function failed at ${where}: ${error instanceof Error ? error.message : error}`);
      }
      return typeof value === "number"
        ? value
        : fail(place, `The function must return a number, not ${describe(value)}.`);
    };
    const operands = COORDINATES.map((coordinate) => (scope.lookUp(coordinate.name) ? coordinate : ZERO));
    return callback(pointFunction(evaluate, this.spacing), operands);
  }

  read(data: Data, place: Place, allowed: readonly string[] = this.stateNames): BoundData {
    checkKeys(data, allowed, place, "field");
    const optional = Object.entries((data as { [OPTIONAL]?: Data })[OPTIONAL] ?? {}).filter(
      ([name]) => allowed.includes(name) && !Object.hasOwn(data, name),
    );
    const stated = [...Object.entries(data), ...optional].map(
      ([name, datum]) => [name, this.datum(datum, this.scope, [...place, name])] as const,
    );
    const rules = new Map([...this.rules, ...stated]);
    return new Map(
      stated.map(([name, expr]) => [
        name,
        resolve(name, rules) ??
          fail([...place, name], `It uses ${namesIn(expr).join(", ")}, which the other entries here do not determine.`),
      ]),
    );
  }

  /** Each field, if the data determine it. */
  fieldsFrom(data: BoundData): (Expr | undefined)[] {
    const rules = new Map([...this.rules, ...data]);
    return this.pde.fieldNames.map((name) => resolve(name, rules));
  }

  missingFrom(data: BoundData): string[] {
    const rules = new Map([...this.rules, ...data]);
    return this.primaryNames.filter((name) => !resolve(name, rules));
  }

  /** The fields where the data hold, and all that they leave open is as in the solution. */
  stateWith(data: BoundData): Expr[] {
    const open = this.missingFrom(data).map((name) => [name, this.pde.quantities.get(name) as Expr] as const);
    return this.fieldsFrom(new Map([...open, ...data])).map((state, field) => state ?? this.pde.fields[field]);
  }
}
