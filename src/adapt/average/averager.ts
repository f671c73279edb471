// Follows a run, and a stand-in for the exact solution: the run's own, recovered, or a second run of one degree more.
import { range } from "../../element/cell.ts";
import { InputError, SolverError } from "../../errors.ts";
import type { Refinable, TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { mapByRows, type NodalMap } from "../../mesh/nodal-map.ts";
import type { Space } from "../../mesh/space.ts";
import type { Observer, SolvedSlab } from "../../methods/method.ts";
import { refinableOf } from "../../methods/variational/adaptive-form.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { strongResidual } from "../../problem/linearisation.ts";
import type { Model } from "../../problem/model.ts";
import { isTrial } from "../../problem/symbols.ts";
import { applyTies } from "../../slab/reduction.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import type { FinishedRun, Task } from "../estimator.ts";
import { patchInterpolation } from "../steady/recovery.ts";
import { fittedRows } from "./fit.ts";
import type { Comparison } from "./parts.ts";
import type { SolvedStep, Track } from "./step-sums.ts";
import { type Means, WindowSums } from "./window-sums.ts";

export class Averager {
  readonly model: Model;
  readonly goal: BoundGoal;
  /** Whether the elements are of degree 1 on a tree. */
  readonly hasPatches: boolean;
  private readonly refinable: Refinable;
  private readonly spaces: Record<"own" | "richer", TiedSpace>;
  private readonly exactDegree: number;
  private readonly own: WindowSums;
  private better?: WindowSums;
  private recovery?: NodalMap;

  constructor(
    private readonly task: Task,
    recovers: boolean,
  ) {
    const { model, degree, adapted, options } = task;
    [this.model, this.goal] = [model, task.goal as BoundGoal];
    this.refinable = adapted?.meshes?.[0] ?? refinableOf(model.mesh);
    this.hasPatches = degree === 1 && this.refinable.placesInFamily !== undefined;
    const [own, richer] = [degree, degree + 1].map((each) => this.refinable.spaceOf(each));
    this.spaces = { own, richer };
    const isLinear = isAffine(strongResidual(model.pde), isTrial);
    this.exactDegree = Math.max(2 * degree + 2, isLinear ? 0 : 3 * degree + 1, Math.ceil(options.quadrature as number));
    this.own = this.sumsOn(own.space, true);
    if (recovers) this.better = this.sumsOn(richer.space, false, this.recover);
  }

  /** Once there is a stand-in, and it has passed the window. */
  get comparison(): Comparison {
    const { model, exactDegree, own, better, spaces } = this;
    return { model, exactDegree, richer: spaces.richer, own: own.means as Means, better: better?.means as Means };
  }

  add(solved: SolvedSlab): void {
    const step = this.stepOf(solved);
    this.own.add(step);
    this.better?.add(step);
  }

  /** Makes a second run the stand-in. */
  async runRicher({ steps }: FinishedRun): Promise<void> {
    const sums = this.sumsOn(this.spaces.richer.space, false);
    this.better = sums;
    const { method, model, degree, adapted, resources, progress } = this.task;
    const [start, end] = model.time as readonly [number, number];
    const observer: Observer = {
      begin() {},
      step: (step) => progress((step.end - start) / (end - start)),
      slab: (solved) => sums.add(this.stepOf(solved)),
      progress,
    };
    const richer = {
      ...this.task,
      observer,
      degree: degree + 1,
      stepping: { steps },
      adapted: { ...adapted, meshes: [this.refinable] },
    };
    await withWorkspace(resources, (workspace) => method.run({ ...richer, workspace })).catch((error) => {
      throw error instanceof SolverError
        ? new SolverError(`The estimator's richer run failed. ${error.message}`)
        : error;
    });
  }

  /** To the richer nodes. A fit serves where there are no patches, and gives a patch the values at its hanging nodes. */
  readonly recover = (values: Float64Array): Float64Array => {
    const { own, richer } = this.spaces;
    if (!this.recovery) {
      const fitted = fittedRows(own, richer.space);
      const patches = this.hasPatches ? patchInterpolation(this.model, this.refinable, richer.space) : undefined;
      const isRead = new Uint8Array(richer.space.nodeCount).fill(Number(!patches));
      for (let node = 0; patches && node < isRead.length; node++) {
        patches.visitRow(node, (source) => {
          isRead[source] = 1;
        });
      }
      const fit = mapByRows(own.space.nodeCount, isRead.length, (node, add) => isRead[node] && fitted(node, add));
      this.recovery = patches?.after(fit) ?? fit;
    }
    const [recovered, fieldCount] = [this.recovery.apply(values), this.model.pde.fields.length];
    applyTies([{ ties: richer.ties, fields: range(fieldCount) }], recovered, fieldCount);
    return recovered;
  };

  private sumsOn(space: Space, withData: boolean, carry: Track["carry"] = (values) => values): WindowSums {
    const { model, exactDegree, spaces, goal } = this;
    return new WindowSums({ model, space, test: spaces.richer.space, exactDegree, carry }, goal, withData);
  }

  private stepOf({ slab, mesh, solution, equations }: SolvedSlab): SolvedStep {
    if (equations && !equations.form.simplices) return { slab, mesh, solution, equations };
    throw new InputError(
      `A mean needs steps on layers of cells, and ${this.task.method.name} cuts them into simplices. Use the estimator pu-dwr.`,
    );
  }
}
