// Takes a run's steps again, and weighs them from the last to the first.

import type { Rates } from "../../methods/explicit/steps.ts";
import { atCorners } from "../../methods/finite-volume/corners.ts";
import type { Pass } from "../../methods/finite-volume/items.ts";
import { onMeshOf, schemeOf } from "../../methods/finite-volume/method.ts";
import { perStep, Stepper } from "../../methods/finite-volume/stepper.ts";
import { Volumes } from "../../methods/finite-volume/volumes.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { dot, mul } from "../../symbolic/algebra.ts";
import { minus, plus, times } from "../../symbolic/matrix.ts";
import type { Estimate, Task } from "../estimator.ts";
import { type Reversible, visitBackwards } from "../reverse.ts";
import { discreteDual } from "./discrete-dual.ts";
import type { Dual, TakenStep, Weighed } from "./dual.ts";
import { gradientDual, hasGradientDual } from "./gradient-dual.ts";

/** The moduli must be this far below a tolerance: at a contact discontinuity the estimate is a third too low. */
export const SAFETY = 1.5;
/** A small array and its record cost about this much more than their numbers. */
const OVERHEAD_BYTES = 400;

export interface SplitEstimate extends Estimate {
  /** The signed sums over all cells and steps, and the sums of the moduli. */
  readonly parts: Readonly<Record<"space" | "time" | "spaceModuli" | "timeModuli", number>>;
  /** The moduli of the time part. */
  readonly stepIndicators: Float64Array;
  /** The greatest of the run, which set an explicit step. */
  readonly rates: Rates;
}

interface StepRecord extends TakenStep {
  readonly before: Float64Array;
  readonly after: Float64Array;
}

/**
 * The adjoint's change over a step weighs half the jump to the state that the step did not hold, and the first moment of
 * data that change in time. Steiner and Noelle, equation 25, have the first for implicit steps.
 */
function compileTimeErrors(volumes: Volumes, arrays: Record<string, Float64Array>): Pass {
  const { grid, size, state, flows } = volumes;
  return grid.pass({ ...arrays, state, moments: flows.derivatives.moments }, (cells) => {
    const time = cells.kernel.realArgument("time");
    const [held, other] = ["state", "other"].map((array) =>
      volumes.model.pde.storage.map(volumes.inCell(cells, array, time)),
    );
    const jump = times(mul(0.5, cells.read("volumes", 1)[0]), minus(other, held));
    const residual = grid.slotsOf(cells).reduce((sum, slots) => plus(sum, slots.read("moments", size)), jump);
    cells.write("timeErrors", [dot(residual, cells.read("changes", size))]);
  });
}

class Sweep implements Reversible<Float64Array, StepRecord> {
  readonly stateBytes: number;
  readonly recordBytes: number;
  readonly parts = { space: 0, time: 0, spaceModuli: 0, timeModuli: 0 };
  readonly byCell: Float64Array;
  readonly byStep: Float64Array;
  readonly meanAdjoint: Float64Array;
  rates: Rates = { signal: 0, reaction: 0 };
  private readonly stepper: Stepper;
  private readonly weighed: Weighed & { other: Float64Array; timeErrors: Float64Array };
  private readonly dual: Dual;
  private readonly weighTime: Pass;
  /** What the stepper holds. */
  private current?: Float64Array;

  constructor(
    private readonly volumes: Volumes,
    private readonly task: Task,
    private readonly goal: BoundGoal,
    private readonly times: readonly number[],
  ) {
    const { state, grid, workspace, model } = volumes;
    this.stepper = new Stepper(volumes);
    this.stateBytes = this.recordBytes = state.byteLength + OVERHEAD_BYTES;
    [this.byCell, this.byStep, this.meanAdjoint] = [grid.cellCount, times.length - 1, state.length].map(
      (length) => new Float64Array(length),
    );
    const [changes, other] = [0, 1].map(() => workspace.heap.float64(state.length));
    const [spaceErrors, timeErrors] = [0, 1].map(() => workspace.heap.float64(grid.cellCount));
    this.weighed = { changes, other, spaceErrors, timeErrors };
    const isGradient = task.options.dual === "auto" && hasGradientDual(model, goal);
    this.dual = (isGradient ? gradientDual : discreteDual)(volumes, goal, this.weighed);
    this.weighTime = compileTimeErrors(volumes, this.weighed);
  }

  async advance(step: number, before: Float64Array): Promise<{ state: Float64Array; record: StepRecord }> {
    const { stepper, volumes, task } = this;
    const [start, end] = [this.times[step], this.times[step + 1]];
    await volumes.workspace.breathe();
    if (before !== this.current) stepper.restore(before, start);
    const isImplicit = await stepper.stepTo(end, schemeOf(task));
    const { signal, reaction } = perStep(stepper.rates);
    this.rates = { signal: Math.max(this.rates.signal, signal), reaction: Math.max(this.rates.reaction, reaction) };
    this.current = volumes.state.slice();
    return { state: this.current, record: { start, end, isImplicit, before, after: this.current } };
  }

  async visit(step: number, record: StepRecord): Promise<void> {
    const { start, end, after } = record;
    await this.volumes.workspace.breathe();
    this.current = undefined;
    const isLast = step === this.byStep.length - 1;
    if (isLast && !this.goal.span) await this.weigh(step, { start: end, end, isImplicit: false, before: after, after });
    if (start < (this.goal.span?.end ?? Infinity)) await this.weigh(step, record);
    this.task.progress(1 - step / this.byStep.length);
  }

  private async weigh(step: number, record: StepRecord): Promise<void> {
    const { volumes, parts, byCell, meanAdjoint, times } = this;
    const { start, end, isImplicit, before, after } = record;
    const { other, changes, spaceErrors, timeErrors } = this.weighed;
    volumes.state.set(isImplicit ? after : before);
    other.set(isImplicit ? before : after);
    volumes.flows.linearise(volumes.state, volumes.instants(start, end));
    await this.dual(record);
    this.weighTime({ time: (start + end) / 2 });
    let [space, time, spaceModuli, timeModuli] = [0, 0, 0, 0];
    for (let cell = 0; cell < byCell.length; cell++) {
      space += spaceErrors[cell];
      time += timeErrors[cell];
      spaceModuli += Math.abs(spaceErrors[cell]);
      timeModuli += Math.abs(timeErrors[cell]);
      byCell[cell] += spaceErrors[cell] + timeErrors[cell];
    }
    // The adjoint of a point is a spike, whose two flanks cancel however fine the grid is.
    if (this.goal.point) [spaceModuli, timeModuli] = [Math.abs(space), Math.abs(time)];
    parts.space += space;
    parts.time += time;
    parts.spaceModuli += spaceModuli;
    parts.timeModuli += timeModuli;
    this.byStep[step] += timeModuli;
    // A change of the adjoint lasts back to the start.
    const share = ((start + end) / 2 - times[0]) / (times[times.length - 1] - times[0]);
    for (let at = 0; at < changes.length; at++) meanAdjoint[at] += share * changes[at];
  }
}

export async function estimateBackwards(
  workspace: Workspace,
  task: Task,
  times: readonly number[],
): Promise<SplitEstimate> {
  const volumes = new Volumes(workspace, onMeshOf(task.model, task.adapted));
  const sweep = new Sweep(volumes, task, task.goal as BoundGoal, times);
  await visitBackwards(sweep, volumes.state.slice(), times.length - 1, task.memory);
  const { parts, rates } = sweep;
  return {
    value: parts.space + parts.time,
    size: SAFETY * (parts.spaceModuli + parts.timeModuli),
    parts,
    indicators: [sweep.byCell],
    stepIndicators: sweep.byStep,
    adjoints: task.adapted && [atCorners(volumes.model.mesh, sweep.meanAdjoint)],
    rates,
  };
}
