import { checkKeys } from "../../problem/checks.ts";
import type { Data } from "../../problem/data.ts";
import { STANDARD_GRAVITY } from "../shallow-water.ts";
import { checkNumber, RIEMANN_KEYS, type RiemannOptions, riemannSolution } from "./solution.ts";
import type { Medium } from "./waves.ts";

export interface ShallowWaterRiemannOptions extends RiemannOptions<{ h: number; u?: number; v?: number }> {
  /** That of the equation; 9.81 by default. */
  gravity?: number;
}

/** In a fan, water is a gas with gamma = 2. Its bores are those of Stoker (1957). */
function water(h: number, gravity: number): Medium {
  return {
    level: h,
    gamma: 2,
    soundSpeed: Math.sqrt(gravity * h),
    behind: (level) => ({ h: level }),
    inFan: (sound) => ({ h: `${h}*${sound}^2` }),
    shock(level) {
      const speed = Math.sqrt((gravity * (level + h) * level) / (2 * h));
      return { speed, flow: (speed * (level - h)) / level };
    },
    soundRatio: (level) => Math.sqrt(level / h),
  };
}

/** The exact flow over a flat bed from two constant states, as formulas for the `exact` of `shallowWater`. */
export function shallowWaterRiemann(options: ShallowWaterRiemannOptions): Data {
  const name = "shallowWaterRiemann";
  checkKeys(options, [...RIEMANN_KEYS, "gravity"], [name], "option");
  const { gravity = STANDARD_GRAVITY } = options;
  checkNumber(gravity, [name, "gravity"], "a positive number", gravity > 0);
  return riemannSolution(
    { name, scalars: ["h"], velocities: ["u", "v"], mediumOf: ({ h }) => water(h, gravity) },
    options,
  );
}
