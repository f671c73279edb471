/** The built-in equations, by the names under which they are exported. */
export const EQUATIONS: Readonly<Record<string, string>> = {
  advectionDiffusion: "u_t + velocity . grad u + reaction u - div(diffusivity grad u) = source",
  burgers: "u_t + div(u^2/2 - viscosity grad u) = 0",
  pLaplace: "u_t - div((|grad u|^2 + epsilon^2)^((p - 2)/2) grad u) = source",
  acoustics: "linear waves of pressure and velocity, in a uniform mean flow",
  euler: "inviscid flow of an ideal gas",
  shallowWater: "depth-averaged flow of water over a bed",
  idealMhd: "inviscid flow of a perfectly conducting gas in a magnetic field",
  navierStokes: "incompressible viscous flow",
  elastodynamics: "small motions of an elastic solid, with Rayleigh damping; without time, its equilibrium",
  detonation: "inviscid flow of an ideal gas whose fuel burns above an ignition temperature",
};
