import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";

export const ROTATION = ["2*pi*(1/2 - y)", "2*pi*(x - 1/2)"];

export function manufactured(diffusivity: number, rotates: boolean, u = "exp(-t)*sin(2*pi*x)*sin(2*pi*y)"): Problem {
  return {
    equation: advectionDiffusion({ diffusivity, velocity: rotates ? ROTATION : undefined }),
    mesh: rectangle({ cells: 1 }),
    time: [0, 1],
    exact: { u },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
  };
}

export const POLYNOMIAL: Problem = manufactured(0.1, true, "(1 + t + t^2)*(1 + x^2)*(2 + y - y^2)");
