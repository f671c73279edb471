import { converge, periodic } from "stfem";

export const EXPLICIT = ["cese", "dg-cvs"];
export const VARIATIONAL = ["gls", "galerkin", "crank-nicolson", "dg-time"];
export const MINIMISING = ["avs-fe", "avs-fe-alpha"];
/** All that work in 2D. */
export const METHODS = [...EXPLICIT, ...VARIATIONAL, ...MINIMISING, "fractional-step-theta"];

/** The observed order of the L2 error between the last two levels; for whole slabs, over space and time. */
export async function order(problem, options, name = "u") {
  const { rates } = await converge(problem, { levels: 3, keep: "ends", ...options });
  return (rates[name].l2SpaceTime ?? rates[name].l2).at(-1);
}

export function periodicSides(dimension) {
  const sides = [
    ["left", "right"],
    ["bottom", "top"],
    ["front", "back"],
  ].slice(0, dimension);
  return Object.fromEntries(sides.map(([low, high]) => [low, periodic(high)]));
}
