/** What `stfem new` writes. It is valid both as TypeScript and as JavaScript. */
export const STARTER = `// Run this file with any of:
//   stfem solve FILE --out results
//   stfem converge FILE --method gls --levels 3
//   stfem compare FILE --methods cese,crank-nicolson,dg-time:2
import { defineProblem, dirichlet, equation, integral, pointValue, rectangle } from "stfem";

// Every equation reads d/dt storage + div flux = source. "stfem list" shows the built-in ones.
const transport = equation({
  fields: ["u"],
  flux: { u: ["a*u - nu*dx(u)", "-nu*dy(u)"] }, // one entry per direction
  source: { u: 0 },
});

export default defineProblem({
  title: "A drifting, spreading pulse",
  parameters: { a: 0.4, nu: 0.005 }, // override one with --set nu=0.01
  equation: transport,
  mesh: rectangle({ x: [0, 1], y: [0, 1], cells: 24 }), // or interval, box, meshFile("my.msh")
  time: [0, 1], // leave it out for a steady problem

  // A known solution gives errors, and serves as the initial data.
  // Without one, write initial: { u: "..." } and dirichlet({ u: 0 }).
  exact: { u: "exp(-((x - 0.3 - a*t)^2 + (y - 0.5)^2)/(0.02 + 4*nu*t))*0.02/(0.02 + 4*nu*t)" },

  // By name (left, right, bottom, top), with "*" for the rest. Also: neumann, robin, wall, outflow, periodic.
  boundary: { "*": dirichlet("exact") },

  goals: { mass: integral("u"), centre: pointValue("u", [0.7, 0.5]) },
});
`;
