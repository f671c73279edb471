// Sums up one slab's share in each part of the estimate, and hands what belongs to its cells to a partition.
import { valuesAt } from "../../mesh/transfer.ts";
import type { Link } from "../../methods/variational/chain.ts";
import { columnsOf, placeRows } from "../../methods/variational/free-slabs.ts";
import type { Sensitivity } from "./adjoint.ts";
import { type Partition, sumOf } from "./partition.ts";
import type { Pair, Setting } from "./setting.ts";
import {
  type UnseenBoundaryData,
  type UnseenInitialData,
  unseenBoundaryData,
  unseenInitialData,
} from "./unseen-data.ts";
import { difference, type Errors, type Side, type Weigher } from "./weigher.ts";

/**
 * `goal` and `richerGoal` are those of the two solutions. `richerForm` is what the run's quadrature and stabilisation
 * leave out, and `unseen` what all nodes miss of the data. `time` is a single step's part within the others.
 */
const PARTS = ["goal", "richerGoal", "primal", "adjoint", "iteration", "richerForm", "unseen", "time"] as const;
export type Shares = Record<(typeof PARTS)[number], number>;

export function noShares(): Shares {
  return Object.fromEntries(PARTS.map((part) => [part, 0])) as Shares;
}

/** A slab whose primal and adjoint problems are solved. All but `index` and `hasGoal` are of the richer spaces. */
export interface Visit {
  readonly index: number;
  readonly hasGoal: boolean;
  readonly sensitivity: Sensitivity;
  /** The nodal values of the slab before, and the load that the slabs after put on this one's last nodes. */
  readonly before?: Float64Array;
  readonly later?: Float64Array;
}

/** Values by node of the entry, as values by node of the slab. */
function onEntry({ entryNodes, state }: Link, entry: Float64Array): Float64Array {
  const { fieldCount, values } = state.solution;
  const spread = new Float64Array(values.length);
  placeRows(entry, fieldCount, entryNodes, spread);
  return spread;
}

export class Apportioner {
  /** Once the first slab has been visited. */
  initialData?: UnseenInitialData;
  private shares = noShares();
  private readonly rich: Link;
  private readonly unseenBoundary: UnseenBoundaryData;

  /** The partition gets all but the part in time. */
  constructor(
    private readonly setting: Setting,
    private readonly sides: Pair<Side>,
    private readonly weigher: Weigher,
    private readonly partition: Partition,
  ) {
    this.rich = sides[1].link;
    this.unseenBoundary = unseenBoundaryData(setting.model, this.rich, partition);
  }

  sharesOf(visit: Visit): Shares {
    const [own, { goal }] = this.sides;
    const { hasGoal, later } = visit;
    const lifted = this.weigher.lift.apply(own.link.state.solution.values);
    this.shares = noShares();
    if (hasGoal)
      [this.shares.goal, this.shares.richerGoal] = [lifted, this.rich.state.solution.values].map(goal.valueAt);
    // The adjoint's load, as far as it is no integral.
    const nodalLoad = new Float64Array(lifted.length);
    if (later) nodalLoad.set(later, nodalLoad.length - later.length);
    if (hasGoal && !goal.integral) goal.addGradient(lifted, nodalLoad);
    const errors = this.weigher.errors(lifted);
    const rest = this.setting.richerInTime ? this.addTimePart(visit, nodalLoad, errors) : errors;
    const { primal, adjoint } = this.weigher.weigh(rest, hasGoal);
    this.shares.primal += sumOf(primal);
    this.shares.adjoint += sumOf(adjoint);
    this.partition.add(primal, 0.5);
    this.partition.add(adjoint, 0.5);
    this.addNodal("primal", visit.sensitivity.boundary, rest.solution);
    this.addNodal("adjoint", nodalLoad, rest.solution);
    this.addEntry(visit, this.rich.form.time.continuous ? errors.solution : errors.inflow);
    this.addUnseenData(visit);
    this.addRemainders(visit);
    return this.shares;
  }

  /** By node, summed over the fields. */
  private productsOf(loads: Float64Array, error: Float64Array): Float64Array {
    const { space, fieldCount } = this.rich.state.solution;
    const products = new Float64Array(space.nodeCount);
    for (let at = 0; at < loads.length; at++) products[Math.floor(at / fieldCount)] += loads[at] * error[at];
    return products;
  }

  private addNodal(part: "primal" | "adjoint", loads: Float64Array, error: Float64Array, sign = 1): void {
    const products = this.productsOf(loads, error);
    this.shares[part] += sign * sumOf(products);
    this.partition.addByHat(this.partition.restricted(this.rich.state.solution.space, products), sign / 2);
  }

  /** Returns the errors less their parts in time. */
  private addTimePart({ hasGoal, sensitivity }: Visit, nodalLoad: Float64Array, errors: Errors): Errors {
    const { shares, weigher } = this;
    const inTime = weigher.errorsInTime();
    const { primal, adjoint } = weigher.weigh(inTime, hasGoal);
    shares.primal = sumOf(primal) + sumOf(this.productsOf(sensitivity.boundary, inTime.solution));
    shares.adjoint = sumOf(adjoint) + sumOf(this.productsOf(nodalLoad, inTime.solution));
    shares.time = (shares.primal + shares.adjoint) / 2;
    return {
      inflow: errors.inflow,
      solution: difference(errors.solution, inTime.solution),
      adjoint: difference(errors.adjoint, inTime.adjoint),
    };
  }

  /**
   * Of the error at the entry, one part was handed over, and cancels the load that the slab before takes from this one.
   * The other is new: it comes from interpolating the initial data, or a slab whose mesh does not match.
   */
  private addEntry({ index, before, sensitivity }: Visit, error: Float64Array): void {
    const { rich, setting } = this;
    const { positions, mesh } = rich.state;
    const fromOtherMesh = (values: Float64Array): Float64Array => {
      const points = columnsOf(positions, mesh.dimension, mesh.dimension, rich.entryNodes);
      return onEntry(rich, difference(rich.handover.apply(values), valuesAt(setting.known[index - 1], points)));
    };
    const loads = onEntry(rich, sensitivity.entry);
    const handed = before && (setting.chains[0].isLayered ? error : fromOtherMesh(before));
    if (handed !== error) this.addNodal("primal", loads, handed ? difference(error, handed) : error);
    if (handed) this.addNodal("adjoint", loads, handed, -1);
  }

  private addUnseenData({ before, sensitivity }: Visit): void {
    const { shares, partition, rich, setting, unseenBoundary } = this;
    const onBoundary = unseenBoundary.sharesFor(sensitivity.boundary);
    const timeShare = setting.richerInTime ? unseenBoundary.timeShare : 0;
    shares.unseen = sumOf(onBoundary);
    shares.time += timeShare * shares.unseen;
    partition.addByHat(onBoundary, 1 - timeShare);
    if (before) return;
    const atStart = unseenInitialData(setting.model, rich, partition, onEntry(rich, sensitivity.entry));
    shares.unseen += sumOf(atStart.shares);
    partition.addByHat(atStart.shares);
    this.initialData = atStart;
  }

  private addRemainders({ index }: Visit): void {
    const { shares, partition, weigher } = this;
    const { chains, richerInTime } = this.setting;
    const [own, rich] = chains.map((chain) => weigher.remainderIn(chain.posedOf(index)));
    const between = richerInTime ? weigher.remainderIn(richerInTime.posedOf(index)) : own;
    shares.iteration = sumOf(own);
    shares.richerForm = sumOf(rich) - shares.iteration;
    shares.time += sumOf(between) - shares.iteration;
    partition.addByHat(partition.restricted(this.sides[0].link.state.solution.space, difference(rich, between)));
  }
}
