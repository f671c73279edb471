import { checkKeys } from "../problem/checks.ts";
import { type Equation, type EquationTerms, equation } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { axesOf, entriesOver, sumOver } from "./axes.ts";

export interface EulerOptions {
  /** The ratio of specific heats; 1.4 by default. */
  gamma?: Expression;
}

export function idealGasTerms(dimension: number, gamma: Expression = 1.4): EquationTerms {
  const axes = axesOf(dimension);
  const momenta = axes.map(({ name }) => `m${name}`);
  const speedSquared = sumOver(axes, ({ velocity }) => `${velocity}^2`);
  return {
    fields: ["rho", ...momenta, "E"],
    coefficients: { gamma },
    define: {
      ...entriesOver(axes, ({ name, velocity }) => [velocity, `m${name}*(1/rho)`]),
      p: `(gamma - 1)*(E - ${sumOver(axes, ({ name, velocity }) => `m${name}*${velocity}`)}/2)`,
    },
    flux: {
      rho: momenta,
      ...entriesOver(axes, (row) => [
        `m${row.name}`,
        axes.map((axis) => `m${row.name}*${axis.velocity} + ${axis === row ? "p" : 0}`),
      ]),
      E: axes.map(({ velocity }) => `(E + p)*${velocity}`),
    },
    waveSpeed: `sqrt${speedSquared} + sqrt(gamma*p*(1/rho))`,
    positive: ["rho", "p"],
    vectors: { velocity: axes.map(({ velocity }) => velocity), momentum: momenta },
    fromData: {
      ...entriesOver(axes, ({ name, velocity }) => [`m${name}`, `rho*${velocity}`]),
      E: `p/(gamma - 1) + rho*${speedSquared}/2`,
    },
  };
}

/** An inviscid ideal gas. Data give rho, u, v, w and p, or the conserved rho, mx, my, mz and E. */
export function euler(options: EulerOptions = {}): Equation {
  checkKeys(options, ["gamma"], ["euler"], "option");
  return equation((dimension) => idealGasTerms(dimension, options.gamma));
}
