// Brio and Wu (1988): Sod's tube in a magnetic field that reverses. From left to right run a fast rarefaction, a slow
// compound wave, a contact, a slow shock and a fast rarefaction.
//   stfem solve brio-wu --out results
import { defineProblem, idealMhd, interval, outflow } from "stfem";

export default defineProblem({
  title: "Brio and Wu's shock tube",
  equation: idealMhd({ gamma: 2 }),
  mesh: interval({ x: [-1, 1], cells: 800 }),
  time: [0, 0.2],
  initial: {
    rho: "x < 0 ? 1 : 0.125",
    u: 0,
    v: 0,
    w: 0,
    p: "x < 0 ? 1 : 0.1",
    Bx: 0.75,
    By: "x < 0 ? 1 : -1",
    Bz: 0,
  },
  boundary: { "*": outflow() },
});
