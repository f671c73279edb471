import type { Kernel } from "../../kernel/builder.ts";
import type { Ledger } from "../../ledger.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Physics } from "../explicit/physics.ts";
import type { MethodContext } from "../method.ts";
import { CalmCells } from "./calm.ts";
import { Marcher, type OutputKernels } from "./marcher.ts";
import type { CellPatch, GhostPatch, Pass, Patch, Patches } from "./patches.ts";

/** What differs between the degrees. */
export interface CeseKernels extends OutputKernels {
  initial(patch: CellPatch, data: readonly Expr[]): Kernel;
  /** Fills the ghosts' states. */
  ghost(patch: GhostPatch, condition: Exclude<Condition, { kind: "wall" }>): Kernel;
  send(patch: Patch, condition?: Condition): Kernel;
  /** Sends back the mirror image of what the cells sent. */
  wall(patch: GhostPatch, condition: Condition & { kind: "wall" }): Kernel;
  update(patch: CellPatch): Kernel;
}

/** CESE's half step: all cells and ghosts send, and then each cell sums what it was sent. */
export class CeseMarcher extends Marcher {
  private readonly fillGhosts: Pass[] = [];
  private readonly send: Pass[];
  private readonly update: Pass[];
  private readonly calm: CalmCells;

  constructor(context: MethodContext, physics: Physics, patches: Patches, kernels: CeseKernels) {
    super(context, physics, patches, kernels);
    const { cells, ghosts } = patches;
    this.calm = new CalmCells(this.workspace.heap, this.model, physics, patches);
    this.send = this.calm.sending.map((patch) => this.pass(patch, kernels.send(patch)));
    this.update = this.calm.updating.map((patch) => this.pass(patch, kernels.update(patch)));
    for (const patch of ghosts) {
      const { condition } = patch;
      if (condition.kind === "wall") {
        this.send.push(this.pass(patch, kernels.wall(patch, condition)));
      } else {
        this.fillGhosts.push(this.pass(patch, kernels.ghost(patch, condition)));
        this.send.push(this.pass(patch, kernels.send(patch, condition)));
      }
    }
    for (const patch of cells) this.pass(patch, kernels.initial(patch, this.model.initial))({ time: this.time });
    this.prepareStep(true);
  }

  override carry(ledger: Ledger, time: number): void {
    super.carry(ledger, time);
    this.calm.carry(ledger.hints("calm"));
  }

  protected prepareStep(isInitial: boolean): void {
    for (const pass of this.fillGhosts) pass({ time: this.time });
    this.settle(isInitial);
  }

  halfStepTo(time: number): void {
    const delta = time - this.time;
    for (const pass of this.send) pass({ time: this.time, delta });
    for (const pass of this.update) pass({ time, delta });
    this.time = time;
    this.prepareStep(false);
    this.rates = { ...this.rates, signal: Math.max(this.rates.signal, this.calm.signal) };
    this.calm.afterHalfStep(time, delta);
  }
}
