import { checkKeys, checkRecord } from "../problem/checks.ts";
import { type Data, withOptional } from "../problem/data.ts";
import type { Expression } from "../problem/scope.ts";
import { checkNumber } from "./riemann/solution.ts";
import { literal } from "./riemann/waves.ts";

export interface ZndOptions {
  /** The gas ahead of the front. It must be too cold to burn, and the shock must ignite it. */
  unburnt: { rho: number; u?: number; p: number };
  /** Where the shock is at t = 0; zero by default. It runs towards greater x. */
  at?: number;
  /** Those of the equation, with the same defaults. */
  gamma?: number;
  heatRelease?: number;
  reactionTime?: Expression;
}

/** They reach round-off for any heat release, if gamma is at least 1.2. */
const NEWTON_STEPS = 5;

/** The formula for the s that solves s = decay exp(rise (s - 1)). */
function rootOfFuel(decay: string, rise: number): string {
  const tail = Math.exp(-rise);
  let root = `${tail}*${decay}/(1 - ${1 - tail}*${decay})`;
  for (let step = 0; step < NEWTON_STEPS; step++)
    root = `${decay}*(1 - ${rise}*${root})/(exp(${rise}*(1 - ${root})) - ${rise}*${decay})`;
  return root;
}

/**
 * The steady detonation of Zeldovich, von Neumann and Döring at the Chapman-Jouguet speed, as formulas for the `exact`
 * of a problem with `detonation`. Gas passes the shock's frame at the speed sonic - swing sqrt(Z), and so the distance
 * behind the shock is -reactionTime (sonic log Z + 2 swing (1 - sqrt(Z))).
 */
export function zndWave(options: ZndOptions): Data {
  const name = "zndWave";
  checkKeys(options, ["unburnt", "at", "gamma", "heatRelease", "reactionTime"], [name], "option");
  const { unburnt, at = 0, gamma = 1.4, heatRelease = 1, reactionTime = 0.1 } = options;
  checkRecord(unburnt, [name, "unburnt"], "{ rho: 1, u: 0, p: 0.2 }");
  checkKeys(unburnt, ["rho", "u", "p"], [name, "unburnt"], "name");
  const { rho, u = 0, p } = unburnt;
  const positive = { rho, p, heatRelease, ...(typeof reactionTime === "string" ? {} : { reactionTime }) };
  for (const [key, value] of Object.entries(positive))
    checkNumber(value, [name, key], "a positive number", Number(value) > 0);
  for (const [key, value] of Object.entries({ u, at })) checkNumber(value, [name, key]);
  checkNumber(gamma, [name, "gamma"], "a number above 1", gamma > 1);

  const swing = Math.sqrt((2 * heatRelease * (gamma - 1)) / (gamma + 1));
  const half = ((gamma + 1) * swing) / 2;
  const intake = half + Math.sqrt(half ** 2 + (gamma * p) / rho);
  const [sonic, speed, massFlux] = [intake - swing, u + intake, rho * intake];
  const ahead = `(x - ${literal(at)} - ${literal(speed)}*t)`;
  const root = rootOfFuel(`exp(min(${ahead}, 0)/(${2 * sonic}*(${reactionTime})))`, swing / sonic);
  const passing = `(${ahead} > 0 ? ${intake} : ${sonic} - ${swing}*sqrt(Z))`;
  return withOptional(
    {
      rho: `${massFlux}/${passing}`,
      u: `${literal(speed)} - ${passing}`,
      p: `${p} + ${massFlux}*(${intake} - ${passing})`,
      Z: `${ahead} > 0 ? 1 : (${root})^2`,
    },
    { v: 0, w: 0 },
  );
}
