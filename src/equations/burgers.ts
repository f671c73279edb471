import { checkKeys } from "../problem/checks.ts";
import { type Equation, equation } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { axesOf } from "./axes.ts";

export interface BurgersOptions {
  viscosity?: Expression;
}

/** u_t + div(u^2/2 (1, ..., 1) - viscosity grad u) = 0. */
export function burgers(options: BurgersOptions = {}): Equation {
  checkKeys(options, ["viscosity"], ["burgers"], "option");
  return equation((dimension) => ({
    fields: ["u"],
    coefficients: { viscosity: options.viscosity ?? 0 },
    flux: { u: axesOf(dimension).map(({ name }) => `u^2/2 - viscosity*d${name}(u)`) },
  }));
}
