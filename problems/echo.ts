// A plane pulse of sound scatters off a pillar in a duct. There is no exact solution, so studies use a finer run.
//   stfem compare echo --methods cese,crank-nicolson:2 --out results
import { acoustics, defineProblem, integral, meshFile, pointValue, wall } from "stfem";

export default defineProblem({
  title: "Sound scattered by a pillar",
  equation: acoustics({ density: 1, soundSpeed: 1 }),
  mesh: meshFile("../meshes/duct.msh"),
  time: [0, 1.4],
  // With u = p, the pulse travels to the right only.
  initial: { p: "exp(-((x - 0.7)/0.2)^2)", u: "p", v: 0 },
  boundary: { "*": wall() },
  goals: {
    energy: integral("(p^2 + u^2 + v^2)/2"),
    impulse: integral("p*nx", { on: "pillar", during: [0, 0.8] }),
    behindPillar: pointValue("p", [2.1, 0.5]),
  },
});
