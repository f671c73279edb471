import { SolverError } from "../../errors.ts";
import { type Kernel, LANES } from "../../kernel/builder.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { describePlace, diagnose, type PointState, stateEvaluator } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { Physics } from "../explicit/physics.ts";
import { buildElements } from "./geometry.ts";
import {
  contentKernel,
  ghostKernel,
  initialKernel,
  PEAKS,
  sendKernel,
  updateKernel,
  vertexKernel,
  wallKernel,
} from "./kernels.ts";
import { type Pass, type Patch, Patches } from "./patches.ts";
import type { Weighting } from "./scheme.ts";

const REMEDY = "Use a smaller CFL number or more cells, or damp more with the option alpha=2.";

/** The state of a CESE run, and the half step that advances it. */
export class Marcher {
  time: number;
  /** A half step times the first is the CFL number; times the second, the change that the source can make. */
  rates = { signal: 0, reaction: 0 };
  private readonly physics: Physics;
  private readonly patches: Patches;
  private readonly peaks: Float64Array;
  private readonly fillGhosts: Pass[] = [];
  private readonly send: Pass[];
  private readonly update: Pass[];
  private sampleVertices?: () => Float64Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly model: Model,
    weighting: Weighting,
  ) {
    const physics = new Physics(model.pde);
    this.physics = physics;
    this.patches = new Patches(workspace, model);
    buildElements(model.mesh, this.patches);
    this.peaks = workspace.heap.float64(PEAKS.stride * workspace.threadLimit);
    this.time = model.time?.[0] ?? 0;
    const { cells, ghosts } = this.patches;
    this.send = cells.map((patch) => this.pass(patch, sendKernel(physics, patch)));
    this.update = cells.map((patch) => this.pass(patch, updateKernel(physics, patch, weighting)));
    for (const patch of ghosts) {
      const { condition } = patch;
      if (condition.kind !== "wall") this.fillGhosts.push(this.pass(patch, ghostKernel(physics, patch, condition)));
      this.send.push(
        this.pass(
          patch,
          condition.kind === "wall" ? wallKernel(patch, condition) : sendKernel(physics, patch, condition),
        ),
      );
    }
    for (const patch of cells) this.pass(patch, initialKernel(physics, patch, model.initial))({ time: this.time });
    this.settle(true);
  }

  halfStepTo(time: number): void {
    const delta = time - this.time;
    for (const pass of this.send) pass({ time: this.time, delta });
    this.peaks.fill(0);
    for (const pass of this.update) pass({ time, delta });
    this.time = time;
    this.settle(false);
  }

  /** The solution in the space of linear functions that are discontinuous between cells. */
  vertexValues(): Float64Array {
    this.sampleVertices ??= this.compileVertexSampler();
    return this.sampleVertices().slice();
  }

  totals(): number[] {
    const { heap } = this.workspace;
    const totals = this.model.pde.fields.map(() => 0);
    for (const patch of this.patches.cells) {
      const mark = heap.mark();
      const contents = heap.float64(patch.count * totals.length);
      this.pass(patch, contentKernel(this.physics, patch))({ time: this.time, contents });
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

  private pass(patch: Patch, kernel: Kernel): Pass {
    return this.patches.pass({ ...patch, arrays: { ...patch.arrays, peaks: this.peaks } }, kernel);
  }

  /** Brings the ghosts up to the new time, and reads off how long the next half step may be. */
  private settle(isInitial: boolean): void {
    for (const pass of this.fillGhosts) pass({ time: this.time });
    const peakOf = (offset: number): number => {
      let peak = 0;
      for (let at = offset; at < this.peaks.length; at += PEAKS.stride) {
        for (let lane = 0; lane < LANES; lane++) peak = Math.max(peak, this.peaks[at + lane]);
      }
      return peak;
    };
    this.rates = { signal: peakOf(PEAKS.signal), reaction: peakOf(PEAKS.reaction) };
    if (this.rates.signal === Infinity) throw this.fault(isInitial);
  }

  private *stateItems(): Generator<{ patch: Patch; item: number; boundary?: string }> {
    for (const patch of this.patches.cells) for (let item = 0; item < patch.count; item++) yield { patch, item };
    for (const patch of this.patches.ghosts.filter(({ condition }) => condition.kind !== "wall")) {
      for (let item = 0; item < patch.count; item++) yield { patch, item, boundary: patch.condition.boundary };
    }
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
      if (boundary === undefined) return diagnose(model, state, REMEDY, isInitial) as Error;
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

  private compileVertexSampler(): () => Float64Array {
    const { heap } = this.workspace;
    const fieldCount = this.model.pde.fields.length;
    const all = heap.float64(
      fieldCount * this.patches.cells.reduce((sum, { block }) => sum + block.vertices.length, 0),
    );
    let filled = 0;
    const passes = this.patches.cells.map((patch) => {
      const pass = this.pass(patch, vertexKernel(this.physics, patch));
      const values = all.subarray(filled);
      filled += patch.block.vertices.length * fieldCount;
      return () => pass({ time: this.time, values });
    });
    return () => {
      for (const pass of passes) pass();
      return all;
    };
  }
}
