import type { Expr } from "../symbolic/graph.ts";
import { checkKeys, describe, fail } from "./checks.ts";
import type { Model } from "./model.ts";
import { type Expression, mentions } from "./scope.ts";

/** d/dt storage + div flux = source, with one row per field. */
export interface EquationTerms {
  fields: readonly string[];
  /** Named expressions, usable in those after them and reported like fields. */
  define?: Readonly<Record<string, Expression>>;
  /** Named expressions that are not reported. A vector `a`, one entry per direction, gives `a_x`, `a_y`, `a_z`. */
  coefficients?: Readonly<Record<string, Expression | readonly Expression[]>>;
  /** One entry per direction. A field left out has no flux. */
  flux: Readonly<Record<string, readonly Expression[]>>;
  source?: Readonly<Record<string, Expression>>;
  /** The field itself by default. Zero makes the row a constraint. */
  storage?: Readonly<Record<string, Expression>>;
  /** The fastest wave in any direction. Without it, a bound comes from the flux Jacobian. */
  waveSpeed?: Expression;
  /** Fields or defined names that must not turn negative. */
  positive?: readonly string[];
  /** @internal What to tell the user when one of those names has turned negative. */
  positiveHints?: Readonly<Record<string, string>>;
  /** Names that are the components of a vector. A wall reflects those that are fields. */
  vectors?: Readonly<Record<string, readonly string[]>>;
  /**
   * Rows whose source cancels the flux's own dependence on the place wherever the fields are constant, as the slope of
   * a lake's bed does. The methods keep such states exactly.
   */
  wellBalanced?: readonly string[];
  /**
   * The field whose row, without storage, keeps the vector `velocity` free of divergence. Its share of the flux is part
   * of the traction, and it gets a space that suits the velocity's.
   */
  pressure?: string;
  /** @internal The components of a magnetic field, and the fields that vanish on a wall which its lines cross. */
  fieldLines?: { readonly field: readonly string[]; readonly tied: readonly string[] };
  /** Fields in terms of defined names, so that data may give those names instead. */
  fromData?: Readonly<Record<string, Expression>>;
  /**
   * For an equation of second order in time: `{ u: "v" }` makes the row of u read u_t = v. Data for u then give v too,
   * a flux through the boundary may go by either name, and without time v is left out.
   */
  rates?: Readonly<Record<string, string>>;
  /** @internal Throws if the problem makes no sense for this equation. */
  check?(model: Model, coefficientNamed: (name: string) => Expr): void;
}

export interface Equation {
  /** @internal `inSpace` names the tables that depend on the place. */
  termsFor(dimension: number, inSpace?: readonly string[]): EquationTerms;
}

const KEYS: (keyof EquationTerms)[] = [
  "fields",
  "define",
  "coefficients",
  "flux",
  "source",
  "storage",
  "waveSpeed",
  "positive",
  "positiveHints",
  "vectors",
  "wellBalanced",
  "pressure",
  "fieldLines",
  "fromData",
  "rates",
  "check",
];

function checked(terms: EquationTerms): EquationTerms {
  checkKeys(terms, KEYS, ["equation"]);
  if (!Array.isArray(terms.fields) || terms.fields.length === 0) {
    fail(["equation", "fields"], `Expected a list of names such as ["u"], but found ${describe(terms.fields)}.`);
  }
  return terms;
}

/** For a built-in equation whose form depends on whether an option varies in space, which a table's name does not show. */
export function equationBy(
  terms: (dimension: number, varies: (option: unknown) => boolean) => EquationTerms,
): Equation {
  return {
    termsFor: (dimension, inSpace = []) =>
      terms(
        dimension,
        (option) => typeof option === "object" || ["x", "y", "z", ...inSpace].some((name) => mentions(option, name)),
      ),
  };
}

/** States a PDE. Given a function of the mesh's dimension, it serves in any dimension. */
export function equation(terms: EquationTerms | ((dimension: number) => EquationTerms)): Equation {
  if (typeof terms !== "function") checked(terms);
  return { termsFor: (dimension) => (typeof terms === "function" ? checked(terms(dimension)) : terms) };
}
