// A manufactured solution: the source is derived so that "exact" solves the heat equation.
//   stfem converge heat --method dg-time --degree 3
import { advectionDiffusion, defineProblem, dirichlet, pointValue, rectangle } from "stfem";

export default defineProblem({
  title: "Heat equation with a manufactured solution",
  parameters: { nu: 0.01 },
  equation: advectionDiffusion({ diffusivity: "nu" }),
  mesh: rectangle({ cells: 8 }),
  time: [0, 1],
  exact: { u: "exp(-t)*sin(2*pi*x)*sin(2*pi*y)" },
  manufactured: true,
  boundary: { "*": dirichlet({ u: 0 }) },
  goals: { meanAtPeak: pointValue("u", [0.25, 0.25], { mean: [0, 1] }) },
});
