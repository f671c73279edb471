// The problems of Braack, Burman and Taschenberger (2011), and one with a known mean.
import { navierStokes } from "../../equations/navier-stokes.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { equation } from "../../problem/equation.ts";
import { force, integral } from "../../problem/goals.ts";
import { rectangle } from "../../problem/mesh-source.ts";
import { defineProblem, type Problem } from "../../problem/problem.ts";

/** The mean flux of the rotating cone, by which the paper divides it. */
export const CONE_FLUX = 0.249702115724673;
const CONE = "1/(1 + 50*((x - 1/2 - cos(2*pi*t)/4)^2 + (y - 1/2 - sin(2*pi*t)/4)^2))";

/** u_t - 0.1 Laplace u + c u^2 = f. Over whole periods the mean is 4/pi^2. */
export function swelling(c: number, end: number): Problem {
  return defineProblem({
    parameters: { c },
    equation: equation({ fields: ["u"], flux: { u: ["-0.1*dx(u)", "-0.1*dy(u)"] }, source: { u: "-c*u^2" } }),
    mesh: rectangle({ cells: 16 }),
    time: [0, end],
    exact: { u: "(1 + sin(2*pi*t))*sin(pi*x)*sin(pi*y)" },
    manufactured: true,
    boundary: { "*": dirichlet({ u: 0 }) },
    goals: { mean: integral("u", { mean: [0, end] }) },
    defaults: { method: "crank-nicolson", dt: 1 / 200, option: { quadrature: 5 } },
  });
}

/**
 * Section 4.1. A flux is taken from the residual only as a force, so u is the first component of a vector. The equation is
 * linear, so the steps hardly touch a mean over a period, and an eighth of the paper's do.
 */
export const cone: Problem = defineProblem({
  equation: equation({
    fields: ["u", "v"],
    flux: { u: ["-dx(u)", "-dy(u)"], v: ["-dx(v)", "-dy(v)"] },
    vectors: { velocity: ["u", "v"] },
  }),
  mesh: rectangle({ cells: 4 }),
  time: [0, 1],
  exact: { u: CONE, v: 0 },
  manufactured: true,
  boundary: { "*": dirichlet("exact") },
  goals: { flux: force("bottom", [1 / CONE_FLUX, 0], { mean: [0, 1] }) },
  defaults: { method: "crank-nicolson", steps: 100 },
});

/**
 * Section 4.2, whose goal is misprinted and taken to be the mean drag of the top. The stress is the same all along it, so
 * a weight that fades out changes nothing exactly, and keeps the adjoint smooth at the corners.
 */
export function layer(end: number): Problem {
  const swell = (s: string): string => `(1 - cos(2*pi*t))*(${s} - (exp(${s}/0.01) - 1)/(exp(100) - 1))`;
  return defineProblem({
    equation: navierStokes({ viscosity: 0.01 }),
    mesh: rectangle({ cells: 16 }),
    time: [0, end],
    exact: { u: swell("y"), v: swell("x"), p: 0 },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: { drag: force("top", ["6*x*(1 - x)", 0], { mean: [0, end] }) },
    defaults: { method: "crank-nicolson", degree: 1, dt: 1 / 50, option: { tolerance: 1e-8 } },
  });
}
