import { checkKeys } from "../problem/checks.ts";
import { type Equation, equation } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { axesOf, sumOver } from "./axes.ts";

export interface PLaplaceOptions {
  /** 2 by default, which is the heat equation. */
  p?: Expression;
  /** Keeps the diffusivity positive and finite where the gradient vanishes; 1e-8 by default. */
  epsilon?: Expression;
  source?: Expression;
}

/** u_t - div((|grad u|^2 + epsilon^2)^((p - 2)/2) grad u) = source. Endtmayer, Langer and Schafelner (2024). */
export function pLaplace(options: PLaplaceOptions = {}): Equation {
  checkKeys(options, ["p", "epsilon", "source"], ["pLaplace"], "option");
  const { p = 2, epsilon = 1e-8, source = 0 } = options;
  return equation((dimension) => {
    const axes = axesOf(dimension);
    const diffusivity = `(${sumOver(axes, ({ name }) => `d${name}(u)^2`)} + epsilon^2)^((p - 2)/2)`;
    return {
      fields: ["u"],
      coefficients: { p, epsilon, source },
      flux: { u: axes.map(({ name }) => `-${diffusivity}*d${name}(u)`) },
      source: { u: "source" },
    };
  });
}
