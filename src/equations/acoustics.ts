import { checkKeys } from "../problem/checks.ts";
import { type Equation, equationBy } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { axesOf, entriesOver, sumOver, vectorOption } from "./axes.ts";

export interface AcousticsOptions {
  /** 1 by default. */
  density?: Expression;
  /** 1 by default. */
  soundSpeed?: Expression;
  /** A uniform flow that carries the waves. */
  meanFlow?: readonly Expression[];
}

/** Linear waves of pressure p and velocity (u, v, w): Dp/Dt + density c^2 div u = 0, density Du/Dt + grad p = 0. */
export function acoustics(options: AcousticsOptions = {}): Equation {
  checkKeys(options, ["density", "soundSpeed", "meanFlow"], ["acoustics"], "option");
  const { density = 1, soundSpeed = 1, meanFlow } = options;
  return equationBy((dimension, variesInSpace) => {
    // In a medium that varies, it is p/(density c^2) and density u that are conserved; otherwise p and u are too.
    const varies = [density, soundSpeed].some(variesInSpace);
    const [perPressure, perVelocity] = varies ? ["(1/(density*soundSpeed^2))", "density"] : ["1", "1"];
    const axes = axesOf(dimension);
    const velocities = axes.map(({ velocity }) => velocity);
    const stiffness = varies ? "1" : "density*soundSpeed^2";
    const pressure = varies ? "p" : "(1/density)*p";
    return {
      fields: ["p", ...velocities],
      coefficients: { density, soundSpeed, meanFlow: vectorOption(meanFlow, dimension) },
      storage: {
        p: `${perPressure}*p`,
        ...entriesOver(axes, ({ velocity }) => [velocity, `${perVelocity}*${velocity}`]),
      },
      flux: {
        p: axes.map(({ name, velocity }) => `meanFlow_${name}*${perPressure}*p + ${stiffness}*${velocity}`),
        ...entriesOver(axes, (row) => [
          row.velocity,
          axes.map((axis) => `meanFlow_${axis.name}*${perVelocity}*${row.velocity} + ${axis === row ? pressure : 0}`),
        ]),
      },
      waveSpeed: `sqrt${sumOver(axes, ({ name }) => `meanFlow_${name}^2`)} + abs(soundSpeed)`,
      vectors: { velocity: velocities },
    };
  });
}
