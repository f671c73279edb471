import type { Mesh } from "../mesh/mesh.ts";
import { RESERVED_WORDS } from "../symbolic/builtins.ts";
import { COORDINATES, TIME } from "../symbolic/calculus.ts";
import { constant, type Expr, variablesOf } from "../symbolic/graph.ts";
import { MOST_NAMES } from "../symbolic/limits.ts";
import { parseExpression, type Scope } from "../symbolic/parse.ts";
import { checkName, checkRecord, describe, fail, type Place } from "./checks.ts";
import { type ByRegion, bindByRegion, isByRegion } from "./regions.ts";
import { NORMAL } from "./symbols.ts";

/** A number, or a formula in x, y, z, t, parameters and field names, or one of those for each region. */
export type Expression = number | string | ByRegion;

/** Whether a formula holds this name. */
export function mentions(expression: unknown, name: string): boolean {
  if (isByRegion(expression)) return Object.values(expression.values).some((value) => mentions(value, name));
  return typeof expression === "string" && expression.split(/[^\p{L}\p{N}_]+/u).includes(name);
}

/** Throws unless a user may give this name a meaning in expressions. */
export function checkSymbolName(name: string, place: Place, reserved: readonly string[] = []): void {
  if (
    typeof name !== "string" ||
    !/^[A-Za-z\u00c0-\u02af\u0370-\u03ff][\w\u00c0-\u02af\u0370-\u03ff]*$/.test(name.normalize())
  ) {
    fail(place, `${describe(name)} cannot be a name. Use letters, digits and "_", starting with a letter.`);
  }
  if ([...RESERVED_WORDS, ...reserved].includes(name) || COORDINATES.some((leaf) => leaf.name === name)) {
    fail(place, `"${name}" has a meaning of its own in expressions. Choose another name.`);
  }
}

/** The names that expressions may use at one place in a problem. */
export class NameScope implements Scope {
  private constructor(
    readonly dimension: number,
    private readonly meanings: ReadonlyMap<string, Expr>,
    private readonly mesh?: Mesh,
  ) {}

  /** The coordinates and the parameters, with the caller's values in place of the problem's. */
  static root(
    dimension: number,
    hasTime: boolean,
    parameters: Readonly<Record<string, number>>,
    overrides: Readonly<Record<string, number>>,
  ): NameScope {
    checkRecord(parameters, ["parameters"], "{ nu: 0.01 }");
    checkRecord(overrides, ["set"], "{ nu: 0.01 }");
    for (const name of Object.keys(overrides)) checkName(name, Object.keys(parameters), ["set"], "parameter");
    const coordinates = [...COORDINATES.slice(0, dimension), ...(hasTime ? [TIME] : [])];
    let scope = new NameScope(dimension, new Map(coordinates.map((leaf) => [leaf.name, leaf])));
    for (const [name, value] of Object.entries({ ...parameters, ...overrides })) {
      const place = [Object.hasOwn(overrides, name) ? "set" : "parameters", name];
      if (!Number.isFinite(value)) fail(place, `A parameter is a finite number, not ${describe(value)}.`);
      scope = scope.declare(name, constant(value), place);
    }
    return scope;
  }

  get names(): string[] {
    return [...this.meanings.keys()];
  }

  lookUp(name: string): Expr | undefined {
    // Formulas are read with their accents composed; a name may have been typed with them apart.
    return this.meanings.get(name) ?? this.meanings.get(name.normalize("NFD"));
  }

  hintFor(name: string): string | undefined {
    if (name === "t") return 'The problem is steady. To have time, add "time: [start, end]".';
    return name === "y" || name === "z" ? `The mesh is ${this.dimension}D.` : undefined;
  }

  /** With a name that the user chose, which must be free. */
  declare(name: string, meaning: Expr, place: Place): NameScope {
    checkSymbolName(name, place);
    if (this.meanings.size >= MOST_NAMES)
      fail(
        place,
        `A problem may have ${MOST_NAMES} parameters, fields and defined names. Write some out where they are used.`,
      );
    if (this.meanings.has(name))
      fail(place, `"${name}" already names a parameter, a table or a field. Rename one of the two.`);
    return this.with([[name, meaning]]);
  }

  /** With names that hide any they coincide with. */
  with(entries: Iterable<readonly [string, Expr]>): NameScope {
    return new NameScope(this.dimension, new Map([...this.meanings, ...entries]), this.mesh);
  }

  /** With the regions of a mesh. */
  on(mesh: Mesh): NameScope {
    return new NameScope(this.dimension, this.meanings, mesh);
  }

  withNormal(): NameScope {
    const free = NORMAL.slice(0, this.dimension).filter((leaf) => !this.meanings.has(leaf.name));
    return this.with(free.map((leaf) => [leaf.name, leaf]));
  }

  /** `derivatives` is how many times a field may be differentiated here. */
  parse(expression: unknown, place: Place, derivatives = 1): Expr {
    if (typeof expression === "number" && Number.isFinite(expression)) return constant(expression);
    if (isByRegion(expression) && this.mesh)
      return bindByRegion(expression, this.mesh, place, (value, own) => this.parse(value, own, derivatives));
    if (typeof expression !== "string") {
      fail(place, `Expected a finite number or a formula in quotes, but found ${describe(expression)}.`);
    }
    const expr = parseExpression(expression, this, place);
    for (const { axes = [] } of variablesOf([expr])) {
      const stray = axes.find((axis) => axis >= this.dimension);
      if (stray !== undefined) fail(place, `The mesh is ${this.dimension}D, so there is no d${"xyz"[stray]}().`);
      if (axes.length <= derivatives) continue;
      fail(
        place,
        derivatives === 0
          ? "This cannot hold derivatives of fields."
          : "Only first derivatives of fields are allowed. Write a second derivative as a flux: -nu*dx(u) gives nu u_xx.",
      );
    }
    return expr;
  }
}
