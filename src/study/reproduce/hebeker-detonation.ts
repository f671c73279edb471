// The Chapman-Jouguet detonation of Hebeker and Rannacher (1999), section 5, and what is measured of it.
import { gaussJacobi } from "../../element/jacobi.ts";
import { detonation } from "../../equations/detonation.ts";
import { zndWave } from "../../equations/znd-wave.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { interval } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import type { Computed } from "../recorder.ts";
import type { Run } from "../results.ts";

export const REACTION_TIME = 0.1;
const CONSERVED = { mx: "rho*u", E: "p/0.4 + rho*u^2/2 + rho*Z", rhoZ: "rho*Z" };
const PIECES = 100;

export function detonationUntil(end: number): Problem {
  const u = -1 / Math.sqrt(3);
  const unburnt = { rho: 1.4 / (1 - u), u, p: 1 + 1.4 * u };
  return {
    equation: detonation({ reactionTime: REACTION_TIME }),
    mesh: interval({ cells: 200 }),
    time: [0, end],
    exact: { ...zndWave({ unburnt, at: 0.5, reactionTime: REACTION_TIME }), ...CONSERVED },
    boundary: { "*": dirichlet("exact") },
  };
}

/** The paper's ERR, over the four conserved fields. */
export function errorOf({ errors }: Run): number {
  return Math.hypot(...["rho", ...Object.keys(CONSERVED)].map((name) => errors[name].l2));
}

/** The rightmost place where the pressure is 1. */
export function frontOf({ fields }: Computed): number {
  let [behind, ahead] = [1, 1];
  for (; behind > 0 && fields.at([behind]).p < 1; behind -= 0.001) ahead = behind;
  const [high, low] = [behind, ahead].map((x) => fields.at([x]).p);
  return behind + ((ahead - behind) * (high - 1)) / (high - low);
}

/** By Gauss's rule on each side of the shock. */
export function exactTotal({ fields, run }: Computed, name: string): number {
  const { points, weights } = gaussJacobi(5);
  const [shock, width] = [0.5 + run.time, (0.5 + run.time) / PIECES];
  let total = (1 - shock) * fields.exactAt([1], run.time)[name];
  for (let piece = 0; piece < PIECES; piece++)
    for (const [k, point] of points.entries())
      total += width * weights[k] * fields.exactAt([width * (piece + point)], run.time)[name];
  return total;
}
