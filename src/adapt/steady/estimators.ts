// The estimators of a steady problem's goal. Each is a choice of weight and of localisation for one residual.
import { cubeCell } from "../../element/cell.ts";
import { SolverError } from "../../errors.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import { fail } from "../../problem/checks.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { isViscous } from "../../problem/pde.ts";
import { isDerivative } from "../../problem/symbols.ts";
import { isAffine, mayJump } from "../../symbolic/calculus.ts";
import { dependsOn } from "../../symbolic/graph.ts";
import { cutDoubts } from "../dual/cut-cells.ts";
import type { Estimate, Estimator, FinishedRun, Task } from "../estimator.ts";
import { ownDual, richerDual } from "./duals.ts";
import { byDistance, byGradients, byJumps, byWeightNorms } from "./norms.ts";
import { byDifferences, byPatches } from "./recovery.ts";
import { represented } from "./representation.ts";
import { byLocalProblems, byRecoveredAdjoint, byRicherAdjoint } from "./signed.ts";
import { SteadyRun } from "./steady-run.ts";

type Weighing = (run: SteadyRun) => Estimate | Promise<Estimate>;

/** What a task lacks for an estimator, and what would suit it, as the rest of a sentence. */
type Need = (task: Task) => string | false;

const DEGREE_1: Need = ({ degree }) => degree > 1 && "degree 1. Use --degree 1, or the estimator dwr";
const TREES: Need = ({ model: { mesh } }) =>
  mesh.blocks.some(({ cell }) => cell !== cubeCell(mesh.dimension)) &&
  "a mesh of intervals, quadrilaterals or hexahedra. On this mesh use dwr, or at degree 1 dwr-differences";
const POINT: Need = ({ goal }) => !goal?.point && `a pointValue as its goal. For ${goal?.name} use dwr or dwr-jumps`;

async function estimate(task: Task, finished: FinishedRun, values: Float64Array, weigh: Weighing): Promise<Estimate> {
  return withWorkspace(task.resources, async (workspace) => {
    const run = new SteadyRun(workspace, task, finished, values);
    const found = await weigh(run);
    const adjoints = found.adjoints?.map((own) => ({ ...own, values: own.values.slice() }));
    const adjoint = adjoints && run.functionOn(adjoints[0].space, adjoints[0].values);
    const cut = adjoint && cutDoubts(run, run.own, adjoint, false)?.(true);
    return {
      ...found,
      doubts: cut && { cells: [cut.inSpace] },
      adjoints,
      systemSize: adjoints?.[0].values.length,
      counts: run.counts,
    };
  }).catch((error) => {
    throw error instanceof SolverError ? new SolverError(`The estimator's solve failed. ${error.message}`) : error;
  });
}

export function steadyEstimator(
  name: string,
  withGoal: Estimator["withGoal"],
  weigh: Weighing,
  needs: readonly Need[] = [],
): Estimator {
  return {
    name,
    withGoal,
    power: 1,
    followsPlainRuns: !needs.includes(TREES),
    suits: (method, model) => !model.time && method.adapts === true && method.chainOf !== undefined,
    follow(task) {
      const lack = needs.map((need) => need(task)).find(Boolean);
      if (lack) fail(["estimator"], `The estimator ${name} needs ${lack}.`);
      let values = new Float64Array();
      return {
        onSlab({ solution }) {
          values = solution.values.slice();
        },
        finish: (finished) => estimate(task, finished, values, weigh),
      };
    },
  };
}

/**
 * Recovery needs a smooth adjoint. A goal at a point, on a boundary or of gradients has none, and for a point value even
 * the sign is wrong; nor has a flux that jumps, or one without diffusion. And where the equation is nonlinear in the
 * gradient, linearising errs by as much as the error.
 */
export function isRecoverable({ point, boundary, expr }: BoundGoal, { pde }: Model): boolean {
  const isSmooth = !point && boundary === undefined && !dependsOn([expr], isDerivative);
  const diffuses = pde.fields.every((_, field) => isViscous(pde, field));
  return (
    isSmooth && diffuses && !mayJump(pde.flux.flat()) && isAffine([...pde.flux.flat(), ...pde.source], isDerivative)
  );
}

function recovering(name: string, weigh: Weighing, needs: readonly Need[]): Estimator {
  const signed = steadyEstimator(name, "signed", weigh, needs);
  return {
    ...signed,
    forGoal: (goal, model) => (isRecoverable(goal, model) ? signed : { ...signed, withGoal: "indicator" }),
  };
}

export const STEADY_ESTIMATORS: readonly Estimator[] = [
  steadyEstimator("dwr", "signed", byRicherAdjoint),
  recovering("dwr-patch", (run) => byRecoveredAdjoint(run, byPatches), [TREES, DEGREE_1]),
  recovering("dwr-differences", (run) => byRecoveredAdjoint(run, byDifferences), [DEGREE_1]),
  recovering("dwr-local", byLocalProblems, [TREES, DEGREE_1]),
  steadyEstimator("dwr-norm", "bound", byWeightNorms),
  steadyEstimator("dwr-jumps", "indicator", byJumps),
  steadyEstimator("dwr-gradients", "indicator", byGradients),
  steadyEstimator("dwr-distance", "indicator", byDistance, [POINT]),
  steadyEstimator("representation", "indicator", async (run) => represented(run, await ownDual(run), 1)),
  steadyEstimator("representation-jumps", "indicator", async (run) => represented(run, await ownDual(run), 2)),
  steadyEstimator("representation-quad", "indicator", async (run) => represented(run, await richerDual(run), 1)),
];
