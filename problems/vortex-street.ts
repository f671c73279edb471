// A flow past a cylinder that swells to a Reynolds number of 100, sheds vortices and dies down. Schaefer and Turek (1996),
// case 2D-3. The drag peaks at 2.9509 and the lift at 0.478; at the end, front less back is -0.1116. John (2004).
//   stfem solve vortex-street --out results
import { defineProblem, dirichlet, force, meshFile, navierStokes, outflow, pointValue, wall } from "stfem";

export default defineProblem({
  title: "Vortices behind a cylinder",
  parameters: { nu: 1e-3, speed: 1, diameter: 0.1 },
  equation: navierStokes({ viscosity: "nu" }),
  mesh: meshFile("../meshes/cylinder-wake.msh"),
  time: [0, 8],
  initial: { u: 0, v: 0 },
  boundary: {
    inlet: dirichlet({ u: "6*speed*sin(pi*t/8)*y*(0.41 - y)/0.41^2", v: 0 }),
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
  defaults: { method: "crank-nicolson", degree: 3, steps: 1600, option: { tolerance: 1e-7 } },
});
