// Steady flow past a cylinder in a channel, at a Reynolds number of 20. Schaefer and Turek (1996), case 2D-1.
// The drag is 5.579535, the lift 0.010619, and front less back 0.117520. The lift needs --degree 4.
//   stfem adapt cylinder --goal drag --tol 1e-3 --degree 2 --out results
import { defineProblem, dirichlet, force, meshFile, navierStokes, outflow, pointValue, wall } from "stfem";

export default defineProblem({
  title: "Flow past a cylinder",
  parameters: { nu: 1e-3, speed: 0.2, diameter: 0.1 },
  equation: navierStokes({ viscosity: "nu" }),
  mesh: meshFile("../meshes/cylinder.msh"),
  boundary: {
    inlet: dirichlet({ u: "6*speed*y*(0.41 - y)/0.41^2", v: 0 }),
    outlet: outflow(),
    walls: wall(),
    cylinder: wall(),
  },
  goals: {
    drag: force("cylinder", ["2/(speed^2*diameter)", 0]),
    lift: force("cylinder", [0, "2/(speed^2*diameter)"]),
    front: pointValue("p", [0.15, 0.2]),
    back: pointValue("p", [0.25, 0.2]),
  },
  defaults: { degree: 3 },
});
