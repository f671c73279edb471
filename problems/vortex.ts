// An isentropic vortex drifts through a periodic box without changing its shape. Shu (1998).
//   stfem converge vortex --option alpha=0
import { defineProblem, euler, periodic, rectangle } from "stfem";

// From the vortex's centre to the point, the short way round the box.
const [across, along] = ["x", "y"].map((axis) => `(mod(${axis} - t + 5, 10) - 5)`);
const swirl = `(strength/(2*pi)*exp((1 - ${across}^2 - ${along}^2)/2))`;

export default defineProblem({
  title: "Isentropic vortex",
  parameters: { strength: 5 },
  equation: euler({ gamma: 1.4 }),
  mesh: rectangle({ x: [-5, 5], y: [-5, 5], cells: 32, shape: "triangle" }),
  time: [0, 0.5],
  // An entry may use the others: here p uses rho.
  exact: { rho: `(1 - ${swirl}^2/7)^2.5`, u: `1 - ${swirl}*${along}`, v: `1 + ${swirl}*${across}`, p: "rho^1.4" },
  boundary: { left: periodic("right"), bottom: periodic("top") },
});
