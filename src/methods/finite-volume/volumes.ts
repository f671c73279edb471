// The state of a run: its cell means, how long an explicit step it allows, and what is wrong with it.
import { SolverError } from "../../errors.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import { facetCentre } from "../../mesh/geometry.ts";
import { pointOf } from "../../mesh/mesh.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { boundaryStates } from "../../problem/boundary-states.ts";
import { describePlace, diagnose, type PointState } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { compileByCell } from "../../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import { Slab } from "../../slab/slab.ts";
import { binding, div, mul, ONE, select, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import { transposed } from "../../symbolic/matrix.ts";
import { Physics } from "../explicit/physics.ts";
import type { Rates } from "../explicit/steps.ts";
import { Flows } from "./flows.ts";
import { Grid } from "./grid.ts";
import { type Instants, instantsOf } from "./instants.ts";
import type { Items, Pass } from "./items.ts";

const REMEDY = "Use a smaller CFL number or more cells.";
/** Of the rule for the initial means, by dimension. An even count of points halves a cell that a jump halves. */
const MEAN_DEGREES = [0, 31, 7, 3];
/** Data that change in time are sampled on pieces of CFL number 1, but on this many over the run at least and at most. */
const [FEWEST_PIECES, MOST_PIECES] = [128, 2 ** 17];

export class Volumes {
  readonly grid: Grid;
  readonly physics: Physics;
  readonly flows: Flows;
  readonly size: number;
  /** By cell and field. */
  readonly state: Float64Array;
  /** What leaves each cell in all, after `survey`. */
  readonly net: Float64Array;
  /** The inverse of the step of CFL number 1 at the start, without diffusion. */
  readonly initialWaveRate: number;
  /** By cell: the rates of the waves and of the source. NaN marks a fault. */
  private readonly cellRates: Float64Array;
  private readonly gather: Pass;
  private readonly longestPiece: number;
  private update?: Pass;

  constructor(
    readonly workspace: Workspace,
    readonly model: Model,
  ) {
    const { pde, mesh } = model;
    const { heap } = workspace;
    const [start, end] = model.time as readonly [number, number];
    this.size = pde.fields.length;
    this.physics = new Physics(pde);
    this.grid = new Grid(workspace, mesh, pde.balancedRows.length > 0 || !pde.source.every(isZero));
    [this.state, this.net] = [0, 1].map(() => heap.float64(this.grid.cellCount * this.size));
    this.cellRates = heap.float64(2 * this.grid.cellCount);
    this.takeInitialMeans(start);
    this.flows = new Flows(this.grid, this.physics, model, this.size === 1 ? this.rangeOfData() : 0);
    this.gather = this.compileGather();
    this.flows.evaluate(this.state, instantsOf(start, start, 1), "all", 0);
    this.initialWaveRate = this.survey(start, true).signal;
    const pieces = Math.min(Math.max(this.initialWaveRate * (end - start), FEWEST_PIECES), MOST_PIECES);
    this.longestPiece = (end - start) / pieces;
  }

  instants(start: number, end: number): Instants {
    return instantsOf(start, end, this.longestPiece);
  }

  /** Evaluates the equation's expressions in a cell. */
  inCell(cells: Items, array: string, time: Expr): (expr: Expr) => Expr {
    const point = cells.read("centroids", this.grid.dimension);
    return this.flows.fluxes.at({ point, fields: cells.read(array, this.size) }, time);
  }

  /** Sums the flows as they were last evaluated, and throws if the state is not sound. */
  survey(time: number, isInitial = false): Rates {
    this.gather({ time });
    const { cellRates } = this;
    let [signal, reaction] = [0, 0];
    for (let at = 0; at < cellRates.length; at += 2) {
      signal = Math.max(signal, cellRates[at]);
      reaction = Math.max(reaction, cellRates[at + 1]);
    }
    if (Number.isNaN(signal)) throw this.fault(time, isInitial);
    return { signal, reaction };
  }

  /** Forward Euler, with the flows of the last survey. */
  stepExplicitly(start: number, end: number): void {
    const { size, state, net } = this;
    this.update ??= this.grid.pass({ state, net }, (cells) => {
      const [from, to] = ["start", "end"].map((name) => cells.kernel.realArgument(name));
      const factor = div(sub(to, from), cells.read("volumes", 1)[0]);
      const before = this.physics.pde.storage.map(this.inCell(cells, "state", from));
      const stored = cells.read("net", size).map((outflow, row) => sub(before[row], mul(factor, outflow)));
      cells.write("state", this.recovered(cells, stored, cells.read("state", size), to));
    });
    this.update({ start, end });
  }

  totals(time: number): number[] {
    const { heap } = this.workspace;
    const mark = heap.mark();
    const contents = heap.float64(this.state.length);
    this.grid.pass({ state: this.state, contents, time }, (cells) => {
      const stored = this.physics.pde.storage.map(this.inCell(cells, "state", cells.kernel.realArgument("time")));
      const [volume] = cells.read("volumes", 1);
      cells.write(
        "contents",
        stored.map((own) => mul(volume, own)),
      );
    })();
    const totals = this.physics.pde.fields.map((_, field) =>
      compensatedSum(contents, field, contents.length, this.size),
    );
    heap.release(mark);
    return totals;
  }

  stateOf(cell: number, time: number): PointState {
    const point = pointOf({ dimension: this.grid.dimension, points: this.grid.centroids }, cell);
    return { point, time, fields: [...this.state.subarray(cell * this.size, (cell + 1) * this.size)] };
  }

  /** Where the CFL number is greatest. */
  tightestState(time: number): PointState {
    let tightest = 0;
    for (let at = 2; at < this.cellRates.length; at += 2)
      if (this.cellRates[at] > this.cellRates[tightest]) tightest = at;
    return this.stateOf(tightest / 2, time);
  }

  private recovered(cells: Items, stored: readonly Expr[], near: readonly Expr[], time: Expr): Expr[] {
    const point = cells.read("centroids", this.grid.dimension);
    const gradients = near.map(() => point.map(() => ZERO));
    return this.physics.recover(cells.kernel, stored, { point, time, fields: near, gradients });
  }

  private compileGather(): Pass {
    const { grid, size, state, net, cellRates, physics } = this;
    const { outflows, slotRates } = this.flows;
    return grid.pass({ state, net, cellRates, outflows, slotRates }, (cells) => {
      const at = this.inCell(cells, "state", cells.kernel.realArgument("time"));
      const rate = div(
        sum(grid.facesOf(cells).flatMap((slots) => slots.read("slotRates", 1))),
        cells.read("volumes", 1)[0],
      );
      cells.write("net", transposed(grid.slotsOf(cells).map((slots) => slots.read("outflows", size))).map(sum));
      cells.write("cellRates", [select(at(physics.isSound), rate, Number.NaN), at(physics.linear.reactionRate)]);
    });
  }

  /** Of the stored quantities. The means of the fields serve as a first guess. */
  private takeInitialMeans(time: number): void {
    const { workspace, grid, size, state } = this;
    const { pde, initial, mesh } = this.model;
    const mark = workspace.heap.mark();
    const slab = new Slab(workspace, mesh, false);
    slab.instant = time;
    const integrands = [ONE, ...initial, ...pde.storage.map(binding([pde.fields, initial]))];
    const integrals = workspace.heap.float64(grid.cellCount * integrands.length);
    compileByCell(slab, ALL_CELLS, integrands, {}, ofDegree(MEAN_DEGREES[grid.dimension]))(integrals);
    grid.pass({ state, integrals, time }, (cells) => {
      const [volume, ...totals] = cells.read("integrals", integrands.length);
      const means = totals.map((total) => div(total, volume));
      cells.write(
        "state",
        this.recovered(cells, means.slice(size), means.slice(0, size), cells.kernel.realArgument("time")),
      );
    })();
    workspace.heap.release(mark);
  }

  private rangeOfData(): number {
    let [low, high] = [Infinity, -Infinity];
    const given = Array.from(boundaryStates(this.model, [this.state[0]]), ({ fields }) => fields[0]);
    for (const values of [this.state, given.filter(Number.isFinite)])
      for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
    // A range of mere round-off is none.
    return high - low > 1e-12 * Math.abs(high) ? high - low : 0;
  }

  private fault(time: number, isInitial: boolean): Error {
    const { model, grid } = this;
    const faulty = [...grid.volumes.keys()].filter((cell) => Number.isNaN(this.cellRates[2 * cell]));
    // A sound cell has no rate either if its neighbour is not sound.
    for (const cell of faulty) {
      const error = diagnose(model, this.stateOf(cell, time), REMEDY, isInitial);
      if (error) return error;
    }
    for (const { boundary, kind } of model.conditions) {
      const facets = kind === "value" ? model.mesh.boundaries.get(boundary) : undefined;
      const facet = facets?.find((own) => Number.isNaN(this.flows.slotRates[grid.slotOf(own)]));
      if (facet === undefined) continue;
      const where = describePlace(model, { point: facetCentre(model.mesh, facet), time });
      return new SolverError(
        `The data on the boundary "${boundary}" are not finite, or not positive, near ${where}. Check them there.`,
      );
    }
    const where = describePlace(model, this.stateOf(faulty[0], time));
    return new SolverError(
      `The wave speed or diffusivity is not finite at ${where}. Check the equation's formulas there.`,
    );
  }
}
