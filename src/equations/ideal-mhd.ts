import { checkKeys, describe, fail } from "../problem/checks.ts";
import { type Equation, equation } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { axesOf, entriesOver, sumOver } from "./axes.ts";

export interface IdealMhdOptions {
  /** The ratio of specific heats; 5/3 by default. */
  gamma?: Expression;
  /** Adds the source of Powell et al. (1999), which carries errors in div B away. Without it all totals are exact. */
  powell?: boolean;
}

/** Velocity and field have three components on a mesh of any dimension. */
const COMPONENTS = axesOf(3);

/** The fast magnetosonic speed: along x in 1D, and otherwise across the field, where it is greatest. */
function fastSpeed(dimension: number): string {
  const [sound, along, across] = ["gamma*p", "Bx^2", "(By^2 + Bz^2)"];
  const all = `${sound} + ${along} + ${across}`;
  if (dimension > 1) return `sqrt((${all})*(1/rho))`;
  return `sqrt((${all} + sqrt((${sound} - ${along} - ${across})^2 + 4*abs(${sound})*${across}))/2*(1/rho))`;
}

/**
 * A perfectly conducting ideal gas, in units where the magnetic pressure is B^2/2. Data give rho, u, v, w, p, Bx, By
 * and Bz, or the conserved mx, my, mz and E in place of the velocity and the pressure.
 */
export function idealMhd(options: IdealMhdOptions = {}): Equation {
  checkKeys(options, ["gamma", "powell"], ["idealMhd"], "option");
  const { gamma = 5 / 3, powell = true } = options;
  if (typeof powell !== "boolean")
    fail(["idealMhd", "powell"], `Expected true or false, but found ${describe(powell)}.`);
  const magneticPressure = `${sumOver(COMPONENTS, ({ name }) => `B${name}^2`)}/2`;
  const totalPressure = `(p + ${magneticPressure})`;
  const alongField = sumOver(COMPONENTS, ({ name, velocity }) => `${velocity}*B${name}`);
  return equation((dimension) => {
    const axes = COMPONENTS.slice(0, dimension);
    const monopoles = powell ? sumOver(axes, ({ name }) => `d${name}(B${name})`) : 0;
    return {
      fields: ["rho", "mx", "my", "mz", "E", "Bx", "By", "Bz"],
      coefficients: { gamma },
      define: {
        ...entriesOver(COMPONENTS, ({ name, velocity }) => [velocity, `m${name}*(1/rho)`]),
        p: `(gamma - 1)*(E - ${sumOver(COMPONENTS, ({ name, velocity }) => `m${name}*${velocity}`)}/2 - ${magneticPressure})`,
      },
      flux: {
        rho: axes.map(({ name }) => `m${name}`),
        ...entriesOver(COMPONENTS, (row) => [
          `m${row.name}`,
          axes.map(
            (axis) =>
              `m${row.name}*${axis.velocity} - B${row.name}*B${axis.name} + ${axis === row ? totalPressure : 0}`,
          ),
        ]),
        E: axes.map(({ name, velocity }) => `(E + ${totalPressure})*${velocity} - B${name}*${alongField}`),
        ...entriesOver(COMPONENTS, (row) => [
          `B${row.name}`,
          axes.map((axis) => (axis === row ? 0 : `B${row.name}*${axis.velocity} - B${axis.name}*${row.velocity}`)),
        ]),
      },
      source: {
        ...entriesOver(COMPONENTS, ({ name }) => [`m${name}`, `-${monopoles}*B${name}`]),
        E: `-${monopoles}*${alongField}`,
        ...entriesOver(COMPONENTS, ({ name, velocity }) => [`B${name}`, `-${monopoles}*${velocity}`]),
      },
      waveSpeed: `sqrt${sumOver(axes, ({ velocity }) => `${velocity}^2`)} + ${fastSpeed(dimension)}`,
      positive: ["rho", "p"],
      vectors: {
        velocity: axes.map(({ velocity }) => velocity),
        momentum: axes.map(({ name }) => `m${name}`),
        B: axes.map(({ name }) => `B${name}`),
      },
      fieldLines: { field: ["Bx", "By", "Bz"], tied: ["mx", "my", "mz"] },
      fromData: {
        ...entriesOver(COMPONENTS, ({ name, velocity }) => [`m${name}`, `rho*${velocity}`]),
        E: `p/(gamma - 1) + rho*${sumOver(COMPONENTS, ({ velocity }) => `${velocity}^2`)}/2 + ${magneticPressure}`,
      },
    };
  });
}
