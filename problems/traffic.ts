// An equation of one's own. Light traffic runs into heavy traffic, and the back of the queue travels upstream.
//   stfem compare traffic --levels 3 --out results
import { defineProblem, dirichlet, equation, integral, interval } from "stfem";

// Lighthill and Whitham (1955), with drivers who look ahead.
const traffic = equation({
  fields: ["rho"],
  define: { speed: "1 - rho" },
  flux: { rho: ["rho*speed - nu*dx(rho)"] },
  positive: ["rho"],
});

export default defineProblem({
  title: "The back of a traffic queue",
  parameters: { nu: 0.02, light: 0.4, heavy: 0.9 },
  equation: traffic,
  mesh: interval({ x: [-1, 1], cells: 64 }),
  time: [0, 2],
  exact: {
    rho: "(light + heavy)/2 + (heavy - light)/2*tanh((heavy - light)*(x - 0.3 - (1 - light - heavy)*t)/(2*nu))",
  },
  boundary: { "*": dirichlet("exact") },
  goals: { carsOut: integral("rho*speed", { on: "right", during: [0, 2] }) },
});
