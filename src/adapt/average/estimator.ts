// The error in space of a goal's mean over time, from running sums and one stationary adjoint.
// Braack, Burman and Taschenberger (2011).
import { InputError, SolverError } from "../../errors.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import { fail } from "../../problem/checks.ts";
import { floatingFields } from "../../problem/floating.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { isTrial } from "../../problem/symbols.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import { cutDoubts } from "../dual/cut-cells.ts";
import { sumOf } from "../dual/partition.ts";
import { doubtsOf, type Estimate, type Estimator, type FinishedRun, type Task } from "../estimator.ts";
import { isRecoverable } from "../steady/estimators.ts";
import { added, SteadyRun } from "../steady/steady-run.ts";
import { Averager } from "./averager.ts";
import { cellShares, partsOf } from "./parts.ts";
import { stationaryTask } from "./stationary.ts";
import { recoveredWeight, richerWeight, type Weight } from "./weight.ts";
import { goalChangesInTime } from "./window-sums.ts";

/** Each cell's share is in doubt by this much of itself, and the doubts add like random errors. */
const LOCAL_DOUBT = 0.5;
const OTHER_ESTIMATOR = "The estimator pu-dwr, with crank-nicolson or dg-time, has no such need.";

/** A force is taken from the equations, whose nonlinear terms the estimate has. */
function isLinear({ force, expr }: BoundGoal): boolean {
  return force !== undefined || isAffine([expr], isTrial);
}

function checkedStationary(task: Task, name: string): Task {
  const [{ model }, goal] = [task, task.goal as BoundGoal];
  const refuse = (reason: string): never => fail(["goals", goal.name], `${reason} ${OTHER_ESTIMATOR}`);
  if (!goal.span) refuse(`The goal is taken at the end time, and ${name} needs a window: "mean" or "during".`);
  if (!isLinear(goal))
    refuse(`The goal is not linear in the fields, and ${name} needs one that the mean solution determines.`);
  const steady = stationaryTask(task);
  const [field] = floatingFields(steady.model).filter((own) => own !== model.pde.pressure?.field);
  if (field === undefined) return steady;
  const free = model.pde.fieldNames[field];
  throw new InputError(
    `Nothing but its initial value fixes the level of ${free}, so the stationary adjoint of ${name} is singular. ` +
      `It needs a dirichlet or robin condition for ${free} on some boundary. ${OTHER_ESTIMATOR}`,
  );
}

/** The paper's weight where it is sound, and otherwise an adjoint of one degree more. */
function weightFor(run: SteadyRun, averager: Averager, isPrimed: boolean): Promise<Weight> {
  const { richer, better } = averager.comparison;
  if (isPrimed) return richerWeight(run, better.solution);
  const isSmooth = isRecoverable(run.goal, run.model) && !goalChangesInTime(averager.goal);
  const hasUnknowns = run.own.link.state.constraints.freeNodes.length > 0;
  return isSmooth && hasUnknowns && averager.hasPatches
    ? recoveredWeight(run, richer, averager.recover)
    : richerWeight(run);
}

async function weigh(run: SteadyRun, averager: Averager, isPrimed: boolean): Promise<Estimate> {
  const { goal, comparison } = averager;
  const { space } = comparison.richer;
  const weight = await weightFor(run, averager, isPrimed);
  const { start, end, factor } = goal.span as NonNullable<BoundGoal["span"]>;
  const scaled = (values: Float64Array): Float64Array => values.map((own) => own * factor * (end - start));
  const byNode = partsOf(run, comparison, weight);
  const [eta1, eta2, eta3, quadrature] = [byNode.eta1, byNode.eta2, byNode.eta3, byNode.quadrature].map((shares) =>
    scaled(cellShares(run, space, shares)),
  );
  const boundary = scaled(weight.dual.boundaryTerm());
  const parts = Object.entries({ eta1, eta2, eta3, quadrature, boundary }).map(([name, own]) => [name, sumOf(own)]);
  // A stabilisation's shares by node are far larger than their sum, and would draw refinement to every hanging node.
  const indicators = added(eta1, eta2, eta3, boundary, ...(comparison.own.isStabilised ? [] : [quadrature]));
  const [solved, ends, fluctuations] = [added(eta1, quadrature, boundary), eta3, eta2].map(sumOf);
  const value = solved + ends + fluctuations;
  // Recovery misses the errors at the nodes, so what rests on it gives a size at best, and may cancel nothing.
  const size = isPrimed ? Math.abs(value) : Math.abs(solved) + Math.abs(ends);
  const cut = cutDoubts(run, run.own, weight.dual.adjoint, false)?.(true).inSpace;
  const doubts = added(
    eta2.map((share) => (isPrimed ? 0 : Math.abs(share))),
    ...(cut ? [scaled(cut)] : []),
  );
  return {
    value,
    size: Math.max(size, LOCAL_DOUBT * Math.sqrt(sumOf(indicators.map((share) => share * share)))),
    parts: Object.fromEntries(parts),
    indicators: [indicators],
    doubts: { cells: [doubts] },
    adjoints: [{ space, fieldCount: run.solution.fieldCount, values: scaled(weight.whole) }],
    systemSize: weight.dual.adjoint.values.length,
    counts: { estimatorKrylovIterations: run.counts.estimatorKrylovIterations, richerRuns: Number(isPrimed) },
  };
}

function averaging(name: string, isPrimed: boolean): Estimator {
  return {
    name,
    withGoal: "signed",
    power: 1,
    averages: true,
    leavesOut: "time",
    takes: (goal) => goal.span !== undefined && isLinear(goal),
    suits: (method) => method.showsEquations === true,
    follow(task) {
      const steady = checkedStationary(task, name);
      const averager = new Averager(task, !isPrimed);
      const estimate = async (finished: FinishedRun, byRicherRun: boolean): Promise<Estimate> => {
        if (byRicherRun) await averager.runRicher(finished);
        return withWorkspace(task.resources, (workspace) => {
          const run = new SteadyRun(workspace, steady, finished, averager.comparison.own.solution);
          return weigh(run, averager, byRicherRun);
        }).catch((error) => {
          if (!(error instanceof SolverError)) throw error;
          throw new SolverError(
            `The stationary adjoint of ${name} could not be solved, and may be singular. It needs every mode to be damped ` +
              `or carried out of the domain. ${OTHER_ESTIMATOR} The solver says: ${error.message}`,
          );
        });
      };
      return {
        onSlab: (solved) => averager.add(solved),
        async finish(finished) {
          const found = await estimate(finished, isPrimed);
          // Recovery can miss nearly all of the fluctuations' error, so it is not left to say that a tolerance is met.
          const isMet = (found.size as number) + doubtsOf(found).space <= (task.tolerance ?? -1);
          return isMet && !isPrimed && averager.comparison.own.fluctuates ? estimate(finished, true) : found;
        },
      };
    },
  };
}

export const TIME_AVERAGE_ESTIMATORS: readonly Estimator[] = [
  averaging("time-average", false),
  averaging("time-average-primed", true),
];
