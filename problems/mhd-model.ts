// A 3 x 3 model of the waves in a magnetised gas; v and w stand for the transverse field. The initial jump is a
// steady shock that violates the entropy condition, so a sound method must break it up.
//   stfem solve mhd-model --out results
import { defineProblem, equation, interval, outflow } from "stfem";

// mu is a viscosity, eta a resistivity, and chi the Hall effect.
const model = equation({
  fields: ["u", "v", "w"],
  flux: {
    u: ["c*u^2 + v^2 + w^2 - mu*dx(u)"],
    v: ["2*u*v - eta*dx(v) + chi*dx(w)"],
    w: ["2*u*w - chi*dx(v) - eta*dx(w)"],
  },
  waveSpeed: "abs((c + 1)*u) + sqrt(((c - 1)*u)^2 + 4*(v^2 + w^2))",
});

export default defineProblem({
  title: "A model of magnetohydrodynamic waves",
  parameters: { c: 3, mu: 0, eta: 0, chi: 0 },
  equation: model,
  mesh: interval({ cells: 600 }),
  time: [0, 0.0376506024],
  initial: { u: "x < 0.5 ? -0.44 : 0.44", v: "x < 0.5 ? 2.4 : -2.4", w: 0 },
  boundary: { "*": outflow() },
});
