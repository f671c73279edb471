// Section 4.1 of Braack, Burman and Taschenberger (2011). Their flux is the residual tested with the hats of the bottom,
// corners included, so it takes in some of the sides' flux. That is most of its error. A force leaves that share out.
import { Averager } from "../../adapt/average/averager.ts";
import { cellShares, partsOf } from "../../adapt/average/parts.ts";
import { stationaryTask } from "../../adapt/average/stationary.ts";
import type { SolvedStep } from "../../adapt/average/step-sums.ts";
import { forceTest } from "../../adapt/average/weight.ts";
import { type Means, WindowSums } from "../../adapt/average/window-sums.ts";
import { goalOnSlab } from "../../adapt/dual/goal.ts";
import { sumOf } from "../../adapt/dual/partition.ts";
import { difference } from "../../adapt/dual/weigher.ts";
import type { Estimate, Estimator } from "../../adapt/estimator.ts";
import { dualOf } from "../../adapt/steady/duals.ts";
import { added, SteadyRun } from "../../adapt/steady/steady-run.ts";
import { interpolation } from "../../mesh/nodal-map.ts";
import { refinableOf } from "../../methods/variational/adaptive-form.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import { runAdaptation } from "../adapt.ts";
import type { Cycle } from "../estimation.ts";
import { residualOf } from "./braack-exact.ts";
import { cone } from "./braack-problems.ts";
import { between, type Experiment, type Figure, withinPercent } from "./case.ts";

/** The paper's adjoint knows nothing of the sides, and its weight is not made zero there. */
async function paperEstimate(run: SteadyRun, averager: Averager, byOwnRule: Means): Promise<Estimate> {
  const { model, goal, own, solution } = run;
  const { comparison } = averager;
  const chain = { count: 1, marches: false, isLayered: true };
  const flux = goalOnSlab({ model: { ...model, conditions: [] }, goal, chain, times: [] }, own.link);
  const dual = await dualOf(run, { ...own, goal: flux }, solution.values.slice());
  const [hats, lift] = [forceTest(run), interpolation(solution.space, comparison.richer.space)];
  const whole = added(dual.adjoint.values, hats);
  const test = difference(averager.recover(whole), lift.apply(hats));
  const { eta1, eta3 } = partsOf(run, comparison, { dual, test, whole: lift.apply(whole) });
  const indicators = cellShares(run, comparison.richer.space, added(eta1, eta3));
  const error = 1 - sumOf(residualOf(byOwnRule).map((load, at) => load * hats[at]));
  return { value: sumOf(indicators), parts: { error }, indicators: [indicators] };
}

const asInThePaper: Estimator = {
  name: "paper",
  withGoal: "signed",
  power: 1,
  averages: true,
  suits: () => true,
  follow(task) {
    const { model, adapted } = task;
    const averager = new Averager(task, true);
    const { space } = (adapted?.meshes?.[0] ?? refinableOf(model.mesh)).spaceOf(1);
    const sums = new WindowSums(
      { model, space, test: space, exactDegree: Math.max(3, task.options.quadrature as number), carry: (own) => own },
      model.goals[0],
      true,
    );
    return {
      onSlab(solved) {
        averager.add(solved);
        sums.add(solved as SolvedStep);
      },
      finish: (finished) =>
        withWorkspace(task.resources, (workspace) => {
          const run = new SteadyRun(workspace, stationaryTask(task), finished, averager.comparison.own.solution);
          return paperEstimate(run, averager, sums.means as Means);
        }),
    };
  },
};

export function nodesOf({ run, plan }: Cycle): number {
  return run.unknowns / (run.steps + 1) / plan.model.pde.fields.length;
}

/** Of the first mesh from which on the error stays below a bound. */
export function nodesFor(bound: number, cycles: readonly Cycle[], error: (cycle: Cycle) => number): number {
  const met = cycles[cycles.findLastIndex((cycle) => !(Math.abs(error(cycle)) < bound)) + 1];
  return met ? nodesOf(met) : Infinity;
}

const errorOf = ({ estimate }: Cycle): number => estimate.parts?.error as number;

/** The first rows of Table 4.1 are those of uniform meshes with as small cells at the corners. */
export function uniformCone(rows: readonly (readonly [cells: number, flux: number])[], isLong = false): Experiment {
  return {
    isLong,
    async run(common) {
      const figures: Figure[] = [];
      for (const [cells, flux] of rows) {
        const { cycles } = await runAdaptation(cone, { ...common, goal: "flux", cells, cycles: 1 }, asInThePaper);
        figures.push(withinPercent(3, "published", `cone, ${cells} x ${cells}: J - 1`, flux - 1, -errorOf(cycles[0])));
      }
      return figures;
    },
  };
}

/** From the second mesh of Table 4.1 on. With fewer than 3 x 3 Gauss points, errors of the source's rule prevail. */
export const adaptedCone: Experiment = {
  isLong: true,
  async run(common) {
    const marking = { marking: "fixed-fraction", fraction: 0.35, cycles: 6 } as const;
    const options = { ...common, ...marking, goal: "flux", cells: 8, option: { quadrature: 5 } };
    const { cycles } = await runAdaptation(cone, options, asInThePaper);
    const asForce = await runAdaptation(cone, { ...options, estimator: "time-average" });
    const effectivities = cycles.map((cycle) => cycle.estimate.value / errorOf(cycle));
    const forceError = ({ run }: Cycle): number => 1 - run.goals.flux;
    return [
      between(0, 4000, "published", "cone, adaptive: nodes for an error of 3e-3", nodesFor(3e-3, cycles, errorOf)),
      between(0.3, 1, "published", "cone, adaptive: least effectivity", Math.min(...effectivities)),
      between(0.3, 1, "published", "cone, adaptive: greatest effectivity", Math.max(...effectivities)),
      between(
        0,
        4000,
        "published",
        "cone as a force: nodes for an error of 3e-3",
        nodesFor(3e-3, asForce.cycles, forceError),
      ),
    ];
  },
};
