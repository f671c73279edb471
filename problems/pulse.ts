// A Gaussian pulse turns about the centre of a disc and spreads a little. The mesh is unstructured, from Gmsh.
//   stfem compare pulse --levels 2 --out results
import { advectionDiffusion, defineProblem, dirichlet, integral, meshFile } from "stfem";

// The square of the pulse's width grows by diffusion, and its centre moves on a circle.
const spread = "(d^2 + 4*nu*t)";
const distanceSquared = "((x - 0.45*cos(pi*t))^2 + (y - 0.45*sin(pi*t))^2)";

export default defineProblem({
  title: "Rotating pulse on a disc",
  parameters: { nu: 2e-3, d: 0.2 },
  equation: advectionDiffusion({ velocity: ["-pi*y", "pi*x"], diffusivity: "nu" }),
  mesh: meshFile("../meshes/disc.msh"),
  time: [0, 0.5],
  exact: { u: `d^2/${spread}*exp(-${distanceSquared}/${spread})` },
  boundary: { rim: dirichlet("exact") },
  goals: { mass: integral("u") },
});
