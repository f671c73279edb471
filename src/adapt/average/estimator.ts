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
import type { Estimate, Estimator, FinishedRun, Task } from "../estimator.ts";
import { isRecoverable } from "../steady/estimators.ts";
import { added, SteadyRun } from "../steady/steady-run.ts";
import { Averager } from "./averager.ts";
import { cellShares, partsOf } from "./parts.ts";
import { stationaryTask } from "./stationary.ts";
import { recoveredWeight, richerWeight } from "./weight.ts";
import { goalChangesInTime } from "./window-sums.ts";

/** Each cell's share is in doubt by this much of itself, and the doubts add like random errors. */
const LOCAL_DOUBT = 0.5;
const OTHER_ESTIMATOR = "Use the estimator pu-dwr, whose adjoint runs back in time.";

function check({ model, goal: given }: Task, steady: Task, name: string): void {
  const goal = given as BoundGoal;
  // The force of a fluid on a wall is taken from the equations, whose nonlinear terms the estimate has.
  if (!goal.force && !isAffine([goal.expr], isTrial))
    fail(
      ["goals", goal.name],
      `The goal is not linear in the fields, so the mean solution does not determine it, as ${name} needs. ${OTHER_ESTIMATOR}`,
    );
  const [field] = floatingFields(steady.model).filter((own) => own !== model.pde.pressure?.field);
  if (field === undefined) return;
  const free = model.pde.fieldNames[field];
  throw new InputError(
    `Nothing but its initial value fixes the level of ${free}, so the stationary adjoint of ${name} is singular. ` +
      `${OTHER_ESTIMATOR} Or give ${free} a dirichlet or robin condition on some boundary.`,
  );
}

async function weigh(run: SteadyRun, averager: Averager, isPrimed: boolean): Promise<Estimate> {
  const { goal, comparison } = averager;
  const { richer, better } = comparison;
  const isSmooth = isRecoverable(run.goal, run.model) && !goalChangesInTime(goal);
  const weight =
    !isPrimed && isSmooth && averager.hasPatches
      ? await recoveredWeight(run, richer, averager.recover)
      : await richerWeight(run, isPrimed ? better.solution : undefined);
  const { dual } = weight;
  const { fieldCount } = run.solution;
  const { start, end, factor } = goal.span as NonNullable<BoundGoal["span"]>;
  const scaled = (values: Float64Array): Float64Array => values.map((own) => own * factor * (end - start));
  const terms = [
    ...Object.entries(partsOf(run, comparison, weight)).map(
      ([name, shares]) => [name, cellShares(run, richer.space, shares)] as const,
    ),
    ["boundary", dual.boundaryTerm()] as const,
  ].map(([name, shares]) => [name, scaled(shares)] as const);
  const parts = Object.fromEntries(terms.map(([name, shares]) => [name, sumOf(shares)]));
  const indicators = added(...terms.map(([, shares]) => shares));
  const cut = cutDoubts(run, run.own, dual.adjoint, false)?.(true);
  const { eta1, eta2, eta3, quadrature, boundary } = parts;
  // The fluctuations and the ends are known only roughly from a recovered solution, so they may cancel nothing.
  const rough = isPrimed ? [eta2 + eta3 + eta1 + quadrature + boundary] : [eta2, eta3, eta1 + quadrature + boundary];
  const scatter = LOCAL_DOUBT * Math.sqrt(sumOf(indicators.map((share) => share * share)));
  return {
    value: sumOf(indicators),
    size: Math.max(sumOf(Float64Array.from(rough, Math.abs)), scatter),
    parts,
    indicators: [indicators],
    doubts: cut && { cells: [scaled(cut.inSpace)] },
    adjoints: [{ space: richer.space, fieldCount, values: scaled(weight.whole) }],
    systemSize: dual.adjoint.values.length,
    counts: { estimatorKrylovIterations: run.counts.estimatorKrylovIterations },
  };
}

function averaging(name: string, isPrimed: boolean): Estimator {
  return {
    name,
    withGoal: "signed",
    power: 1,
    averages: true,
    leavesOut: "time",
    suits: (method) => method.showsEquations === true,
    follow(task) {
      const goal = task.goal as BoundGoal;
      if (!goal.span)
        fail(
          ["goals", goal.name],
          `The goal is taken at the end time, and ${name} needs one over a window. Give it "mean" or "during", or name another with --goal. ${OTHER_ESTIMATOR.replace("Use", "Or use")}`,
        );
      const steady = stationaryTask(task);
      check(task, steady, name);
      const averager = new Averager(task, isPrimed);
      const estimate = async (finished: FinishedRun): Promise<Estimate> => {
        await averager.finish(finished);
        return withWorkspace(task.resources, (workspace) => {
          const run = new SteadyRun(workspace, steady, finished, averager.comparison.own.solution);
          return weigh(run, averager, isPrimed);
        }).catch((error) => {
          if (!(error instanceof SolverError)) throw error;
          throw new SolverError(
            `The stationary adjoint of ${name} could not be solved, as where nothing damps a mode or carries it out of the domain. ${OTHER_ESTIMATOR} The solver says: ${error.message}`,
          );
        });
      };
      return { onSlab: (solved) => averager.add(solved), finish: estimate };
    },
  };
}

export const TIME_AVERAGE_ESTIMATORS: readonly Estimator[] = [
  averaging("time-average", false),
  averaging("time-average-primed", true),
];
