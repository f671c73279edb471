// All that the estimator sets up for one kind of slab, and its work on one slab: forwards, then backwards.

import { valuesAt } from "../../mesh/transfer.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { Adjoint, type Sensitivity } from "./adjoint.ts";
import { type CutDoubts, cutDoubts } from "./cut-cells.ts";
import { countsIn, type GoalSetting, goalOnSlab } from "./goal.ts";
import { Partition } from "./partition.ts";
import type { Pair, Setting } from "./setting.ts";
import { Apportioner, type Shares } from "./shares.ts";
import { type Side, Weigher } from "./weigher.ts";

/** The nodal values of a slab, and of the one before it if there is one. */
export interface Solved {
  readonly values: Pair<Float64Array>;
  readonly before?: Pair<Float64Array>;
}

export class Stage {
  readonly sides: Pair<Side>;
  /** Of the estimate, less its part in time. */
  readonly partition: Partition;
  readonly apportioner: Apportioner;
  private readonly cutDoubts?: CutDoubts;
  private readonly weigher: Weigher;
  private readonly goalSetting: GoalSetting;

  constructor(
    workspace: Workspace,
    private readonly setting: Setting,
    index: number,
  ) {
    const { model, chains, counts } = setting;
    this.goalSetting = { ...setting, chain: chains[0] };
    const [own, rich] = chains.map((chain) => {
      const link = chain.linkOf(workspace, index, () => counts.krylovIterations++);
      return { link, adjoint: new Adjoint(model, link), goal: goalOnSlab(this.goalSetting, link) };
    });
    this.sides = [own, rich];
    this.partition = new Partition(rich.link.hats(), setting.partition);
    this.weigher = new Weigher(model, own, rich, this.partition.space);
    this.cutDoubts = cutDoubts(setting, rich, rich.adjoint.solution, chains[0].marches);
    this.apportioner = new Apportioner(setting, this.sides, this.weigher, this.partition);
  }

  /** The richer solve starts from that of the cycle before, or else from the run's own solution. */
  async advance(index: number, before?: Pair<Float64Array>): Promise<Pair<Float64Array>> {
    const [{ link: own }, { link: rich }] = this.sides;
    const { known, guesses, counts } = this.setting;
    if (!known[index]) {
      this.enter(0, index, before);
      await own.solve();
    }
    const values = known[index]?.values ?? own.state.solution.values.slice();
    const guess = guesses && valuesAt(guesses[index], rich.state.positions);
    this.enter(1, index, before, guess ?? this.weigher.lift.apply(values));
    counts.newtonIterations += (await rich.solve()).newtonIterations;
    return [values, rich.state.solution.values.slice()];
  }

  /**
   * Solves both adjoints and weighs the residuals. `later` and the result's `earlier` are the goal's derivatives by the
   * last nodal values of this slab and of the one before, through the slabs that follow them.
   */
  async visit(
    index: number,
    { values, before }: Solved,
    later?: Pair<Float64Array>,
  ): Promise<{ shares: Shares; earlier?: Pair<Float64Array> }> {
    const hasGoal = countsIn(this.goalSetting, index);
    const found: Sensitivity[] = [];
    for (const [side, { link, adjoint, goal }] of this.sides.entries()) {
      this.enter(side, index, before);
      link.state.solution.values.set(values[side]);
      const load = new Float64Array(values[side].length);
      if (later) load.set(later[side], load.length - later[side].length);
      if (hasGoal) goal.addGradient(values[side], load);
      await adjoint.solve(
        load,
        side === 1 ? this.weigher.liftAdjoint.apply(this.sides[0].adjoint.solution.values) : undefined,
      );
      if (before || side === 1) found[side] = adjoint.sensitivity(load);
    }
    const shares = this.apportioner.sharesOf({
      index,
      hasGoal,
      sensitivity: found[1],
      before: before?.[1],
      later: later?.[1],
    });
    if (!before) return { shares };
    const [own, rich] = this.sides.map(({ link }, side) => link.handover.applyTransposed(found[side].entry));
    return { shares, earlier: [own, rich] };
  }

  /** Of the slab that was last visited. */
  doubtsOf(index: number): ReturnType<CutDoubts> | undefined {
    return this.cutDoubts?.(countsIn(this.goalSetting, index));
  }

  private enter(side: number, index: number, before?: Pair<Float64Array>, guess?: Float64Array): void {
    const { link } = this.sides[side];
    const { values, fieldCount } = link.state.solution;
    link.start(index, before ? link.handover.apply(before[side]) : link.initialEntry());
    if (!guess) return;
    for (const node of link.form.time.continuous ? link.entryNodes : [])
      guess.set(values.subarray(node * fieldCount, (node + 1) * fieldCount), node * fieldCount);
    values.set(guess);
  }
}
