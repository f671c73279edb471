// Hebeker and Rannacher (1999): a Chapman-Jouguet detonation runs at speed 1 into gas that is barely too cold to burn.
//   stfem solve znd --set tau=0.01 --cells 2000
//   stfem adapt znd --method sdfem --cells 40 --tol 0.75 --out results
import { defineProblem, detonation, dirichlet, integral, interval, zndWave } from "stfem";

const gas = { gamma: 1.4, heatRelease: 1, reactionTime: "tau" };
// It leaves the burnt gas at rest, with rho = 1.4 and p = 1.
const u = -1 / Math.sqrt(3);
const unburnt = { rho: 1.4 / (1 - u), u, p: 1 + 1.4 * u };

export default defineProblem({
  title: "ZND detonation",
  parameters: { tau: 0.1 },
  equation: detonation({ ...gas, gasConstant: 1, ignitionTemperature: 0.22 }),
  mesh: interval({ cells: 200 }),
  time: [0, 0.1],
  exact: zndWave({ ...gas, unburnt, at: 0.5 }),
  boundary: { "*": dirichlet("exact") },
  goals: { fuel: integral("rhoZ") },
});
