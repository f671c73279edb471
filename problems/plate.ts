// Verdugo, Parés and Díez (2014), example 1: a pulse runs down through a plate, and past a hole. This is the right half.
//   stfem solve plate --refine 1 --out results
//   stfem adapt plate --goal sag --tol 5e-5 --estimator modal-adjoint
import { defineProblem, dirichlet, elastodynamics, integral, meshFile, neumann, wall } from "stfem";

const d = "min(0, sqrt(x^2 + (y - 0.1)^2)/reach - 1)";
const weight = `10/(3*pi*reach^2)*(2*${d}^3 + 3*${d}^2)`;

export default defineProblem({
  title: "Perforated plate",
  parameters: { peak: 30, duration: 0.005, reach: 0.075 },
  equation: elastodynamics({ young: 8 / 3, poisson: 1 / 3, plane: "stress", damping: { stiffness: 1e-4 } }),
  mesh: meshFile("../meshes/plate.msh"),
  time: [0, 0.25],
  initial: { ux: 0, uy: 0 },
  boundary: {
    bottom: wall(),
    sides: dirichlet({ ux: 0 }),
    struck: neumann({ uy: "-peak*max(0, 1 - abs(2*t/duration - 1))" }),
    "*": neumann({}),
  },
  goals: {
    // The velocity below the hole. The paper takes only its share in the lowest 60 modes.
    shadow: integral(`${weight}*vy`),
    // A smooth mean of the displacement about the hole, which the modes represent well.
    sag: integral("64/3*uy*cos(pi*x)^2*sin(2*pi*y)^4"),
  },
  defaults: { method: "crank-nicolson", steps: 100 },
});
