// Woodward and Colella (1984): air at Mach 3 meets a step. The bow shock forms a Mach stem at the upper wall.
//   stfem solve step --refine 2 --out results
import { defineProblem, dirichlet, euler, meshFile, outflow, wall } from "stfem";

// The speed of sound is 1.
const stream = { rho: 1.4, u: "mach", v: 0, p: 1 };

export default defineProblem({
  title: "Mach 3 flow over a step",
  parameters: { mach: 3 },
  equation: euler({ gamma: 1.4 }),
  mesh: meshFile("../meshes/step.msh"),
  time: [0, 4],
  initial: stream,
  boundary: { inlet: dirichlet(stream), outlet: outflow(), walls: wall() },
  defaults: { refine: 1 },
});
