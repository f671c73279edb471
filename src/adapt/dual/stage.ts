// All that the estimator sets up for one kind of slab, and its work on one slab: forwards, then backwards.

import type { NodalFunction } from "../../mesh/space.ts";
import { valuesAt } from "../../mesh/transfer.ts";
import type { Chain, Link } from "../../methods/variational/chain.ts";
import { columnsOf } from "../../methods/variational/free-slabs.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { PartitionName } from "../estimator.ts";
import { Adjoint, type Sensitivity } from "./adjoint.ts";
import { countsIn, type GoalSetting, goalOnSlab } from "./goal.ts";
import { Partition, sumOf } from "./partition.ts";
import { unseenBoundaryData, unseenInitialData } from "./unseen-data.ts";
import { difference, type Errors, type Side, Weigher } from "./weigher.ts";

/** Something of the run's own spaces, and the same of the richer ones. */
export type Pair<Item> = readonly [own: Item, rich: Item];

export interface Setting extends Omit<GoalSetting, "chain"> {
  readonly chains: Pair<Chain>;
  /** For a method that marches: its forms for richer spaces in time alone. */
  readonly richerInTime?: Chain;
  readonly partition: PartitionName;
  /** The run's solution by slab, where it was kept. */
  readonly known: readonly NodalFunction[];
  readonly counts: Record<"newtonIterations" | "krylovIterations", number>;
}

/** The nodal values of a slab, and of the one before it if there is one. */
export interface Solved {
  readonly values: Pair<Float64Array>;
  readonly before?: Pair<Float64Array>;
}

/** A slab's share in the goal and in each part of its estimate. `time` is that of a single step within the whole. */
export type Shares = Record<"goal" | "primal" | "adjoint" | "iteration" | "quadrature" | "time", number>;

/** Sums over the fields of each node. */
function productsOf(a: Float64Array, b: Float64Array, fieldCount: number): Float64Array {
  const products = new Float64Array(a.length / fieldCount);
  for (let at = 0; at < a.length; at++) products[Math.floor(at / fieldCount)] += a[at] * b[at];
  return products;
}

export class Stage {
  readonly sides: Pair<Side>;
  /** Of the estimate, less its part in time. */
  readonly partition: Partition;
  private readonly weigher: Weigher;
  private readonly goalSetting: GoalSetting;
  private readonly unseenBoundary: ReturnType<typeof unseenBoundaryData>;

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
    this.unseenBoundary = unseenBoundaryData(model, rich.link, this.partition);
  }

  /** The richer solve starts from the run's own solution. */
  async advance(index: number, before?: Pair<Float64Array>): Promise<Pair<Float64Array>> {
    const [{ link: own }, { link: rich }] = this.sides;
    const { known, counts } = this.setting;
    if (!known[index]) {
      this.enter(0, index, before);
      await own.solver.solve();
    }
    const values = known[index]?.values ?? own.state.solution.values.slice();
    this.enter(1, index, before, this.weigher.lift.apply(values));
    counts.newtonIterations += (await rich.solver.solve()).newtonIterations;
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
      await adjoint.solve(load);
      if (before || side === 1) found[side] = adjoint.sensitivity(load);
    }
    const shares = this.weigh(index, hasGoal, found[1], before, later?.[1]);
    if (!before) return { shares };
    const [own, rich] = this.sides.map(({ link }, side) => link.handover.applyTransposed(found[side].entry));
    return { shares, earlier: [own, rich] };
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

  /** The error of the slab before, at the entry of a slab whose mesh does not match it. */
  private handedError(index: number, richBefore: Float64Array): Float64Array {
    const [, { link }] = this.sides;
    const { positions, mesh } = link.state;
    const points = columnsOf(positions, mesh.dimension, mesh.dimension, link.entryNodes);
    return onEntry(link, difference(link.handover.apply(richBefore), valuesAt(this.setting.known[index - 1], points)));
  }

  private weigh(
    index: number,
    hasGoal: boolean,
    sensitivity: Sensitivity,
    before?: Pair<Float64Array>,
    later?: Float64Array,
  ): Shares {
    const { weigher, partition, setting } = this;
    const [own, { link, goal }] = this.sides;
    const { space, fieldCount } = link.state.solution;
    const lifted = weigher.lift.apply(own.link.state.solution.values);
    const shares = {
      goal: hasGoal ? goal.valueAt(lifted) : 0,
      primal: 0,
      adjoint: 0,
      iteration: 0,
      quadrature: 0,
      time: 0,
    };
    const addByHat = (part: "primal" | "adjoint", byHat: Float64Array): void => {
      shares[part] += sumOf(byHat);
      partition.addByHat(byHat, 0.5);
    };
    const byHat = (loads: Float64Array, error: Float64Array): Float64Array =>
      partition.restricted(space, productsOf(loads, error, fieldCount));

    // The adjoint's load, as far as it is no integral: from the slabs after this one, and from a goal at points.
    const nodalLoad = new Float64Array(lifted.length);
    if (later) nodalLoad.set(later, nodalLoad.length - later.length);
    if (hasGoal && !goal.integral) goal.addGradient(lifted, nodalLoad);
    const errors = weigher.errors();
    let rest: Errors = errors;
    if (setting.richerInTime) {
      const inTime = weigher.errorsInTime();
      const { primal, adjoint } = weigher.weigh(inTime, hasGoal);
      shares.primal = sumOf(primal) + sumOf(productsOf(sensitivity.boundary, inTime.solution, fieldCount));
      shares.adjoint = sumOf(adjoint) + sumOf(productsOf(nodalLoad, inTime.solution, fieldCount));
      shares.time = (shares.primal + shares.adjoint) / 2;
      rest = {
        ...errors,
        solution: difference(errors.solution, inTime.solution),
        adjoint: difference(errors.adjoint, inTime.adjoint),
      };
    }
    for (const [part, byPiece] of Object.entries(weigher.weigh(rest, hasGoal))) {
      shares[part as "primal" | "adjoint"] += sumOf(byPiece);
      partition.add(byPiece, 0.5);
    }
    addByHat("primal", byHat(sensitivity.boundary, rest.solution));
    addByHat("adjoint", byHat(nodalLoad, rest.solution));

    // Of the error at the entry, one part was handed over. The other comes from interpolating what was.
    const atEntry = onEntry(link, sensitivity.entry);
    const entryError = link.form.time.continuous ? errors.solution : errors.inflow;
    const handed = !before
      ? new Float64Array(lifted.length)
      : setting.chains[0].isLayered
        ? entryError
        : this.handedError(index, before[1]);
    addByHat("primal", byHat(atEntry, difference(entryError, handed)));
    addByHat(
      "adjoint",
      byHat(atEntry, handed).map((share) => -share),
    );

    const { sharesOf, timeShare } = this.unseenBoundary;
    const unseen = sharesOf(sensitivity.boundary);
    const inTime = setting.richerInTime ? timeShare : 0;
    shares.quadrature = sumOf(unseen);
    shares.time += inTime * shares.quadrature;
    partition.addByHat(unseen, 1 - inTime);
    if (!before) {
      const initial = unseenInitialData(setting.model, link, partition)(atEntry);
      shares.quadrature += sumOf(initial);
      partition.addByHat(initial);
    }

    const [inOwn, inRich] = setting.chains.map((chain) => weigher.remainderIn(chain.posedOf(index)));
    const inBetween = setting.richerInTime ? weigher.remainderIn(setting.richerInTime.posedOf(index)) : inOwn;
    shares.iteration = sumOf(inOwn);
    shares.quadrature += sumOf(inRich) - shares.iteration;
    shares.time += sumOf(inBetween) - shares.iteration;
    partition.addByHat(partition.restricted(own.link.state.solution.space, difference(inRich, inBetween)));
    return shares;
  }
}

/** Values by node of the entry, as values by node of the slab. */
function onEntry({ entryNodes, state }: Link, entry: Float64Array): Float64Array {
  const { fieldCount, values } = state.solution;
  const spread = new Float64Array(values.length);
  for (let at = 0; at < entry.length; at++)
    spread[entryNodes[Math.floor(at / fieldCount)] * fieldCount + (at % fieldCount)] = entry[at];
  return spread;
}
