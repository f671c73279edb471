// Vortices that a cylinder sheds for ever, at a Reynolds number of 100. Schaefer and Turek (1996), case 2D-2. The mean drag
// is 3.1959, and the window holds three periods of the lift.
//   stfem adapt shedding --goal drag --estimator time-average --settle 1 --tol 2e-3 --out results
import { defineProblem, dirichlet, force, meshFile, navierStokes, outflow, wall } from "stfem";

const [end, period] = [6, 0.3313];
const mean = [end - 3 * period, end] as const;

export default defineProblem({
  title: "Mean drag of a cylinder that sheds vortices",
  parameters: { nu: 1e-3, speed: 1, diameter: 0.1 },
  equation: navierStokes({ viscosity: "nu" }),
  mesh: meshFile("../meshes/cylinder-quads.msh"),
  time: [0, end],
  initial: { u: 0, v: 0 },
  boundary: {
    inlet: dirichlet({ u: "6*speed*tanh(10*t)*y*(0.41 - y)/0.41^2", v: 0 }),
    outlet: outflow(),
    walls: wall(),
    cylinder: wall(),
  },
  goals: {
    drag: force("cylinder", ["2/(speed^2*diameter)", 0], { mean }),
    lift: force("cylinder", [0, "2/(speed^2*diameter)"], { mean }),
  },
  defaults: { method: "crank-nicolson", dt: 0.01, option: { tolerance: 1e-6 } },
});
