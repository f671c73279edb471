// Goes back through the patches, solves the adjoint and gathers the estimate.
import { combination } from "../../linalg/summation.ts";
import type { SlabSolution } from "../../methods/method.ts";
import { ThetaMarcher } from "../../methods/theta/marcher.ts";
import { breaksOf, SUBSTEPS, substepsOf, type ThetaStep } from "../../methods/theta/substeps.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { Partition, sumOf } from "../dual/partition.ts";
import type { Estimate, FinishedRun, Task } from "../estimator.ts";
import { visitBackwards } from "../reverse.ts";
import { ThetaDual } from "./dual.ts";
import { GoalShare } from "./goal-share.ts";
import { PARTS, sharesOn, type Visited } from "./patch-errors.ts";
import { errorsOf, type Patch, patchesOf } from "./patches.ts";
import { joined, Weigher } from "./weigher.ts";

/** Each patch is trusted to this share of itself. Their doubts add like random errors. */
const LOCAL_DOUBT = 0.5;

/** The state at the start of the run, and then after each substep, for as long as they fitted in memory. */
type KeptStates = readonly Float64Array[];

class Sweep {
  readonly parts = { quadrature: 0, primal: 0, dual: 0, unseen: 0 };
  readonly byStep: Float64Array;
  readonly byNode: Float64Array;
  readonly meanAdjoint: Float64Array;
  readonly goalShare: GoalShare;
  private readonly marcher: ThetaMarcher;
  private readonly dual: ThetaDual;
  private readonly weigher: Weigher;

  constructor(
    private readonly workspace: Workspace,
    private readonly task: Task,
    private readonly times: readonly number[],
    { refinable, solution }: SlabSolution,
    private readonly kept: KeptStates,
  ) {
    const { model, degree, options } = task;
    const base = { mesh: refinable.mesh, ...refinable.spaceOf(degree) };
    this.marcher = new ThetaMarcher({ ...task, workspace }, base);
    this.dual = new ThetaDual(model, this.marcher);
    const solver = this.marcher.solverAt(this.substepsIn(0)[2], joined([kept[0], kept[0]]));
    this.weigher = new Weigher(model, this.marcher.terms, options.stabilisation as boolean, base.space, solver);
    const [goal, hats] = [task.goal as BoundGoal, refinable.spaceOf(1)];
    const setting = { model, goal, times, hats, endValues: solution.values };
    this.goalShare = new GoalShare(setting, solver, this.weigher.richSpace);
    this.byStep = new Float64Array(times.length - 1);
    this.byNode = new Float64Array(base.space.nodeCount);
    this.meanAdjoint = new Float64Array(solution.values.length);
  }

  /** The state at the patch's start, and after each of its substeps. */
  async statesOf({ first, end }: Patch, from: Float64Array): Promise<Float64Array[]> {
    const { times, kept } = this;
    if (SUBSTEPS * end < kept.length) return kept.slice(SUBSTEPS * first, SUBSTEPS * end + 1);
    const [states, state] = [[from], from.slice()];
    for (let step = first; step < end; step++)
      for await (const _ of this.marcher.macroStep(times[step], times[step + 1] - times[step], state))
        states.push(state.slice());
    return states;
  }

  async visit({ first, end }: Patch, states: readonly Float64Array[], isAtGoal: boolean): Promise<void> {
    const steps: Visited[][] = [];
    for (let step = end - 1, at = states.length - 1; step >= first; step--) {
      steps.unshift([]);
      for (const substep of this.substepsIn(step).toReversed())
        steps[0].unshift(await this.stepBack(step, substep, states[at - 1], states[at--]));
    }
    const shares = sharesOn(this.task.model.pde, this.weigher, steps, isAtGoal ? this.task.goal : undefined);
    const all = combination(
      PARTS.map(() => 1),
      PARTS.map((name) => shares[name]),
    );
    for (const name of PARTS) this.parts[name] += sumOf(shares[name]);
    this.byNode.set(combination([1, 1], [this.byNode, all]));
    // The steps of a patch have large errors of opposite signs, which come of the reconstruction alone.
    this.byStep.fill(sumOf(all) / (end - first), first, end);
  }

  private substepsIn(step: number): ThetaStep[] {
    const { times } = this;
    return substepsOf(times[step], times[step + 1] - times[step], this.marcher.theta);
  }

  private async stepBack(step: number, substep: ThetaStep, from: Float64Array, to: Float64Array): Promise<Visited> {
    const { times, meanAdjoint } = this;
    await this.workspace.breathe();
    const [levels, held] = [joined([from, to]), this.marcher.heldIn(substep)];
    for (const field of held)
      for (let at = field; at < to.length; at += this.task.model.pde.fields.length) levels[at] = to[at];
    this.weigher.place(substep, levels);
    const goalGradient = this.goalShare.gradientOn(step, substep, levels);
    const adjoint = await this.dual.stepBack(substep, levels, goalGradient);
    meanAdjoint.set(combination([1, substep.length / (times[times.length - 1] - times[0])], [meanAdjoint, adjoint]));
    return { ...substep, held, levels, goalGradient, adjoint };
  }
}

export async function estimateInTime(
  workspace: Workspace,
  task: Task,
  { times, slabs = [] }: FinishedRun,
  kept: KeptStates,
): Promise<Estimate> {
  const [[slab], goal] = [slabs, task.goal as BoundGoal];
  const sweep = new Sweep(workspace, task, times, slab, kept);
  const all = patchesOf(times, breaksOf(task.model));
  const endingBy = (time = Infinity): Patch[] => all.filter(({ first, end }) => times[first] + times[end] < 2 * time);
  // Nothing after the end of a goal's span can change it.
  const patches = endingBy(goal.span?.end);
  const atGoal = [patches.length - 1, endingBy(goal.span?.start).length - 1];
  const run = {
    async advance(index: number, from: Float64Array) {
      const record = await sweep.statesOf(patches[index], from);
      return { record, state: record[record.length - 1] };
    },
    async visit(index: number, record: Float64Array[]): Promise<void> {
      await sweep.visit(patches[index], record, atGoal.includes(index));
      task.progress(1 - index / patches.length);
    },
    stateBytes: kept[0].byteLength,
    recordBytes: 2 * SUBSTEPS * kept[0].byteLength,
  };
  await visitBackwards(run, kept[0], patches.length, task.memory);
  const { byStep, byNode, meanAdjoint } = sweep;
  const { quadrature, primal, dual, unseen } = sweep.parts;
  const extrapolation = sweep.goalShare.extrapolationError;
  byStep[byStep.length - 1] += extrapolation;
  const value = quadrature + primal + dual + unseen + extrapolation;
  const squares = errorsOf(patches, byStep).reduce((sum, own) => sum + own * own, 0);
  const partition = new Partition(slab.refinable.spaceOf(1), "hats");
  partition.addByHat(partition.restricted(slab.solution.space, byNode));
  return {
    value,
    // Either residual alone gives an estimate, and both must meet a tolerance.
    size: Math.max(Math.abs(value) + Math.abs(primal + unseen - dual), LOCAL_DOUBT * Math.sqrt(squares)),
    parts: { quadrature, primal, dual, unseen, extrapolation },
    indicators: [partition.takeByCell()],
    stepIndicators: byStep,
    adjoints: [{ ...slab.solution, values: meanAdjoint }],
  };
}
