import { checkKeys } from "../problem/checks.ts";
import { type Equation, equation } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { axesOf, sumOver, vectorOption } from "./axes.ts";

export interface AdvectionDiffusionOptions {
  velocity?: readonly Expression[];
  diffusivity?: Expression;
  reaction?: Expression;
  source?: Expression;
}

/** u_t + velocity . grad u + reaction u - div(diffusivity grad u) = source. Omitted terms are zero. */
export function advectionDiffusion(options: AdvectionDiffusionOptions = {}): Equation {
  checkKeys(options, ["velocity", "diffusivity", "reaction", "source"], ["advectionDiffusion"], "option");
  const { velocity, diffusivity = 0, reaction = 0, source = 0 } = options;
  return equation((dimension) => {
    const axes = axesOf(dimension);
    // The flux gives div(a u), which exceeds a . grad u by u div a.
    const expansion = sumOver(axes, ({ name }) => `d${name}(velocity_${name})`);
    return {
      fields: ["u"],
      coefficients: { velocity: vectorOption(velocity, dimension), diffusivity, reaction, source },
      flux: { u: axes.map(({ name }) => `velocity_${name}*u - diffusivity*d${name}(u)`) },
      source: { u: `source + (${expansion} - reaction)*u` },
    };
  });
}
