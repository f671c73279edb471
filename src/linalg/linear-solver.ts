import { InputError } from "../errors.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { inPhase } from "../profile.ts";
import type { CsrMatrix } from "./csr.ts";
import { type DirectOutcome, DirectSolver } from "./direct/direct-solver.ts";
import type { FactorisationName } from "./direct/factors.ts";
import { requireSoundEntries, singularError, stalledError } from "./failures.ts";
import { DEFAULT_RESTART } from "./gmres.ts";
import { IncompleteLu } from "./ilu.ts";
import {
  type IterativeOptions,
  IterativeSolver,
  type KrylovName,
  PLAUSIBLE_ROUND_OFF,
  type Tally,
  TRUSTED_ROUND_OFF,
} from "./iterative-solver.ts";
import { ScaledSystem } from "./scaled-system.ts";
import { Strategy } from "./strategy.ts";

/** Some minutes of one core. Only a direct solve that was asked for by name may take more. */
const FALLBACK_FLOP_LIMIT = 3e12;

export interface LinearSolverOptions extends IterativeOptions {
  /** What to try first. Every choice falls back on the others. "direct" is Cholesky where that applies, else LU. */
  method?: "auto" | KrylovName | "direct" | FactorisationName;
}

export interface LinearSolveOptions {
  tolerance: number;
  /**
   * Positive. Weights that balance the rows make the solve independent of their units. By default they are one over
   * the root of the diagonal if the matrix is symmetric and that is positive, and otherwise one.
   */
  rowWeights?: Float64Array;
}

export interface LinearSolveReport {
  /** "gmres", "bicgstab", "cg" or "direct"; "none" for a zero right-hand side. */
  method: string;
  /** Which one, if the method is "direct". */
  factorisation?: FactorisationName;
  /** Of all the Krylov methods that were tried. */
  iterations: number;
  /** The true, weighted one. It exceeds the tolerance only where round-off does. */
  relativeResidual: number;
}

/** Solves with one matrix pattern many times, falling back from method to method until one succeeds. */
export class LinearSolver {
  private readonly method: "auto" | KrylovName | "direct";
  private readonly system: ScaledSystem;
  private readonly direct: DirectSolver;
  private readonly strategy: Strategy;
  private readonly iterative: IterativeSolver;

  constructor(workspace: Workspace, matrix: CsrMatrix, options: LinearSolverOptions = {}) {
    for (const name of ["restart", "maxIterations"] as const) {
      const value = options[name] ?? 1;
      if (Number.isInteger(value) && value > 0) continue;
      throw new InputError(`The linear solver's ${name} must be a positive whole number, not ${value}.`);
    }
    const { method = "auto" } = options;
    const isFactorisation = method === "cholesky" || method === "lu";
    this.method = isFactorisation ? "direct" : method;
    this.system = new ScaledSystem(workspace, matrix);
    this.direct = new DirectSolver(
      this.system,
      this.method === "direct" ? Infinity : FALLBACK_FLOP_LIMIT,
      isFactorisation ? method : undefined,
    );
    this.strategy = new Strategy(this.system, this.direct);
    this.iterative = new IterativeSolver(this.system, this.strategy, this.method, options);
  }

  /** Heap bytes that a solver of this size needs at least, so that a run can be refused beforehand. */
  static bytesNeeded(rows: number, nonzeros: number): number {
    return ScaledSystem.bytesNeeded(rows) + IncompleteLu.bytesNeeded(rows, nonzeros) + 8 * rows * (DEFAULT_RESTART + 1);
  }

  /** Call after the matrix's values changed. The preconditioner or the factors are rebuilt at the next solve. */
  refresh(): void {
    this.iterative.refresh();
    this.system.refresh();
    this.direct.refresh();
    this.strategy.refresh();
  }

  /**
   * Overwrites x, from a zero guess, so that ||W (b - A x)|| <= tolerance ||W b|| or the residual is mere round-off.
   * Throws SolverError otherwise. The vectors need not be on the heap, and x may be b.
   */
  async solve(
    b: Float64Array,
    x: Float64Array,
    { tolerance, rowWeights }: LinearSolveOptions,
  ): Promise<LinearSolveReport> {
    const { system } = this;
    const { rows } = system.matrix;
    if (b.length !== rows || x.length !== rows || (rowWeights ?? b).length !== rows) {
      throw new RangeError(`The vectors of a linear system with ${rows} rows must have that length.`);
    }
    if (!(tolerance >= 0 && tolerance < 1)) {
      throw new InputError(`The linear solver's tolerance must be at least 0 and below 1, not ${tolerance}.`);
    }
    system.load(b, rowWeights);
    if (system.rightNorm === 0) {
      x.fill(0);
      return { method: "none", iterations: 0, relativeResidual: 0 };
    }
    const tally: Tally = { tolerance, iterations: 0, products: 0, leastResidual: 1 };
    const method = await inPhase("iteration", () => this.tryInTurn(tally));
    if (method === "direct") this.strategy.noteFactored(tally.products);
    else this.strategy.noteIterated(tally.products);
    system.store(x);
    const detail = method === "direct" ? { factorisation: this.direct.name } : {};
    return { method, ...detail, iterations: tally.iterations, relativeResidual: system.relativeResidual };
  }

  private async tryInTurn(tally: Tally): Promise<KrylovName | "direct"> {
    const { system, strategy, direct } = this;
    if (this.method === "direct" || (this.method === "auto" && (await strategy.prefersDirect()))) {
      const outcome = await this.tryDirect(tally);
      if (outcome === "solved") return "direct";
      // Iterations cope with a singular system that has solutions, and a mere attempt at speed must not end that.
      if (outcome === "singular" && !strategy.hasIterated) throw singularError(system.matrix, direct.singularRow);
      system.reset();
    }

    const converged = await this.iterative.solve(tally);
    const limit = system.relativeResidual <= tally.tolerance ? PLAUSIBLE_ROUND_OFF : TRUSTED_ROUND_OFF;
    if (converged && system.roundOff <= limit) return converged;

    const outcome = await this.tryDirect(tally);
    if (outcome === "solved") return "direct";
    if (outcome === "singular") throw singularError(system.matrix, direct.singularRow);
    if (converged && system.roundOff <= PLAUSIBLE_ROUND_OFF) return converged;
    if (converged) throw singularError(system.matrix);

    if (await this.iterative.solveWithOtherPreconditioner(tally)) return "gmres";
    throw stalledError(system.matrix, tally, direct);
  }

  private async tryDirect(tally: Tally): Promise<DirectOutcome> {
    const outcome = await this.direct.solve(tally.tolerance);
    if (outcome === "solved") return outcome;
    requireSoundEntries(this.system.matrix);
    this.strategy.noteDirectFailed();
    return outcome;
  }
}
