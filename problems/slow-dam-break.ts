// Valseth and Dawson (2021): a dam breaks in a channel whose friction is so strong that the step in the surface spreads
// as if by diffusion. Metres and seconds.
//   stfem solve slow-dam-break --probe 1000 --out results
import { defineProblem, dirichlet, interval, shallowWater, wall } from "stfem";

export default defineProblem({
  title: "Dam break against friction",
  equation: shallowWater({ friction: 1, viscosity: 0.01 }),
  mesh: interval({ x: [0, 2000], cells: 200 }),
  time: [0, 200],
  initial: { h: "x <= 1000 ? 10 : 5", u: 0 },
  boundary: { left: wall(), right: dirichlet({ h: 5 }) },
  defaults: { method: "avs-fe", degree: 2, steps: 35 },
});
