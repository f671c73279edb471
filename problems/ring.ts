// Valseth et al. (2023): a solution with a kink along a ring, refined from six tetrahedra. The kink
// needs a source on the ring itself, which a formula cannot give, so the errors stall. It is the mesh that is of interest.
//   stfem adapt ring --fraction 0.3 --cycles 24 --out results
import { advectionDiffusion, defineProblem, dirichlet, rectangle } from "stfem";

export default defineProblem({
  title: "A kink along a ring",
  equation: advectionDiffusion({ velocity: ["-y", "x"], diffusivity: 0.1 }),
  mesh: rectangle({ cells: 1, shape: "triangle" }),
  time: [0, 0.25],
  exact: { u: "(t + 0.1)*(1 + tanh(0.5*(0.1 - abs(0.5 - sqrt(x^2 + y^2)))))" },
  manufactured: true,
  boundary: { "*": dirichlet("exact") },
  defaults: { method: "avs-fe", steps: 1 },
});
