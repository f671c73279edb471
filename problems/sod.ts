// Sod (1978): a membrane bursts, and a rarefaction, a contact and a shock run through a closed tube.
//   stfem solve sod --out results
import { defineProblem, euler, interval, wall } from "stfem";

// The exact solution depends on x/t alone. The states between the waves are those of Toro (2009), to five digits.
const ray = "((x - 0.5)/t)";
const fan = `max(0.42632, min(1, (5 - ${ray}/sqrt(1.4))/6)^5)`;

export default defineProblem({
  title: "Sod's shock tube",
  equation: euler({ gamma: 1.4 }),
  mesh: interval({ cells: 200 }),
  time: [0, 0.2],
  initial: { rho: "x < 0.5 ? 1 : 0.125", u: 0, p: "x < 0.5 ? 1 : 0.1" },
  exact: {
    rho: `x - 0.5 < 0.92745*t ? ${fan} : x - 0.5 < 1.75216*t ? 0.26557 : 0.125`,
    u: `x - 0.5 < 1.75216*t ? max(0, min(0.92745, (sqrt(1.4) + ${ray})/1.2)) : 0`,
    p: `x - 0.5 < 1.75216*t ? ${fan}^1.4 : 0.1`,
  },
  boundary: { "*": wall() },
});
