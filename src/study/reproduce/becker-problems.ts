// The model problem of Becker and Rannacher (1996): u = 10 sin(2x + y + 2) on (-1, 1)^2.
import type { Estimator } from "../../adapt/estimator.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { integral, pointValue } from "../../problem/goals.ts";
import { rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { runAdaptation } from "../adapt.ts";
import type { AdaptOptions } from "../adapt-settings.ts";
import type { Run } from "../results.ts";

const SOLUTION = "10*sin(2*x + y + 2)";
/** Picks the cell north-east of the origin, where the derivative has four values. */
const NUDGE = 1e-11;

const GOALS = {
  value: { goal: pointValue("u", [0, 0]), exact: 10 * Math.sin(2) },
  derivative: { goal: pointValue("dx(u)", [NUDGE, NUDGE]), exact: 20 * Math.cos(2) },
  integral: { goal: integral("u"), exact: 20 * Math.sin(2) ** 2 * Math.sin(1) },
  squaredError: { goal: integral(`(u - ${SOLUTION})^2`), exact: 0 },
};
export type GoalName = keyof typeof GOALS;

export function modelProblem(goal: GoalName, diffusivity = "1", u = SOLUTION): Problem {
  return {
    equation: advectionDiffusion({ diffusivity }),
    mesh: rectangle({ x: [-1, 1], y: [-1, 1], cells: 4 }),
    exact: { u },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: { [goal]: GOALS[goal].goal },
    defaults: { method: "galerkin" },
  };
}

export interface Row extends Pick<Run, "cells" | "estimateParts"> {
  /** Exact minus computed. */
  readonly error: number;
  readonly eta: number;
}

export function errorOf(goal: GoalName, { goals }: Run): number {
  return GOALS[goal].exact - goals[goal];
}

/** One row for each mesh of the loop, as in the paper's tables. */
export async function tableOf(
  goal: GoalName,
  options: AdaptOptions,
  { marker, diffusivity }: { marker?: Estimator; diffusivity?: string } = {},
): Promise<Row[]> {
  const { cycles } = await runAdaptation(modelProblem(goal, diffusivity), { goal, cycles: 1, ...options }, marker);
  return cycles.map(({ run, estimate: { value } }) => ({
    cells: run.cells,
    estimateParts: run.estimateParts,
    error: errorOf(goal, run),
    eta: value,
  }));
}
