import type { Ledger } from "../ledger.ts";
import type { DirectSolver } from "./direct/direct-solver.ts";
import { LEAST_LARGE_ROWS, type Preconditioning } from "./preconditioning.ts";
import type { ScaledSystem } from "./scaled-system.ts";
import { factorWork, incompleteFactorWork, iterationWork, substitutionWork } from "./work.ts";

/** An iteration gets this share of the work of a factorisation to show its rate, within the bounds below. */
const TRIAL_SHARE = 1 / 4;
const SHORTEST_TRIAL = 30;
const LONGEST_TRIAL = 500;
/** Solves that take fewer products than this are as fast as substitutions. */
const FEW_PRODUCTS = 6;
/** An analysis that may prove useless may cost this share of the work done so far. */
const ANALYSIS_SHARE = 1 / 2;
/** Factors that are merely faster may take this share of the free heap. */
const OPTIONAL_MEMORY_SHARE = 1 / 4;
/** Iterations that failed get another chance once factorisations have cost this many times what the failure did. */
const RETRY_RATIO = 16;

/**
 * CG takes at least about this many products on coupled fields, as in least squares or elasticity. Their analysis
 * costs far fewer, whereas that of a single field can cost more than the whole iteration.
 */
const COUPLED_PRODUCTS = 300;
const COUPLED_FIELDS = 1.5;
/** The same for the first few solves of a flow with the block preconditioner, which one set of factors would serve. */
const SADDLE_POINT_PRODUCTS = 600;

/** Weighs iterating against factoring, from the work that earlier solves took. */
export class Strategy {
  /** Products in the last solve by iteration. */
  private lastProducts = 0;
  private totalWork = 0;
  /** Work to spend on factorisations before iterating again. */
  private penalty = 0;
  private solves = 0;
  private solvesOfLastMatrix = 0;
  private directFailed = false;

  constructor(
    private readonly system: ScaledSystem,
    private readonly direct: DirectSolver,
    private readonly preconditioning: Preconditioning,
  ) {}

  /** How many steps of an iteration with the factors cost as much as new ones. Zero for a small matrix. */
  get substitutionsPerFactorisation(): number {
    const { matrix } = this.system;
    const { tree } = this.direct.analysis;
    if (!tree || matrix.rows < LEAST_LARGE_ROWS) return 0;
    return factorWork(tree, this.direct.name) / (substitutionWork(tree) + iterationWork(matrix) / 2);
  }

  /** Whether an iteration has solved a system, so that it remains an option if the factorisation fails. */
  get hasIterated(): boolean {
    return this.lastProducts > 0;
  }

  private get avoidsDirect(): boolean {
    return this.directFailed && this.hasIterated;
  }

  refresh(): void {
    this.solvesOfLastMatrix = this.solves || this.solvesOfLastMatrix;
    this.solves = 0;
  }

  noteIterated(products: number): void {
    this.solves++;
    this.lastProducts = products;
    this.totalWork += products * iterationWork(this.system.matrix);
    this.penalty = 0;
  }

  /** Records a direct solve, and the products of the iterations that were given up before it. */
  noteFactored(wastedProducts: number): void {
    const { matrix } = this.system;
    this.solves++;
    this.directFailed = false;
    if (wastedProducts === 0) return;
    this.penalty = RETRY_RATIO * (wastedProducts * iterationWork(matrix) + incompleteFactorWork(matrix));
  }

  noteDirectFailed(): void {
    this.directFailed = true;
  }

  carry(ledger: Ledger): void {
    this.lastProducts = ledger.number("lastProducts", this.lastProducts);
    this.totalWork = ledger.number("totalWork", this.totalWork);
    this.penalty = ledger.number("penalty", this.penalty);
    this.solves = ledger.count("solves", this.solves);
    this.solvesOfLastMatrix = ledger.count("solvesOfLastMatrix", this.solvesOfLastMatrix);
    this.directFailed = ledger.flag("directFailed", this.directFailed);
  }

  /** Whether the next solve should skip the iterations. */
  async prefersDirect(): Promise<boolean> {
    const { direct, solves } = this;
    const { matrix, workspace } = this.system;
    if (this.avoidsDirect) return false;
    if (direct.isFactored || direct.analysis.isNarrow) return true;
    if (this.penalty > 0) {
      this.penalty -= direct.setupWork;
      return true;
    }
    if (!this.hasIterated) {
      if (this.preconditioning.isSaddlePoint) return this.isFactoringCheaperThan(SADDLE_POINT_PRODUCTS);
      const isCoupled = this.system.isSymmetric && matrix.rows >= COUPLED_FIELDS * direct.analysis.nodeCount;
      return isCoupled && !this.preconditioning.isSureToBeFast && this.isFactoringCheaperThan(COUPLED_PRODUCTS);
    }
    if (this.lastProducts < FEW_PRODUCTS) return false;
    // The best guess at the solves still to come is the number seen, with this matrix or the last.
    const expectedSolves = Math.max(solves, this.solvesOfLastMatrix);
    const work = this.lastProducts * iterationWork(matrix);
    await direct.analyse(Math.min(ANALYSIS_SHARE * this.totalWork, expectedSolves * work));
    const { tree, isComplete } = direct.analysis;
    if (!tree || !isComplete || direct.bytesNeeded > OPTIONAL_MEMORY_SHARE * workspace.heap.freeBytes) return false;
    return expectedSolves * (work - substitutionWork(tree)) > direct.setupWork;
  }

  /** Whether an iteration has shown its rate, in products. Until then a plateau may still end. */
  async hasHadFairTrial(done: number): Promise<boolean> {
    if (done < SHORTEST_TRIAL) return false;
    return done >= LONGEST_TRIAL || (await this.isFactoringCheaperThan(done / TRIAL_SHARE));
  }

  async isFactoringCheaperThan(products: number): Promise<boolean> {
    const work = products * iterationWork(this.system.matrix);
    if (this.avoidsDirect) return false;
    await this.direct.analyse(work);
    return this.direct.setupWork < work;
  }
}
