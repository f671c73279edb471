// Verdugo, Parés and Díez (2014), example 2: a steel frame is struck at its upper left corner, and sways. SI units.
//   stfem adapt frame --goal sway --tol 5e-6 --estimator modal-adjoint --out results
import { defineProblem, elastodynamics, integral, meshFile, neumann, wall } from "stfem";

export default defineProblem({
  title: "Frame under a blow",
  parameters: { peak: 1e8, duration: 2e-4 },
  equation: elastodynamics({ young: 2e11, poisson: 0.2, density: 8000, plane: "stress", damping: { stiffness: 1e-5 } }),
  mesh: meshFile("../meshes/frame.msh"),
  time: [0, 2e-3],
  initial: { ux: 0, uy: 0 },
  boundary: {
    feet: wall(),
    struck: neumann({ ux: "peak*max(0, 1 - abs(2*t/duration - 1))" }),
    "*": neumann({}),
  },
  goals: { sway: integral("ux/0.1", { on: "struck" }) },
  defaults: { method: "crank-nicolson", refine: 1 },
});
