// Fennema and Chaudhry (1990): part of a dam gives way, and a bore spreads over the lower basin. Metres and seconds.
//   stfem solve dam-break --set downstream=1 --out results
import { defineProblem, integral, meshFile, shallowWater, wall } from "stfem";

export default defineProblem({
  title: "Partial dam break",
  parameters: { upstream: 10, downstream: 5 },
  equation: shallowWater({ gravity: 9.81 }),
  mesh: meshFile("../meshes/dam.msh"),
  time: [0, 7.2],
  initial: { h: "x < 95 ? upstream : downstream", u: 0, v: 0 },
  boundary: { "*": wall() },
  goals: { released: integral("x > 95 ? h - downstream : 0") },
  defaults: { refine: 1 },
});
