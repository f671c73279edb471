import { simplexCell } from "../../element/cell.ts";
import { lagrangeElement } from "../../element/lagrange.ts";
import { SolverError } from "../../errors.ts";
import { type Kernel, LANES } from "../../kernel/builder.ts";
import { carryColumns, type TableRows } from "../../kernel/table.ts";
import type { Ledger } from "../../ledger.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { brokenSpace } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { describePlace, diagnose, type PointState, stateEvaluator } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { inPhase } from "../../profile.ts";
import type { Physics } from "../explicit/physics.ts";
import { carryRates, type Marching, march, type Rates, type Stability } from "../explicit/steps.ts";
import type { MethodContext, MethodResult } from "../method.ts";
import { PEAKS } from "./kernels.ts";
import type { CellPatch, Pass, Patch, Patches } from "./patches.ts";

const REMEDY = "Use a smaller CFL number or more cells, or damp more with the option alpha=2.";

export interface OutputKernels {
  /** Writes the fields at each cell's nodes to `values`. */
  nodes(patch: CellPatch): Kernel;
  /** Writes what each cell adds to the totals to `contents`. */
  contents(patch: CellPatch): Kernel;
}

/** The state of a run of the CESE family: how long a step it allows, what is wrong with it, and its output. */
export abstract class Marcher implements Marching {
  time: number;
  rates: Rates = { signal: 0, reaction: 0 };
  protected readonly workspace: Workspace;
  protected readonly model: Model;
  private readonly peaks: Float64Array;
  private sampleNodes?: () => Float64Array;

  constructor(
    private readonly context: MethodContext,
    protected readonly physics: Physics,
    protected readonly patches: Patches,
    private readonly output: OutputKernels,
  ) {
    this.workspace = context.workspace;
    this.model = context.model;
    this.peaks = this.workspace.heap.float64(PEAKS.stride * this.workspace.threadLimit);
    this.time = this.model.time?.[0] ?? 0;
  }

  abstract halfStepTo(time: number): void;

  /** Works out all that follows from the cells' states. */
  protected abstract prepareStep(isInitial: boolean): void;

  carry(ledger: Ledger, time: number): void {
    const { cells, ghosts, intermediates } = this.patches;
    const { fields, gradients, cubics, waveSpeed, diffusivity } = cells[0].layout.state;
    const columns = {
      fields,
      gradients: gradients.flat(),
      cubics: cubics.flat(),
      waveSpeed: [waveSpeed],
      diffusivity: [diffusivity],
    };
    const rowsOf = ({ state, count }: Patch, first = 0): TableRows => ({
      table: state,
      count,
      rowOf: (item) => first + item,
    });
    carryColumns(
      ledger,
      cells.map((patch) => rowsOf(patch, patch.block.first)),
      columns,
    );
    this.time = time;
    if (ledger.isLoading) this.prepareStep(false);
    // These come from iterations that start from their last values.
    for (const [k, patch] of [...ghosts, ...intermediates].entries())
      carryColumns(ledger.hints("elements").part(k), [rowsOf(patch)], columns);
    this.rates = carryRates(ledger.hints("rates"), this.rates);
  }

  async run(stability: Stability): Promise<MethodResult> {
    const { mesh, pde } = this.model;
    const { observer, degree } = this.context;
    const endValues = (): Float64Array => {
      this.sampleNodes ??= this.compileNodeSampler();
      return this.sampleNodes().slice();
    };
    const initialTotals = this.totals();
    observer.begin(
      mesh,
      inPhase("mesh", () => brokenSpace(mesh, degree)),
      endValues,
    );
    const counts = {};
    const steps = await march(this.context, this, stability, { endValues }, counts);
    // A polynomial per cell and field, at the start and after each of a step's two stages.
    const termCount = lagrangeElement(simplexCell(mesh.dimension), degree).size;
    const unknowns = cellCount(mesh) * pde.fields.length * termCount * (2 * steps + 1);
    const totals = this.totals().map((total, field) => [initialTotals[field], total] as const);
    return { steps, unknowns, endValues, totals, counts: Object.keys(counts).length > 0 ? counts : undefined };
  }

  private totals(): number[] {
    const { heap } = this.workspace;
    const totals = this.model.pde.fields.map(() => 0);
    for (const patch of this.patches.cells) {
      const mark = heap.mark();
      const contents = heap.float64(patch.count * totals.length);
      this.pass(patch, this.output.contents(patch))({ time: this.time, contents });
      for (const field of totals.keys())
        totals[field] += compensatedSum(contents, field, contents.length, totals.length);
      heap.release(mark);
    }
    return totals;
  }

  /** Where the CFL number is greatest. */
  get tightestPlace(): string {
    return describePlace(this.model, this.tightestState());
  }

  private tightestState(): PointState {
    let tightest = { rate: -1, state: this.stateOf(this.patches.cells[0], 0) };
    for (const { patch, item } of this.stateItems()) {
      const { state, receiving, layout } = patch;
      const inverseLength = receiving.get(item, layout.receiving.tightestInverseLength);
      const rate =
        inverseLength *
        (state.get(item, layout.state.waveSpeed) + inverseLength * state.get(item, layout.state.diffusivity));
      if (!(rate <= tightest.rate)) tightest = { rate, state: this.stateOf(patch, item) };
      if (Number.isNaN(rate)) break;
    }
    return tightest.state;
  }

  protected pass(patch: Patch, kernel: Kernel): Pass {
    return this.patches.pass({ ...patch, arrays: { ...patch.arrays, peaks: this.peaks } }, kernel);
  }

  /** Checks the states that were stored since the last call, and reads off how long a half step they allow. */
  protected settle(isInitial: boolean): void {
    const peakOf = (offset: number): number => {
      let peak = 0;
      for (let at = offset; at < this.peaks.length; at += PEAKS.stride) {
        for (let lane = 0; lane < LANES; lane++) peak = Math.max(peak, this.peaks[at + lane]);
      }
      return peak;
    };
    this.rates = { signal: peakOf(PEAKS.signal), reaction: peakOf(PEAKS.reaction) };
    this.peaks.fill(0);
    if (this.rates.signal === Infinity) throw this.fault(isInitial);
  }

  private *stateItems(): Generator<{ patch: Patch; item: number; boundary?: string }> {
    for (const patch of this.patches.cells) for (let item = 0; item < patch.count; item++) yield { patch, item };
    for (const patch of this.patches.ghosts.filter(({ condition }) => condition.kind !== "wall")) {
      for (let item = 0; item < patch.count; item++) yield { patch, item, boundary: patch.condition.boundary };
    }
    for (const patch of this.patches.intermediates)
      for (let item = 0; item < patch.count; item++) yield { patch, item };
  }

  private stateOf({ state, sending, layout }: Patch, item: number): PointState {
    const read = (column: number): number => state.get(item, column);
    const point = layout.sending.point.map((column) => sending.get(item, column));
    return {
      point,
      time: this.time,
      fields: layout.state.fields.map(read),
      gradients: layout.state.gradients.flat().map(read),
    };
  }

  private fault(isInitial: boolean): Error {
    const { model } = this;
    const admits = stateEvaluator(model.pde, [this.physics.isSound]);
    for (const { patch, item, boundary } of this.stateItems()) {
      const state = this.stateOf(patch, item);
      if (admits(state)[0]) continue;
      if (boundary === undefined)
        return diagnose(model, state, REMEDY, isInitial && !this.patches.intermediates.includes(patch)) as Error;
      const where = describePlace(model, state);
      return new SolverError(
        `The data on the boundary "${boundary}" are not finite, or not positive, near ${where}. Check them there.`,
      );
    }
    return (
      diagnose(model, this.tightestState(), REMEDY) ??
      new SolverError(
        `The wave speed or diffusivity is not finite at ${this.tightestPlace}. Check the equation's formulas there.`,
      )
    );
  }

  private compileNodeSampler(): () => Float64Array {
    const lengthOf = ({ count, block }: CellPatch): number =>
      count * lagrangeElement(block.cell, this.context.degree).size * this.model.pde.fields.length;
    const all = this.workspace.heap.float64(this.patches.cells.reduce((sum, patch) => sum + lengthOf(patch), 0));
    let filled = 0;
    const passes = this.patches.cells.map((patch) => {
      const pass = this.pass(patch, this.output.nodes(patch));
      const values = all.subarray(filled);
      filled += lengthOf(patch);
      return () => pass({ time: this.time, values });
    });
    return () => {
      for (const pass of passes) pass();
      return all;
    };
  }
}
