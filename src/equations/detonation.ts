import { checkKeys, checkPositive } from "../problem/checks.ts";
import { type Equation, equation } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { axesOf } from "./axes.ts";
import { idealGasTerms } from "./euler.ts";

export interface DetonationOptions {
  /** The ratio of specific heats; 1.4 by default. */
  gamma?: Expression;
  /** Per mass of fuel; 1 by default. */
  heatRelease?: Expression;
  /** The temperature is p/(rho gasConstant); 1 by default. */
  gasConstant?: Expression;
  /** Fuel burns where it is hotter than this; 0.22 by default. */
  ignitionTemperature?: Expression;
  /** In this time, burning fuel falls by a factor e; 0.1 by default. */
  reactionTime?: Expression;
}

const KEYS = ["gamma", "heatRelease", "gasConstant", "ignitionTemperature", "reactionTime"];

/**
 * An ideal gas whose unburnt fraction Z decays wherever it is hot enough. Hebeker and Rannacher (1999), equations 5.1
 * to 5.5. Data give rho, u, v, w, p and Z, or the conserved rho, mx, my, mz, E and rhoZ.
 */
export function detonation(options: DetonationOptions = {}): Equation {
  checkKeys(options, KEYS, ["detonation"], "option");
  const { gamma, heatRelease = 1, gasConstant = 1, ignitionTemperature = 0.22, reactionTime = 0.1 } = options;
  for (const [name, value] of Object.entries({ gasConstant, reactionTime }))
    if (typeof value === "number") checkPositive(value, ["detonation", name]);
  return equation((dimension) => {
    const gas = idealGasTerms(dimension, gamma);
    return {
      ...gas,
      fields: [...gas.fields, "rhoZ"],
      coefficients: { ...gas.coefficients, heatRelease, gasConstant, ignitionTemperature, reactionTime },
      define: { ...gas.define, p: `${gas.define?.p} - (gamma - 1)*heatRelease*rhoZ`, Z: "rhoZ*(1/rho)" },
      flux: { ...gas.flux, rhoZ: axesOf(dimension).map(({ velocity }) => `rhoZ*${velocity}`) },
      source: { rhoZ: "p > ignitionTemperature*gasConstant*rho ? -rhoZ/reactionTime : 0" },
      fromData: { ...gas.fromData, E: `${gas.fromData?.E} + heatRelease*rho*Z`, rhoZ: "rho*Z" },
    };
  });
}
