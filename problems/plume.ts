// A steady problem for goal-oriented refinement. Two chimneys feed two plumes, but a sensor sees only one, and only the
// part of it that is upwind. The mesh follows that part.
//   stfem adapt plume --goal sensor --estimator dwr --tol 1e-3 --out results
import { advectionDiffusion, defineProblem, dirichlet, integral, outflow, pointValue, rectangle } from "stfem";

const chimney = (x: number, y: number): string => `exp(-((x - ${x})^2 + (y - ${y})^2)/w^2)/(pi*w^2)`;

export default defineProblem({
  title: "Two plumes and a sensor",
  parameters: { nu: 1e-3, w: 0.05 },
  equation: advectionDiffusion({
    velocity: [1, 0.1],
    diffusivity: "nu",
    source: `${chimney(0.3, 0.25)} + ${chimney(0.3, 0.65)}`,
  }),
  mesh: rectangle({ x: [0, 2], cells: [32, 16] }),
  boundary: { left: dirichlet({ u: 0 }), bottom: dirichlet({ u: 0 }), "*": outflow() },
  goals: {
    sensor: pointValue("u", [1, 0.375]),
    leaving: integral("u", { on: "right" }),
  },
  defaults: { method: "gls" },
});
