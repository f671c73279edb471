export { acoustics } from "./equations/acoustics.ts";
export { advectionDiffusion } from "./equations/advection-diffusion.ts";
export { burgers } from "./equations/burgers.ts";
export { detonation } from "./equations/detonation.ts";
export { elastodynamics } from "./equations/elastodynamics.ts";
export { euler } from "./equations/euler.ts";
export { idealMhd } from "./equations/ideal-mhd.ts";
export { navierStokes } from "./equations/navier-stokes.ts";
export { pLaplace } from "./equations/p-laplace.ts";
export { eulerRiemann } from "./equations/riemann/euler.ts";
export { shallowWaterRiemann } from "./equations/riemann/shallow-water.ts";
export { shallowWater } from "./equations/shallow-water.ts";
export { zndWave } from "./equations/znd-wave.ts";
export { InputError, SolverError } from "./errors.ts";
export { meshFile } from "./io/mesh-file.ts";
export { table } from "./io/table-file.ts";
export type { Solution } from "./library/solution.ts";
export {
  type AdaptOptions,
  adapt,
  type CompareOptions,
  type ConvergeOptions,
  compare,
  converge,
  type SolveOptions,
  solve,
} from "./library/studies.ts";
export { defineMethod } from "./methods/definition/define-method.ts";
export type { MethodDefinition } from "./methods/definition/types.ts";
export { dirichlet, neumann, outflow, periodic, robin, wall } from "./problem/boundary.ts";
export { equation } from "./problem/equation.ts";
export { force, integral, pointValue } from "./problem/goals.ts";
export { box, interval, rectangle } from "./problem/mesh-source.ts";
export { type DefinedMethod, defineProblem, type Problem } from "./problem/problem.ts";
export { byRegion } from "./problem/regions.ts";
