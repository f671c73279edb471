// Zalesak (1979): a slotted disc makes one turn. Its outline is the zero level of psi, and should come back unchanged.
//   stfem solve zalesak --degree 3 --out results
import { defineProblem, dirichlet, equation, integral, rectangle } from "stfem";

// psi_t + a . grad psi = 0. The source makes up for a velocity that is not free of divergence.
const levelSet = equation({
  fields: ["psi"],
  coefficients: { a: ["2*pi*(y - 0.5)", "2*pi*(0.5 - x)"] },
  flux: { psi: ["a_x*psi", "a_y*psi"] },
  source: { psi: "(dx(a_x) + dy(a_y))*psi" },
});

// From the disc's centre to the point, in axes that turn with the disc.
const across = "((x - 0.5)*cos(2*pi*t) - (y - 0.5)*sin(2*pi*t))";
const along = "((x - 0.5)*sin(2*pi*t) + (y - 0.5)*cos(2*pi*t) - 0.25)";
const disc = `sqrt(${across}^2 + ${along}^2) - 0.15`;
const slot = `max(abs(${across}) - 0.025, ${along} - 0.1, -0.25 - ${along})`;

export default defineProblem({
  title: "Zalesak's disc",
  equation: levelSet,
  mesh: rectangle({ cells: 50 }),
  time: [0, 1],
  exact: { psi: `min(0.1, max(${disc}, -${slot}))` },
  boundary: { "*": dirichlet({ psi: 0.1 }) },
  // It starts as 0.05822.
  goals: { area: integral("psi < 0") },
  // The slot is under three cells wide, and degree 1 would smear it shut.
  defaults: { method: "dg-cvs", degree: 2 },
});
