// Sod's states inside and outside a circle. A shock and a contact run outwards, and a rarefaction to the centre.
//   stfem solve circular-shock --out results
import { defineProblem, euler, outflow, rectangle } from "stfem";

const inside = "x^2 + y^2 < radius^2";

export default defineProblem({
  title: "Circular shock tube",
  parameters: { radius: 0.5 },
  equation: euler({ gamma: 1.4 }),
  mesh: rectangle({ x: [-1, 1], y: [-1, 1], cells: 100, shape: "triangle", mirrored: true }),
  time: [0, 0.25],
  initial: { rho: `${inside} ? 1 : 0.125`, u: 0, v: 0, p: `${inside} ? 1 : 0.1` },
  boundary: { "*": outflow() },
});
