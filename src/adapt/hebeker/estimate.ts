// Goes back through a run of sdfem, solving the dual problem and weighing the residuals by it.
import type { NodalFunction } from "../../mesh/space.ts";
import { FrozenTerms } from "../../methods/sdfem/form.ts";
import { type Inflow, initialInflow, nodalInflow } from "../../methods/sdfem/inflow.ts";
import { addAtEnd, atEnd, Layer, wholeMesh } from "../../methods/sdfem/layer.ts";
import { Sweeper } from "../../methods/sdfem/sweeper.ts";
import { unitsOf } from "../../methods/sdfem/units.ts";
import { Terms } from "../../methods/variational/terms.ts";
import { type Workspace, withWorkspace } from "../../parallel/workspace.ts";
import { hasSwitchedSource } from "../../problem/pde.ts";
import type { FinishedRun, Task } from "../estimator.ts";
import { type Reversible, visitBackwards } from "../reverse.ts";
import { DualMarcher } from "./dual.ts";
import { goalShares } from "./goal-shares.ts";
import { Indicators, type Step } from "./indicators.ts";
import type { DualEstimate } from "./outer-loop.ts";
import { errorAgainst, finerSolution } from "./reference.ts";

/** About this much of the work goes into the finer solution, where one is needed. */
const FINER_SHARE = 0.85;
/** At first order, the error is this many times the difference from the solution on half the cell size. */
const EXTRAPOLATION = 2;

function layersOf({ model }: Task, { slabs, times }: FinishedRun): Layer[] {
  if (slabs) return slabs.map(({ refinable }) => refinable as Layer);
  const base = wholeMesh(model.mesh);
  return times.slice(1).map((end, step) => new Layer(base, times[step], end));
}

/** Reads the steps if they were all kept, and otherwise takes them again. */
function replay(
  workspace: Workspace,
  task: Task,
  layers: readonly Layer[],
  kept: readonly Float64Array[],
): Reversible<Inflow, Step>["advance"] {
  const sweeper = kept.length < layers.length ? new Sweeper(workspace, task.model, task.options) : undefined;
  return async (step, inflow) => {
    const layer = layers[step];
    if (sweeper) sweeper.inflow = inflow;
    const values = sweeper ? (await sweeper.advance(layer)).solution.values.slice() : kept[step];
    return { state: nodalInflow(atEnd(layer.prisms, values, "top")), record: { layer, values, inflow } };
  };
}

/** The exact solution at the end, in place of the guess. */
export type ExactEnd = (workspace: Workspace) => Inflow;

/** `kept` holds the values of all steps, or of none. */
export function estimateRun(
  task: Task,
  run: FinishedRun,
  kept: readonly Float64Array[],
  exactEnd?: ExactEnd,
): Promise<DualEstimate> {
  const { model, goal, options } = task;
  const layers = layersOf(task, run);
  return withWorkspace(task.resources, async (workspace) => {
    // The dual problem cannot see a source that is switched on too early, nor the error within the last cells.
    const needsFiner = !exactEnd && (!goal || hasSwitchedSource(model.pde));
    const share = needsFiner ? FINER_SHARE : 0;
    const finer = needsFiner
      ? await finerSolution(workspace, task, layers, (done) => task.progress(share * done))
      : undefined;
    const atTheEnd = goal ? undefined : (finer?.end ?? exactEnd?.(workspace));
    const frozenTerms = new FrozenTerms(new Terms(model.pde, 1, true), unitsOf(workspace, model));
    const dual = new DualMarcher(workspace, model, frozenTerms, options);
    const weighed = new Indicators(model, frozenTerms, options.streamlineDiffusion as number);
    const shareOf = goal && goalShares(model, goal, run.times);
    const indicators: Float64Array[] = [];
    const adjoints: NodalFunction[] = [];
    let difference = goal && finer ? Math.abs(finer.goal - run.goals[goal.name]) : 0;

    const visit = async (index: number, step: Step): Promise<void> => {
      const { layer, values } = step;
      await workspace.breathe();
      const solver = await dual.retreat(layer, values, (own) => {
        shareOf?.(own, index)?.addGradient(values, own.load);
        if (!atTheEnd || index + 1 < layers.length) return;
        const { norm, load } = errorAgainst(atTheEnd, atEnd(layer.prisms, values, "top"));
        addAtEnd(own.load, load, "top");
        difference = norm;
      });
      const own = weighed.of(step, solver);
      task.progress(1 - ((1 - share) * index) / layers.length);
      if (!run.slabs) return;
      indicators[index] = own;
      const { fieldCount, values: dualValues } = solver.state.solution;
      adjoints[index] = { space: layer.spaceOf().space, fieldCount, values: dualValues.slice() };
    };
    const stateBytes = 8 * layers[0].prisms.base.space.nodeCount * model.pde.fields.length;
    const steps = { advance: replay(workspace, task, layers, kept), visit, stateBytes, recordBytes: 3 * stateBytes };
    await visitBackwards(
      steps,
      initialInflow(workspace, model),
      layers.length,
      kept.length > 0 ? Infinity : task.memory,
    );

    const bound = Object.values(weighed.parts).reduce((sum, part) => sum + part);
    const shortfall = finer ? Math.max(0, EXTRAPOLATION * difference - bound) : 0;
    const parts = { ...weighed.parts, shortfall };
    return { value: bound + shortfall, parts, indicators, adjoints, limitedBySteps: weighed.limitedBySteps };
  });
}
