import { advectionDiffusion, defineProblem, dirichlet, rectangle } from "stfem";

export default defineProblem({
  parameters: { nu: 1e-4, d: 0.05 },
  equation: advectionDiffusion({ velocity: ["2*pi*(0.5 - y)", "2*pi*(x - 0.5)"], diffusivity: "nu" }),
  mesh: rectangle({ cells: 8 }),
  time: [0, 1],
  // The pulse turns once about the centre, from (1/3, 1/3).
  exact: {
    u: `d^2/(d^2 + 4*nu*t)*exp(-((x - 0.5 + (cos(2*pi*t) - sin(2*pi*t))/6)^2
      + (y - 0.5 + (cos(2*pi*t) + sin(2*pi*t))/6)^2)/(d^2 + 4*nu*t))`,
  },
  boundary: { "*": dirichlet({ u: 0 }) },
});
