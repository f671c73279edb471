// The method and the problems of Jansson, Hoffman, Degirmenci and Spühler.
import { range } from "../../element/cell.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { planeMesh } from "../../mesh/import.ts";
import { addMethod } from "../../methods/registry.ts";
import { variationalMethod } from "../../methods/variational/define.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { integral } from "../../problem/goals.ts";
import { type MeshSource, rectangle } from "../../problem/mesh-source.ts";
import type { DefinedMethod, Problem } from "../../problem/problem.ts";
import { CELL_DIAMETER } from "../../slab/symbols.ts";
import { add, div, dot, less, mul, select, square } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** Least squares of the terms without diffusion, with the weight as printed. The adjoint of degree 2 has the same. */
const stabilised = variationalMethod({
  name: "jansson",
  summary: "Galerkin with least squares of the first-order terms",
  degrees: [1, 2],
  marching: "whole-slab",
  options: {},
  form(terms, { degree }) {
    const { waveSpeed, diffusivity } = terms.linear;
    const length = select(less(CELL_DIAMETER, diffusivity), square(CELL_DIAMETER), CELL_DIAMETER);
    const delta = select(less(0, waveSpeed), div(length, waveSpeed), 0);
    const firstOrder = (of: readonly Expr[]): Expr[] =>
      terms.advection(of).map((own, field) => add(own, terms.reaction(of)[field]));
    const residual = terms.residual.map((own, field) => add(own, terms.diffusion(terms.pde.fields)[field]));
    return {
      time: { trialDegree: degree, testDegree: degree, continuous: true },
      volume: () => add(terms.spatial, mul(delta, dot(residual, firstOrder(terms.test)))),
      lateral: terms.boundaryFlux,
    };
  },
});

export const STABILISED: DefinedMethod = addMethod(stabilised);

export const SMOOTH: Problem = {
  equation: advectionDiffusion({ diffusivity: 0.1, reaction: 1, source: 1 }),
  mesh: rectangle({ cells: 16, shape: "triangle" }),
  boundary: { "*": dirichlet({ u: 0 }) },
  goals: { M: integral("(x + y)*u") },
};

/** The unit square less [0.48, 0.52]^2, in squares that are cut from lower left to upper right. */
function squareWithHole(count: number): MeshSource {
  const [low, high] = [0.48, 0.52].map((side) => Math.round(side * count));
  const node = (i: number, j: number): number => j * (count + 1) + i;
  const coordinates = range(count + 1).flatMap((j) => range(count + 1).flatMap((i) => [i / count, j / count, 0]));
  const cells: number[] = [];
  for (let j = 0; j < count; j++) {
    for (let i = 0; i < count; i++) {
      if (Math.min(i, j) >= low && Math.max(i, j) < high) continue;
      for (const corner of [node(i + 1, j), node(i, j + 1)]) cells.push(node(i, j), corner, node(i + 1, j + 1));
    }
  }
  const around = (from: number, to: number): number[] =>
    range(to - from).flatMap((k) =>
      [from, to].flatMap((side) => [
        ...[node(from + k, side), node(from + k + 1, side)],
        ...[node(side, from + k), node(side, from + k + 1)],
      ]),
    );
  const groups = { outer: around(0, count), hole: around(low, high) };
  return { description: `${cells.length / 3} triangles`, build: () => planeMesh(coordinates, cells, groups) };
}

export interface HoleCase {
  readonly name: string;
  readonly diffusivity: number;
  readonly velocity?: readonly number[];
  /** The paper prints none. These are from degree 2 on graded meshes, and the last from the limit without diffusion. */
  readonly goal: number;
}

export const HOLE_CASES: readonly HoleCase[] = [
  { name: "elliptic", diffusivity: 0.1, goal: 0.162302 },
  { name: "diffusion-dominated", diffusivity: 0.1, velocity: [-1, -0.61], goal: 0.29124 },
  { name: "convection-dominated", diffusivity: 1e-5, velocity: [-1, -0.61], goal: 0.1334 },
];

/** Equations 4.1 to 4.3. `count` is a multiple of 25. */
export function holeProblem({ diffusivity, velocity }: HoleCase, count: number): Problem {
  return {
    equation: advectionDiffusion({ diffusivity, velocity, reaction: 1 }),
    mesh: squareWithHole(count),
    boundary: { outer: dirichlet({ u: 0 }), hole: dirichlet({ u: 10 }) },
    goals: { M: integral("exp(-20*((x - 0.25)^2 + (y - 0.25)^2))*u") },
  };
}
