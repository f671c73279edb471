// Case E: the smallest heat problem, as a user would write it.
import { advectionDiffusion, defineProblem, dirichlet, rectangle } from "stfem";

export default defineProblem({
  equation: advectionDiffusion({ diffusivity: 0.01 }),
  mesh: rectangle({ cells: 8, shape: "triangle" }),
  time: [0, 1],
  initial: { u: "sin(pi*x)*sin(pi*y)" },
  boundary: { "*": dirichlet({ u: 0 }) },
});
