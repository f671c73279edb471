// Balsara (2004): a vortex, held together by its magnetic field, drifts through a periodic box without change.
//   stfem compare mhd-vortex --methods cese,dg-cvs:1,dg-cvs:2 --out results
import { defineProblem, idealMhd, periodic, rectangle } from "stfem";

// From the vortex's centre to the point, the short way round the box.
const [across, along] = ["x", "y"].map((axis) => `(mod(${axis} - t + 5, 10) - 5)`);
const swirl = `(exp((1 - ${across}^2 - ${along}^2)/2)/(2*pi))`;

export default defineProblem({
  title: "Magnetic vortex",
  equation: idealMhd({ gamma: 5 / 3 }),
  mesh: rectangle({ x: [-5, 5], y: [-5, 5], cells: 32 }),
  time: [0, 10],
  exact: {
    p: "1 - (Bx^2 + By^2)/2",
    Bx: `-${swirl}*${along}`,
    By: `${swirl}*${across}`,
    Bz: 0,
    rho: 1,
    u: "1 + Bx",
    v: "1 + By",
    w: 0,
  },
  boundary: { left: periodic("right"), bottom: periodic("top") },
  // The flow is smooth, so cese needs no damping.
  defaults: { method: "dg-cvs", degree: 2, option: { alpha: 0 } },
});
