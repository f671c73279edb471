import type { Ledger } from "../../ledger.ts";
import { inPhase } from "../../profile.ts";
import { nonzerosOf } from "../csr.ts";
import type { ScaledSystem } from "../scaled-system.ts";
import { Analysis } from "./analysis.ts";
import { type Factorisation, type FactorisationName, type Factors, uncertaintyOf } from "./factors.ts";
import { SparseCholesky } from "./sparse-cholesky.ts";
import { SparseLu } from "./sparse-lu.ts";

/** A pivot of the equilibrated matrix below this, or round-off in the residual above that, hints at singularity. */
const SUSPECT_PIVOT = 1e-7;
const SUSPECT_ROUND_OFF = 1e-10;
/** With fewer sure digits than this, a matrix is singular to working precision. */
const SINGULAR_UNCERTAINTY = 1e-3;
const SINGULAR_ROUND_OFF = 1e-2;
/** A negative pivot this small is a zero with round-off. */
const VANISHED_PIVOT = 1e-11;
/** What the factors take at least, for each entry of the matrix. */
const LEAST_BYTES_PER_ENTRY = { cholesky: 4, lu: 16 };

const FACTORISATIONS = { cholesky: SparseCholesky, lu: SparseLu };
const STATES = ["stale", "factored", "verified", "singular", "too large"] as const;
export type DirectOutcome = "solved" | "singular" | "too large";

/** Cholesky or LU with iterative refinement. It analyses the pattern once and factors once for each set of values. */
export class DirectSolver {
  readonly analysis: Analysis;
  /** An unknown that a singular matrix leaves undetermined, if one was found. */
  singularRow?: number;
  /** The last that were made, unless that failed. They outlast a refresh. */
  lastFactors?: Factors;
  private readonly system: ScaledSystem;
  private readonly flopLimit: number;
  private readonly preferred?: FactorisationName;
  private factors: Partial<Record<FactorisationName, Factors>> = {};
  private factorBytes: Partial<Record<FactorisationName, number>> = {};
  private isIndefinite = false;
  private hasMadeLu = false;
  private state: (typeof STATES)[number] = "stale";
  /** Those of the rows, when the factors were made. */
  private weights?: Float64Array;

  constructor(system: ScaledSystem, flopLimit: number, preferred?: FactorisationName) {
    this.system = system;
    this.flopLimit = flopLimit;
    this.preferred = preferred;
    this.analysis = new Analysis(system.workspace, system.matrix);
  }

  /** The factorisation that the current values have, or would be given. */
  get name(): FactorisationName {
    return this.preferred !== "lu" && !this.isIndefinite && this.system.isSymmetric ? "cholesky" : "lu";
  }

  get isFactored(): boolean {
    return this.state === "factored" || this.state === "verified";
  }

  /** The work still to do before the first substitution. A lower bound until the analysis is complete. */
  get setupWork(): number {
    if (this.isFactored) return 0;
    if (this.state !== "stale" || this.isOutOfReach) return Infinity;
    return this.analysis.workAhead(this.name);
  }

  /** Heap bytes that the factors have yet to claim; a lower bound until the analysis is complete. */
  get bytesNeeded(): number {
    const { name } = this;
    const { tree, isComplete } = this.analysis;
    const { matrix } = this.system;
    if (this.factors[name]) return 0;
    if (!tree || !isComplete) return LEAST_BYTES_PER_ENTRY[name] * nonzerosOf(matrix);
    this.factorBytes[name] ??= FACTORISATIONS[name].bytesNeeded(matrix, tree);
    return this.factorBytes[name];
  }

  /** Zero until the analysis is complete. */
  get flops(): number {
    const { tree, isComplete } = this.analysis;
    return tree && isComplete ? tree.flops / (this.name === "cholesky" ? 2 : 1) : 0;
  }

  get isTooSlow(): boolean {
    return this.flops > this.flopLimit;
  }

  refresh(): void {
    this.state = "stale";
    this.singularRow = undefined;
    // A matrix that was indefinite is likely to stay so, and each vain attempt costs up to half an LU.
    if (this.preferred === "cholesky" || !this.hasMadeLu) this.isIndefinite = false;
  }

  /** Analyses the pattern, but only for as long as the factors might cost less than `budget`. */
  async analyse(budget = Infinity): Promise<void> {
    while (!this.analysis.isComplete && this.setupWork < budget)
      await inPhase("factoring", () => this.analysis.advance(this.name));
  }

  /** Solves the system from zero. If the factors are too large, it leaves the system as it was. */
  async solve(tolerance: number): Promise<DirectOutcome> {
    return (await this.factor()) ?? this.substitute(tolerance);
  }

  /** Factors the current values unless that is done, and returns the obstacle if there is one. */
  async factor(): Promise<"singular" | "too large" | undefined> {
    if (this.state === "stale") await inPhase("factoring", () => this.factorAnew());
    return this.state === "singular" || this.state === "too large" ? this.state : undefined;
  }

  /** Solves the system from zero, with the factors that are there. */
  substitute(tolerance: number): "solved" | "singular" {
    const { system } = this;
    const factors = this.factors[this.name] as Factors;
    system.reset();
    let before: number;
    let after = Infinity;
    do {
      system.precondition(factors, system.residual, system.residual);
      system.space.combine(system.x, 1, system.x, 1, system.residual);
      system.measure();
      [before, after] = [after, system.relativeResidual];
    } while (!system.isSolved(tolerance) && after < before / 2);
    const isSolved = system.isSolved(tolerance) && system.roundOff < SINGULAR_ROUND_OFF;
    if (this.state === "factored" && (!isSolved || system.roundOff > SUSPECT_ROUND_OFF)) this.verify();
    return this.isFactored && isSolved ? "solved" : "singular";
  }

  /** With `holdsMatrix`, loading makes the factors again, just as they were made. */
  async carry(ledger: Ledger, holdsMatrix: boolean): Promise<void> {
    this.isIndefinite = ledger.flag("isIndefinite", this.isIndefinite);
    this.hasMadeLu = ledger.flag("hasMadeLu", this.hasMadeLu);
    await this.analysis.carry(ledger.part("analysis"));
    if (!holdsMatrix) return;
    this.state = ledger.word("state", this.state, STATES);
    const weights = ledger.optional("weights", this.weights, this.system.matrix.rows);
    if (!ledger.isLoading || !this.isFactored) return;
    this.system.restoreWeights(weights);
    this.state = "stale";
    await this.factor();
  }

  private get isOutOfReach(): boolean {
    return this.isTooSlow || this.bytesNeeded > this.system.workspace.heap.freeBytes;
  }

  private async factorAnew(): Promise<void> {
    // Claimed now, so that the factors cannot take the room that a later check needs.
    this.system.space.scratch(3);
    this.lastFactors = undefined;
    if (this.analysis.discardIfOutgrown()) [this.factors, this.factorBytes, this.hasMadeLu] = [{}, {}, false];
    this.weights = this.system.weights?.slice();
    await this.analyse();
    let result = await this.attempt();
    if (result.status === "indefinite") {
      const { row, pivot } = result;
      this.isIndefinite = true;
      result = await this.attempt();
      if (result.status === "too large" && pivot > -VANISHED_PIVOT) result = { status: "singular", row };
    }
    this.state = result.status === "indefinite" ? "singular" : result.status;
    if (result.status === "singular") this.singularRow = result.row;
    if (result.status === "factored" && result.smallestPivot < SUSPECT_PIVOT) this.verify();
    if (this.isFactored) this.lastFactors = this.factors[this.name];
  }

  private async attempt(): Promise<Factorisation> {
    const { name } = this;
    const { tree, isComplete } = this.analysis;
    const { space, matrix, weights, workspace } = this.system;
    if (!tree || !isComplete || this.isOutOfReach) return { status: "too large" };
    const start = workspace.heap.mark();
    this.factors[name] ??= new FACTORISATIONS[name](space, matrix, tree);
    this.hasMadeLu ||= name === "lu";
    const end = workspace.heap.mark();
    const result = await this.factors[name].factor(weights);
    if (result.status === "indefinite" && end > start && workspace.heap.mark() === end) {
      // The LU can have the room.
      workspace.heap.release(start);
      this.factors[name] = undefined;
    }
    return result;
  }

  private verify(): void {
    const { size, row } = uncertaintyOf(this.factors[this.name] as Factors, this.system.space, this.system.matrix);
    this.state = size < SINGULAR_UNCERTAINTY ? "verified" : "singular";
    if (this.state === "singular") this.singularRow = row;
  }
}
