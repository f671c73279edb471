// What holds exactly of the running sums, and of the error's identity.
import { partsOf } from "../../adapt/average/parts.ts";
import { stationaryTask } from "../../adapt/average/stationary.ts";
import type { SolvedStep, Track } from "../../adapt/average/step-sums.ts";
import { type Means, WindowSums } from "../../adapt/average/window-sums.ts";
import { sumOf } from "../../adapt/dual/partition.ts";
import { dualOf } from "../../adapt/steady/duals.ts";
import { added, SteadyRun } from "../../adapt/steady/steady-run.ts";
import { range } from "../../element/cell.ts";
import { NO_TIES } from "../../mesh/adaptive/refinable.ts";
import { evaluationNear, interpolation } from "../../mesh/nodal-map.ts";
import { continuousSpace, type NodalFunction, nodePositions } from "../../mesh/space.ts";
import { valuesAt } from "../../mesh/transfer.ts";
import { refinableOf } from "../../methods/variational/adaptive-form.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import { steeringFor } from "../estimate-settings.ts";
import { runCycle, taskOf } from "../estimation.ts";
import { planRun } from "../settings.ts";
import { execute } from "../solve.ts";
import { swelling } from "./braack-problems.ts";
import { type Experiment, solved, within, withinPercent } from "./case.ts";

/** Three Gauss points along each axis. */
const EXACT_DEGREE = 5;

export function residualOf({ terms, data }: Means): Float64Array {
  return added(terms, data as Float64Array).map((load) => -load);
}

/** A node's quadratic on its patch of two cells, and its hat. All is counted in cells. */
function shapesOf(node: number, at: number): { quadratic: number; hat: number } {
  const distance = Math.abs(at - node);
  const quadratic =
    node % 2 ? Math.max(0, 1 - distance ** 2) : distance < 2 ? ((distance - 1) * (distance - 2)) / 2 : 0;
  return { quadratic, hat: Math.max(0, 1 - distance) };
}

/** Equation 3.9, written out for a square of even cells. */
function sumOfNodalTerms(residual: NodalFunction, adjoint: NodalFunction, cells: number): number {
  const places = nodePositions(residual.space).map((own) => own * cells);
  const adjointAt = (i: number, j: number): number => valuesAt(adjoint, Float64Array.of(i / cells, j / cells))[0];
  const coarse = (k: number): number[] => [k - (k % 2), k + (k % 2)];
  let sum = 0;
  for (const i of range(cells + 1)) {
    for (const j of range(cells + 1)) {
      const corners = coarse(i).flatMap((a) => coarse(j).map((b) => adjointAt(a, b)));
      const filtered = adjointAt(i, j) - corners.reduce((a, b) => a + b) / 4;
      residual.values.forEach((load, node) => {
        const [x, y] = [shapesOf(i, places[2 * node]), shapesOf(j, places[2 * node + 1])];
        sum += load * (x.quadratic * y.quadratic - x.hat * y.hat) * filtered;
      });
    }
  }
  return sum;
}

export const orthogonality: Experiment = {
  async run(common) {
    const cells = 8;
    const plan = planRun(swelling(1, 1), { ...common, cells, steps: 20, keep: "ends" });
    const [{ model }, refinable] = [plan, refinableOf(plan.model.mesh)];
    const [space, test] = [1, 2].map((degree) => refinable.spaceOf(degree).space);
    const track: Track = { model, space, test, exactDegree: EXACT_DEGREE, carry: (values) => values };
    const sums = new WindowSums(track, model.goals[0], true);
    const { run, estimate } = await runCycle(
      { ...plan, options: { ...plan.options, onSlab: (step) => sums.add(step as SolvedStep) } },
      steeringFor(plan, { goal: "mean", estimator: "time-average" }, "estimate"),
      { meshes: [refinable], hasEvenSteps: true },
    );
    const values = residualOf(sums.means as Means);
    const positions = nodePositions(space);
    const isInside = (node: number): boolean => [0, 1].every((axis) => positions[2 * node + axis] % 1 !== 0);
    const inside = interpolation(space, test)
      .applyTransposed(values)
      .filter((_, node) => isInside(node));
    const nodal = sumOfNodalTerms(
      { space: test, fieldCount: 1, values },
      estimate.adjoints?.[0] as NodalFunction,
      cells,
    );
    return [
      within(1e-10, "exact", "largest mean residual at an interior node", 0, Math.max(...inside.map(Math.abs))),
      within(
        1e-10,
        "exact",
        "sum of the nodal terms, less rho(I2 z - z)",
        0,
        nodal - (run.estimateParts?.eta1 as number),
      ),
    ];
  },
};

/** A run on 32 x 32 cells plays the exact solution, and one on 8 x 8 is summed on its mesh. */
export const identity: Experiment = {
  async run(common) {
    const problem = swelling(1, 1);
    const coarse = await solved(problem, { ...common, cells: 8, keep: "all", option: { quadrature: 9 } });
    const plan = planRun(problem, { ...common, cells: 32, keep: "ends" });
    const { model } = plan;
    const [[goal], space] = [model.goals, continuousSpace(model.mesh, 1)];
    const track: Track = { model, space, test: space, exactDegree: EXACT_DEGREE, carry: (values) => values };
    const sums = [true, false].map((withData) => new WindowSums(track, goal, withData));
    const refined = evaluationNear(coarse.fields.space, nodePositions(space));
    let done = 0;
    const onSlab = (step: SolvedStep): void => {
      const frames = coarse.fields.history.frames.slice(done, ++done + 1);
      const values = Float64Array.from(frames.flatMap((frame) => [...refined.apply(frame.values)]));
      sums[0].add({ ...step, solution: { ...step.solution, values } });
      sums[1].add(step);
    };
    const fine = await execute({ ...plan, options: { ...plan.options, onSlab: (step) => onSlab(step as SolvedStep) } });
    const [own, better] = sums.map(({ means }) => means as Means);
    const parts = await withWorkspace(common, async (workspace) => {
      const run = new SteadyRun(
        workspace,
        stationaryTask(taskOf(plan, { goal })),
        { times: [], goals: {} },
        better.solution,
      );
      const dual = await dualOf(run, run.own, own.solution);
      const comparison = { model, richer: { space, ties: NO_TIES }, exactDegree: EXACT_DEGREE, own, better };
      return partsOf(run, comparison, { dual, test: dual.adjoint.values, whole: dual.adjoint.values });
    });
    // The adjoint lies in the space of the sums, so all of its residual comes as that of its interpolant.
    const [e1, e2, e3] = [parts.quadrature, parts.eta2, parts.eta3].map(sumOf);
    const error = fine.run.goals.mean - coarse.run.goals.mean;
    return [
      within(1e-12, "exact", "identity: error less e1 + e2 + e3", 0, error - (e1 + e2 + e3)),
      withinPercent(0.1, "independent", "identity: e1", 2.9741e-3, e1),
      withinPercent(0.1, "independent", "identity: e2", -3.9128e-4, e2),
      withinPercent(0.1, "independent", "identity: e3", 2.2022e-3, e3),
    ];
  },
};
