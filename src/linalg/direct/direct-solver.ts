import { nonzerosOf } from "../csr.ts";
import type { ScaledSystem } from "../scaled-system.ts";
import { dissectionWork, factorWork } from "../work.ts";
import { bandBlocks, isNarrow } from "./band.ts";
import { dissect } from "./dissection.ts";
import { type FrontTree, frontTree } from "./front-tree.ts";
import { graphOf } from "./graph.ts";
import { SparseLu } from "./sparse-lu.ts";

/** A pivot of the equilibrated matrix below this, or round-off in the residual above that, hints at singularity. */
const SUSPECT_PIVOT = 1e-7;
const SUSPECT_ROUND_OFF = 1e-10;
/** With fewer sure digits than this, a matrix is singular to working precision. */
const SINGULAR_UNCERTAINTY = 1e-3;
const SINGULAR_ROUND_OFF = 1e-2;
/** The factors and the entry lists take at least this much for each entry of the matrix. */
const LEAST_BYTES_PER_ENTRY = 16;

export type DirectOutcome = "solved" | "singular" | "too large";

/** Sparse LU with iterative refinement. It analyses the pattern once and factors once for each set of values. */
export class DirectSolver {
  /** Known after `analyse`, unless the factors are plainly too large. */
  tree?: FrontTree;
  private readonly system: ScaledSystem;
  private readonly flopLimit: number;
  private narrow?: boolean;
  private lu?: SparseLu;
  private state: "stale" | "factored" | "verified" | "singular" | "too large" = "stale";

  constructor(system: ScaledSystem, flopLimit: number) {
    this.system = system;
    this.flopLimit = flopLimit;
  }

  get isNarrow(): boolean {
    this.narrow ??= isNarrow(this.system.matrix);
    return this.narrow;
  }

  get isFactored(): boolean {
    return this.state === "factored" || this.state === "verified";
  }

  /** The work still to do before the first substitution. Until the analysis, only the analysis is counted. */
  get setupWork(): number {
    if (this.isFactored) return 0;
    if (this.state !== "stale" || this.isOutOfReach) return Infinity;
    if (this.tree) return factorWork(this.tree);
    return this.isNarrow ? 0 : dissectionWork(this.system.matrix);
  }

  /** Heap bytes that the factors have yet to claim; a lower bound until the analysis. */
  get bytesNeeded(): number {
    const { matrix } = this.system;
    if (this.lu) return 0;
    return this.tree ? SparseLu.bytesNeeded(matrix, this.tree) : LEAST_BYTES_PER_ENTRY * nonzerosOf(matrix);
  }

  get isTooSlow(): boolean {
    return (this.tree?.flops ?? 0) > this.flopLimit;
  }

  refresh(): void {
    this.state = "stale";
  }

  async analyse(): Promise<void> {
    if (this.tree || this.isOutOfReach) return;
    const { matrix, workspace } = this.system;
    const graph = graphOf(matrix);
    const blocks = this.isNarrow ? bandBlocks(matrix.rows) : await dissect(graph, () => workspace.breathe());
    this.tree = frontTree(graph, blocks);
  }

  /** Solves the system from zero. If the factors are too large, it leaves the system as it was. */
  async solve(tolerance: number): Promise<DirectOutcome> {
    if (this.state === "stale") await this.factor();
    if (this.state === "singular" || this.state === "too large") return this.state;
    const { system } = this;
    const lu = this.lu as SparseLu;
    system.reset();
    let before = Infinity;
    for (;;) {
      system.precondition(lu, system.residual, system.residual);
      system.space.combine(system.x, 1, system.x, 1, system.residual);
      system.measure();
      if (system.isSolved(tolerance)) break;
      if (!(system.relativeResidual < before / 2)) return "singular";
      before = system.relativeResidual;
    }
    if (system.roundOff > SUSPECT_ROUND_OFF && this.state === "factored") this.verify(lu);
    return this.isFactored && system.roundOff < SINGULAR_ROUND_OFF ? "solved" : "singular";
  }

  private get isOutOfReach(): boolean {
    return this.isTooSlow || this.bytesNeeded > this.system.workspace.heap.freeBytes;
  }

  private async factor(): Promise<void> {
    const { space, matrix, weights } = this.system;
    // Claimed now, so that the factors cannot take the room that a later check needs.
    space.scratch(3);
    await this.analyse();
    if (!this.tree || this.isOutOfReach) {
      this.state = "too large";
      return;
    }
    this.lu ??= new SparseLu(space, matrix, this.tree);
    const result = await this.lu.factor(weights);
    this.state = result.status;
    if (result.status === "factored" && result.smallestPivot < SUSPECT_PIVOT) this.verify(this.lu);
  }

  private verify(lu: SparseLu): void {
    this.state = lu.uncertainty() < SINGULAR_UNCERTAINTY ? "verified" : "singular";
  }
}
