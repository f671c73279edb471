import { InputError } from "../errors.ts";
import type { Ledger } from "../ledger.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { inPhase } from "../profile.ts";
import type { CsrMatrix } from "./csr.ts";
import { type DirectOutcome, DirectSolver } from "./direct/direct-solver.ts";
import type { FactorisationName } from "./direct/factors.ts";
import { requireSoundEntries, singularError, stalledError } from "./failures.ts";
import { defaultRestart, gmres } from "./gmres.ts";
import { IncompleteLu } from "./ilu.ts";
import {
  type IterativeOptions,
  IterativeSolver,
  type KrylovName,
  PLAUSIBLE_ROUND_OFF,
  type Tally,
  TRUSTED_ROUND_OFF,
} from "./iterative-solver.ts";
import { type PreconditionerName, Preconditioning } from "./preconditioning.ts";
import { ScaledSystem } from "./scaled-system.ts";
import { Strategy } from "./strategy.ts";
import { Upkeep } from "./upkeep.ts";

/** Some minutes of one core. Only a direct solve that was asked for by name may take more. */
const FALLBACK_FLOP_LIMIT = 3e12;

export interface LinearSolverOptions extends IterativeOptions {
  /** What to try first. Every choice falls back on the others. "direct" is Cholesky where that applies, else LU. */
  method?: "auto" | KrylovName | "direct" | FactorisationName;
  /** Row `i` belongs to field `i % fieldCount`. By default it is guessed from the pattern. */
  fieldCount?: number;
  /** @internal The field whose rows are constraints on the others. It gets the system a block preconditioner. */
  pressureField?: number;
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
  /** Of an iteration; none if that was the factors of a nearby matrix. */
  preconditioner?: PreconditionerName;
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
  private readonly preconditioning: Preconditioning;
  private readonly iterative: IterativeSolver;
  private readonly factorUpkeep = new Upkeep();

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
    this.preconditioning = new Preconditioning(
      this.system,
      options.preconditioner,
      options.fieldCount,
      options.pressureField,
    );
    this.strategy = new Strategy(this.system, this.direct, this.preconditioning);
    this.iterative = new IterativeSolver(this.system, this.strategy, this.preconditioning, this.method, options);
  }

  /** Heap bytes that a solver of this size needs at least, so that a run can be refused beforehand. */
  static bytesNeeded(rows: number, nonzeros: number): number {
    return (
      ScaledSystem.bytesNeeded(rows) + IncompleteLu.bytesNeeded(rows, nonzeros) + 8 * rows * (defaultRestart(rows) + 1)
    );
  }

  /**
   * Call after the matrix's values changed. The preconditioner or the factors are rebuilt at the next solve. If the
   * values are near the last, as in Newton's method, large ones are instead kept for as long as they pay.
   */
  refresh({ isNearby = false }: { isNearby?: boolean } = {}): void {
    this.preconditioning.refresh(isNearby);
    this.factorUpkeep.isStale = true;
    if (!isNearby) this.factorUpkeep.spend();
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
    const outcome = await inPhase(
      "iteration",
      async () => (await this.tryStaleFactors(tally)) ?? this.solveAfresh(tally),
    );
    system.store(x);
    return { ...outcome, iterations: tally.iterations, relativeResidual: system.relativeResidual };
  }

  /** Gives up the factors and the preconditioner of earlier matrices, which no checkpoint holds. */
  forget(): void {
    this.factorUpkeep.spend();
    this.preconditioning.upkeep.spend();
  }

  /**
   * Saves or loads what earlier solves have taught it. `holdsMatrix` says that the matrix has its values, and may serve
   * the next solve too. Otherwise that must follow a `refresh`, and if that is to nearby values, a `forget`.
   */
  async carry(ledger: Ledger, holdsMatrix: boolean): Promise<void> {
    this.strategy.carry(ledger.part("strategy"));
    this.iterative.carry(ledger.part("iteration"));
    this.factorUpkeep.carry(ledger.part("upkeep"));
    this.preconditioning.carry(ledger.part("preconditioner"), holdsMatrix);
    await this.direct.carry(ledger.part("direct"), holdsMatrix);
  }

  /** GMRES with the factors of a nearby matrix, for as long as that is cheaper than new ones. */
  private async tryStaleFactors(tally: Tally): Promise<{ method: string } | undefined> {
    const { system, factorUpkeep: upkeep } = this;
    const { tolerance } = tally;
    const [factors, most] = [
      this.direct.lastFactors,
      Math.min(upkeep.allowance(tolerance), defaultRestart(system.matrix.rows)),
    ];
    if (this.method !== "auto" || !upkeep.isStale || !factors || most === 0) return undefined;
    const { converged, iterations } = await gmres(system, factors, {
      tolerance,
      maxIterations: most,
      isWorthContinuing: (done, remaining) => done + remaining <= most,
    });
    tally.iterations += iterations;
    if (converged && system.roundOff <= TRUSTED_ROUND_OFF) {
      upkeep.noteSolve(iterations, tolerance);
      return { method: "gmres" };
    }
    upkeep.noteFailure();
    system.reset();
    return undefined;
  }

  private async solveAfresh(
    tally: Tally,
  ): Promise<Pick<LinearSolveReport, "method" | "factorisation" | "preconditioner">> {
    const { strategy, direct } = this;
    const method = await this.tryInTurn(tally);
    if (method !== "direct") {
      strategy.noteIterated(tally.products);
      return { method, preconditioner: this.preconditioning.name };
    }
    strategy.noteFactored(tally.products);
    this.factorUpkeep.renew(strategy.substitutionsPerFactorisation);
    return { method, factorisation: direct.name };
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
