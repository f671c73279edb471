// A square cavity whose lid drives a vortex. At Re = 1000 the least u on the vertical centre line is -0.38857, at
// y = 0.1717. Botella and Peyret (1998).
//   stfem solve cavity --set Re=5000 --cells 32 --out results
import { defineProblem, dirichlet, navierStokes, pointValue, rectangle, wall } from "stfem";

export default defineProblem({
  title: "Lid-driven cavity",
  parameters: { Re: 1000 },
  equation: navierStokes({ viscosity: "1/Re" }),
  mesh: rectangle({ cells: 24 }),
  // The first condition has the corners, which keeps the side walls tight.
  boundary: { left: wall(), right: wall(), bottom: wall(), top: dirichlet({ u: 1, v: 0 }) },
  goals: { backflow: pointValue("u", [0.5, 0.1717]) },
  defaults: { degree: 3 },
});
