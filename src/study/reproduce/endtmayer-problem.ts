// The problem of Endtmayer et al. (2024), equation 20, with its two goals.
import { range } from "../../element/cell.ts";
import { pLaplace } from "../../equations/p-laplace.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { integral } from "../../problem/goals.ts";
import { box, interval, rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { simplexSlab } from "../../slab/simplex-slab.ts";
import { planRun } from "../settings.ts";

/** From the octahedron's centre to its apexes, which lie on the axis of time. */
const APEX = Math.SQRT2 / 4;
const IN_OCTAHEDRON = `max(abs(x - 0.5), abs(y - 0.5))/0.25 + abs(t - 0.5)/${APEX} < 1`;

export function pLaplacian(dimension: number, { p = 4, epsilon = 1 } = {}): Problem {
  const meshes = [interval({ cells: 4 }), rectangle({ cells: 4, shape: "triangle" }), box({ cells: 4, shape: "tet" })];
  const sines = ["x", "y", "z"].slice(0, dimension).map((axis) => `sin(pi*${axis})`);
  return {
    equation: pLaplace({ p, epsilon }),
    mesh: meshes[dimension - 1],
    time: [0, 1],
    exact: { u: `t^2*exp(t)*${sines.join("*")}` },
    manufactured: true,
    boundary: { "*": dirichlet({ u: 0 }) },
    goals: { J1: integral("u") },
    defaults: { method: "galerkin" },
  };
}

/** With the goal J2, and the octahedron's volume as another. */
export const OCTAHEDRON: Problem = {
  ...pLaplacian(2),
  mesh: rectangle({ cells: 8, shape: "triangle", mirrored: true }),
  goals: {
    J2: integral(`${IN_OCTAHEDRON} ? (dx(u)^2 + dy(u)^2)^2 : 0`, { during: [0, 1] }),
    volume: integral(IN_OCTAHEDRON, { during: [0, 1] }),
  },
};

/** Mirrored Kuhn cubes whose faces fit the octahedron, once time is stretched. `count` is a multiple of 8. */
export function fittedSlab(count: number): Refinable {
  const base = planRun(OCTAHEDRON, { cells: count }).model.mesh;
  const times = range(count + 1).map((level) => {
    const offset = Math.abs(level / count - 0.5);
    const stretched = offset <= 0.25 ? 4 * APEX * offset : APEX + (0.5 - APEX) * (4 * offset - 1);
    return 0.5 + Math.sign(level / count - 0.5) * stretched;
  });
  return simplexSlab(base, times);
}
