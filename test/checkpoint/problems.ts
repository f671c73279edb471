// The files in fixtures/ were saved from `tube`, `warmth` and `front`, so these may not change.
import {
  advectionDiffusion,
  defineProblem,
  dirichlet,
  equation,
  euler,
  integral,
  interval,
  pointValue,
  rectangle,
  wall,
} from "stfem";

export const tube = defineProblem({
  equation: euler({ gamma: 1.4 }),
  mesh: interval({ cells: 25 }),
  time: [0, 0.2],
  initial: { rho: "x < 0.5 ? 1 : 0.125", u: 0, p: "x < 0.5 ? 1 : 0.1" },
  boundary: { "*": wall() },
  goals: { push: integral("p", { on: "right", during: [0, 0.2] }) },
});

export const warmth = defineProblem({
  parameters: { nu: 0.1 },
  equation: advectionDiffusion({ velocity: [0.5, 0], diffusivity: "nu" }),
  mesh: rectangle({ cells: 3 }),
  time: [0, 1],
  exact: { u: "exp(-t)*sin(pi*x)*sin(pi*y) + t*x" },
  manufactured: true,
  boundary: { "*": dirichlet("exact") },
  goals: { mean: pointValue("u", [0.4, 0.5], { mean: [0, 1] }), heat: integral("u") },
});

const front = defineProblem({
  equation: advectionDiffusion({ velocity: [1], diffusivity: 0.1 }),
  mesh: interval({ cells: 3 }),
  time: [0, 1],
  initial: { u: 0 },
  boundary: { left: dirichlet({ u: "t" }), right: dirichlet({ u: 0 }) },
  goals: { mass: integral("u") },
});

/** Nonlinear, without shocks. */
export const seepage = defineProblem({
  equation: equation({ fields: ["u"], flux: { u: ["-0.05*(1 + u^2)*dx(u)", "-0.05*(1 + u^2)*dy(u)"] } }),
  mesh: rectangle({ cells: 4 }),
  time: [0, 0.2],
  initial: { u: ({ x, y }) => 16 * x * (1 - x) * y * (1 - y) },
  boundary: { "*": dirichlet({ u: 0 }) },
  goals: { heat: integral("u") },
});

export const FIXTURES = {
  explicit: { problem: tube, options: { method: "cese", probe: [[0.6]] } },
  implicit: { problem: warmth, options: { method: "dg-time", degree: 2, steps: 6, probe: [[0.5, 0.5]] } },
  adaptive: { problem: front, options: { method: "gls", goal: "mass", cycles: 3, steps: 2 } },
};
