// Sod (1978): a membrane bursts, and a rarefaction, a contact and a shock run through a closed tube.
//   stfem compare sod --out results
import { defineProblem, euler, eulerRiemann, interval, wall } from "stfem";

export default defineProblem({
  title: "Sod's shock tube",
  equation: euler({ gamma: 1.4 }),
  mesh: interval({ cells: 200 }),
  time: [0, 0.2],
  // The exact solution gives the initial data too.
  exact: eulerRiemann({ left: { rho: 1, u: 0, p: 1 }, right: { rho: 0.125, u: 0, p: 0.1 }, at: 0.5, gamma: 1.4 }),
  boundary: { "*": wall() },
});
