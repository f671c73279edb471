// Nonlinear diffusion with a manufactured solution, from Endtmayer et al. (2024). The mesh follows the goal:
//   stfem adapt p-laplace --goal total --tol 2e-2
import { defineProblem, dirichlet, integral, pLaplace, rectangle } from "stfem";

export default defineProblem({
  title: "Parabolic p-Laplacian",
  parameters: { p: 4, epsilon: 1 },
  equation: pLaplace({ p: "p", epsilon: "epsilon" }),
  mesh: rectangle({ cells: 4, shape: "triangle" }),
  time: [0, 1],
  exact: { u: "t^2*exp(t)*sin(pi*x)*sin(pi*y)" },
  manufactured: true,
  boundary: { "*": dirichlet({ u: 0 }) },
  goals: { total: integral("u") },
  defaults: { method: "galerkin" },
});
