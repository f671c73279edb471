import { burgers, defineProblem, dirichlet, integral, interval } from "stfem";

// A flow that is steady but for two short pulses, after Steiner and Noelle. Few steps are needed between them:
// stfem adapt standing-shock --goal upstream --tol 2e-3
export default defineProblem({
  title: "A standing shock that two pulses move",
  equation: burgers(),
  mesh: interval({ cells: 20 }),
  time: [0, 48],
  initial: { u: "x < 0.5 ? 1 : -1" },
  boundary: {
    left: dirichlet({ u: "1 + (0.03*exp(-(t - 15)^2) + 0.002*exp(-(t - 33)^2))*cos(2*pi*t/3)" }),
    right: dirichlet({ u: -1 }),
  },
  goals: { upstream: integral("u*exp(-((x - 0.45)/0.1)^2)", { during: [0, 48] }) },
  defaults: { method: "finite-volume" },
});
