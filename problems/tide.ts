// Valseth and Dawson (2021): a week of tides in a closed channel, in one solve over space and time. Metres and seconds.
//   stfem solve tide --probe 800 --out results
import { defineProblem, dirichlet, interval, shallowWater, wall } from "stfem";

export default defineProblem({
  title: "Tide in a channel",
  parameters: { amplitude: 0.1, frequency: 0.00014051891708, depth: 10 },
  equation: shallowWater({ bed: "-depth", friction: 0.01, viscosity: 25 }),
  mesh: interval({ x: [0, 10000], cells: 25 }),
  time: [0, 604800],
  initial: { eta: 0, u: 0 },
  boundary: { left: dirichlet({ eta: "amplitude*cos(frequency*t)" }), right: wall() },
  defaults: { method: "avs-fe", degree: 2, steps: 400 },
});
