import { checkKeys, fail } from "../../problem/checks.ts";
import type { Data } from "../../problem/data.ts";
import { checkNumber, RIEMANN_KEYS, type RiemannOptions, riemannSolution } from "./solution.ts";
import type { Medium } from "./waves.ts";

export interface EulerRiemannOptions
  extends RiemannOptions<{ rho: number; u?: number; v?: number; w?: number; p: number }> {
  /** That of the equation; 1.4 by default. */
  gamma?: number;
}

/** Toro (2009), sections 4.2 and 4.4. */
function gas(rho: number, p: number, gamma: number): Medium {
  const ratio = (gamma - 1) / (gamma + 1);
  return {
    level: p,
    gamma,
    soundSpeed: Math.sqrt((gamma * p) / rho),
    behind: (level) => ({
      rho: rho * (level > p ? (level + ratio * p) / (ratio * level + p) : (level / p) ** (1 / gamma)),
      p: level,
    }),
    inFan: (sound) => ({
      rho: `${rho}*${sound}^${2 / (gamma - 1)}`,
      p: `${p}*${sound}^${(2 * gamma) / (gamma - 1)}`,
    }),
    shock(level) {
      const massFlux = Math.sqrt((rho * (gamma + 1) * (level + ratio * p)) / 2);
      return { speed: massFlux / rho, flow: (level - p) / massFlux };
    },
    soundRatio: (level) => (level / p) ** ((gamma - 1) / (2 * gamma)),
  };
}

/** The exact flow of an ideal gas from two constant states, as formulas for the `exact` of a problem with `euler`. */
export function eulerRiemann(options: EulerRiemannOptions): Data {
  const name = "eulerRiemann";
  checkKeys(options, [...RIEMANN_KEYS, "gamma"], [name], "option");
  const { gamma = 1.4 } = options;
  checkNumber(gamma, [name, "gamma"], "a number above 1", gamma > 1);
  return riemannSolution(
    {
      name,
      scalars: ["rho", "p"],
      velocities: ["u", "v", "w"],
      mediumOf({ rho, p }, place) {
        if ((rho === 0) !== (p === 0)) fail(place, "Make rho and p both positive, or both zero for a vacuum.");
        return gas(rho, p, gamma);
      },
    },
    options,
  );
}
