// The two examples of Verdugo, Parés and Díez (2014). The paper only draws its meshes and loads, so these stand in for
// them. Plane stress and a triangular pulse are what reproduce its figures.
import { modalEstimatorWith } from "../../adapt/modal/estimator.ts";
import type { ModalEstimate } from "../../adapt/modal/verdict.ts";
import { range } from "../../element/cell.ts";
import { elastodynamics } from "../../equations/elastodynamics.ts";
import { facetCentre } from "../../mesh/geometry.ts";
import { planeMesh } from "../../mesh/import.ts";
import { refineUniformly } from "../../mesh/refine.ts";
import { dirichlet, neumann, wall } from "../../problem/boundary.ts";
import { integral } from "../../problem/goals.ts";
import type { MeshSource } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import type { AdaptOptions } from "../adapt-settings.ts";
import { type Cycle, runCycle } from "../estimation.ts";
import { planRun } from "../settings.ts";

type Point = readonly [number, number];
type Test = (x: number, y: number) => boolean;

function meshOf(quads: readonly Point[][], boundaries: Record<string, Test>): MeshSource {
  return {
    description: `${quads.length} quadrilaterals`,
    build({ refine }) {
      const keyOf = (point: Point): string => point.map((own) => Math.round(own * 1e9)).join();
      const points = new Map(quads.flat().map((point) => [keyOf(point), point]));
      const numbers = new Map([...points.keys()].map((key, node) => [key, node]));
      const corners = quads.flat().map((point) => numbers.get(keyOf(point)) as number);
      const plain = planeMesh(
        [...points.values()].flatMap((point) => [...point, 0]),
        corners,
        {},
        "quad",
      );
      const facetsWhere = (test: Test): Int32Array =>
        plain.exterior.filter((facet) => test(...(facetCentre(plain, facet) as [number, number])));
      const named = new Map(Object.entries(boundaries).map(([name, test]) => [name, facetsWhere(test)]));
      return range(refine).reduce((mesh) => refineUniformly(mesh), { ...plain, boundaries: named } as typeof plain);
    },
  };
}

/** Divides each span between two stops evenly. */
function divided(stops: readonly number[], counts: readonly number[]): number[] {
  const inner = counts.flatMap((count, k) =>
    range(count).map((n) => stops[k] + ((stops[k + 1] - stops[k]) * n) / count),
  );
  return [...inner, stops[counts.length]];
}

function quadsOf(columns: number, rows: number, at: (i: number, j: number) => Point): Point[][] {
  return range(rows).flatMap((j) =>
    range(columns).map((i) => [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)]),
  );
}

function grid(xs: readonly number[], ys: readonly number[], isOpening: Test): Point[][] {
  const all = quadsOf(xs.length - 1, ys.length - 1, (i, j) => [xs[i], ys[j]]);
  return all.filter(([low, , high]) => !isOpening((low[0] + high[0]) / 2, (low[1] + high[1]) / 2));
}

/** From sixteen equal arcs of the hole to the edges of the box around it. */
function aroundHole(ring: number, arc: number): Point {
  const angle = Math.PI * (arc / 16 - 0.5);
  const inner = [0.025 * Math.cos(angle), 0.025 * Math.sin(angle)];
  const outer = [0.0125 * Math.min(arc, 4, 16 - arc), 0.0125 * Math.max(-4, Math.min(arc - 8, 4))];
  const [x, y] = inner.map((own, axis) => own + ((outer[axis] - own) * ring) / 4);
  return [x, y + 0.25];
}

const pulse = (peak: number, duration: number): string => `${peak}*max(0, 1 - abs(2*t/${duration} - 1))`;
const NEAR = 1e-9;
const SQUARES = divided([0, 0.5], [40]);
const FROM_RIM = "min(0, sqrt(x^2 + (y - 0.1)^2)/0.075 - 1)";

export const PLATE: Problem = {
  equation: elastodynamics({ young: 8 / 3, poisson: 1 / 3, damping: { stiffness: 1e-4 } }),
  mesh: meshOf(
    [...grid(SQUARES, SQUARES, (x, y) => x < 0.05 && Math.abs(y - 0.25) < 0.05), ...quadsOf(4, 16, aroundHole)],
    {
      bottom: (_, y) => y < NEAR,
      sides: (x) => x < NEAR || x > 0.5 - NEAR,
      struck: (x, y) => x < 0.025 && y > 0.5 - NEAR,
    },
  ),
  time: [0, 0.25],
  initial: { ux: 0, uy: 0 },
  boundary: {
    bottom: wall(),
    sides: dirichlet({ ux: 0 }),
    struck: neumann({ uy: pulse(-30, 0.005) }),
    "*": neumann({}),
  },
  // With the paper's downward load, its figures are those of the downward velocity.
  goals: { output: integral(`-10/(3*pi*0.075^2)*(2*${FROM_RIM}^3 + 3*${FROM_RIM}^2)*vy`) },
};

export const STEEL = { young: 2e11, poisson: 0.2, density: 8000 };

export const FRAME: Problem = {
  equation: elastodynamics({ ...STEEL, damping: { stiffness: 1e-5 } }),
  mesh: meshOf(
    grid(
      divided([-0.55, -0.45, 0.45, 0.55], [2, 18, 2]),
      divided([0, 0.45, 0.55, 1.45, 1.55], [10, 2, 18, 2]),
      (x, y) => Math.abs(x) < 0.45 && (y < 0.45 || Math.abs(y - 1) < 0.45),
    ),
    { feet: (_, y) => y < NEAR, struck: (x, y) => x < NEAR - 0.55 && y > 1.45 },
  ),
  time: [0, 2e-3],
  initial: { ux: 0, uy: 0 },
  boundary: { feet: wall(), struck: neumann({ ux: pulse(1e8, 2e-4) }), "*": neumann({}) },
  goals: { output: integral("ux/0.1", { on: "struck" }) },
};

export type Sweep = Cycle & { readonly estimate: ModalEstimate };

/** One sweep. It takes the modes of another, if that is given. */
export async function swept(problem: Problem, options: AdaptOptions, other?: Sweep): Promise<Sweep> {
  const plan = planRun(problem, { ...options, method: "crank-nicolson", keep: "ends" });
  return (await runCycle(plan, {
    estimator: modalEstimatorWith(other?.estimate.adjoint),
    goal: plan.model.goals[0],
  })) as Sweep;
}
