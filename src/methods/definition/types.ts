import type { Expression } from "../../problem/scope.ts";

/** An option of a method. In integrands, true is 1 and false is 0. */
export interface OptionDefinition {
  default: number | boolean;
  /** The least and the greatest value of a number. */
  range?: readonly [number, number];
  description?: string;
}

/** Trial and test functions are continuous Lagrange elements in space. This says what they are in time. */
export interface SpacesDefinition {
  /** Whether the solution takes its values at a slab's bottom from the slab before. */
  continuous: boolean;
  /** Spatial cells times steps, by default; or those cut into simplices, with `degree` as the total degree. */
  cells?: "layers" | "simplices";
  /** In time: a number, or a formula in `degree` and `timeDegree`. `timeDegree` by default. */
  trialDegree?: Expression;
  /** Likewise; `trialDegree` by default. It may be one less if the solution is continuous. */
  testDegree?: Expression;
}

/**
 * A variational method, for any equation in any dimension. Its integrands are linear in the test function `v`, and
 * their integrals over a slab, summed over the fields, add up to zero.
 */
export interface MethodDefinition {
  name: string;
  summary?: string;
  /** The degrees in space that a run may choose, in ascending order; 1 to 4 by default. The first is the default. */
  degrees?: readonly number[];
  /** The values that a run may give `timeDegree`. Without them it equals `degree`. */
  timeDegrees?: readonly number[];
  /** Numbers and switches that runs may set and integrands may use. A bare value is the default. */
  options?: Readonly<Record<string, number | boolean | OptionDefinition>>;
  /** Solves one step at a time, or slabs of many steps. The latter also solves steady problems. */
  marching: "steps" | "slabs";
  spaces: SpacesDefinition;
  /** Makes the option `shockCapturing` 1 by default instead of 0. */
  capturesShocks?: boolean;
  /** Named expressions, usable in those after them and in the integrands. */
  define?: Readonly<Record<string, Expression>>;
  /** Over the slab's cells. */
  volume: string;
  /** Over the domain's boundary, during the slab. */
  boundary: Expression;
  /** Over the domain, at the slab's start. */
  bottom?: Expression;
  /** Over the domain, at the slab's end. */
  top?: Expression;
}
