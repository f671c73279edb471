import { InputError } from "../errors.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { bicgstab } from "./bicgstab.ts";
import { cg } from "./cg.ts";
import type { CsrMatrix } from "./csr.ts";
import { type DirectOutcome, DirectSolver, type FactorisationName } from "./direct/direct-solver.ts";
import { requireFinite, singularError, stalledError } from "./failures.ts";
import { DEFAULT_RESTART, gmres } from "./gmres.ts";
import { IncompleteLu } from "./ilu.ts";
import { DEFAULT_MAX_ITERATIONS } from "./iteration.ts";
import { Jacobi } from "./jacobi.ts";
import type { Preconditioner } from "./preconditioner.ts";
import { ScaledSystem } from "./scaled-system.ts";
import { Strategy } from "./strategy.ts";

const KRYLOV = { gmres, bicgstab, cg };
const PRECONDITIONERS = { ilu: IncompleteLu, jacobi: Jacobi };
type KrylovName = keyof typeof KRYLOV;
type PreconditionerName = keyof typeof PRECONDITIONERS;

/** Some minutes of one core. Only a direct solve that was asked for by name may take more. */
const FALLBACK_FLOP_LIMIT = 3e12;
/** GMRES that needs this many products, and as many again, is losing more to its restarts than BiCGStab would. */
const GMRES_HANDOVER = 60;
/** Shifted factors are sure but slow: a solve takes about this many products. */
const SHIFT = 0.5;
const SHIFTED_PRODUCTS = 500;
/** The residual of CG often rises for a long while as the error falls, so its trial is this many times longer. */
const CG_PATIENCE = 3;
/**
 * A singular system yields a huge x, whose round-off hides any residual. An iteration is believed while round-off
 * stays below the first bound, or below the second if it met the tolerance or no factorisation can check it.
 */
const TRUSTED_ROUND_OFF = 1e-8;
const PLAUSIBLE_ROUND_OFF = 1e-6;

export interface LinearSolverOptions {
  /** What to try first. Every choice falls back on the others. */
  method?: "auto" | KrylovName | "direct" | FactorisationName;
  preconditioner?: PreconditionerName;
  /** The length of a cycle of GMRES; 30 by default. */
  restart?: number;
  /** For each method that is tried; 5000 by default. */
  maxIterations?: number;
  onIteration?(iteration: number, relativeResidual: number): void;
}

export interface LinearSolveOptions {
  tolerance: number;
  /** Positive. Weights that balance the rows make the solve independent of their units. */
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

/** The running totals of one solve. */
interface Tally {
  readonly tolerance: number;
  iterations: number;
  products: number;
  leastResidual: number;
}

/** Solves with one matrix pattern many times, falling back from method to method until one succeeds. */
export class LinearSolver {
  private readonly options: LinearSolverOptions;
  private readonly method: "auto" | KrylovName | "direct";
  private readonly system: ScaledSystem;
  private readonly direct: DirectSolver;
  private readonly strategy: Strategy;
  private readonly preconditioners: Partial<Record<PreconditionerName, Preconditioner>> = {};
  private readonly upToDate = new Set<PreconditionerName>();
  /** The iteration that last succeeded, and its preconditioner. */
  private favourite?: KrylovName;
  private preconditioner: PreconditionerName;

  constructor(workspace: Workspace, matrix: CsrMatrix, options: LinearSolverOptions = {}) {
    for (const name of ["restart", "maxIterations"] as const) {
      const value = options[name] ?? 1;
      if (Number.isInteger(value) && value > 0) continue;
      throw new InputError(`The linear solver's ${name} must be a positive whole number, not ${value}.`);
    }
    this.options = options;
    const { method = "auto" } = options;
    const isFactorisation = method === "cholesky" || method === "lu";
    this.method = isFactorisation ? "direct" : method;
    this.preconditioner = options.preconditioner ?? "ilu";
    this.system = new ScaledSystem(workspace, matrix);
    this.direct = new DirectSolver(
      this.system,
      this.method === "direct" ? Infinity : FALLBACK_FLOP_LIMIT,
      isFactorisation ? method : undefined,
    );
    this.strategy = new Strategy(this.system, this.direct);
  }

  /** Heap bytes that a solver of this size needs at least, so that a run can be refused beforehand. */
  static bytesNeeded(rows: number, nonzeros: number): number {
    return ScaledSystem.bytesNeeded(rows) + IncompleteLu.bytesNeeded(rows, nonzeros) + 8 * rows * (DEFAULT_RESTART + 1);
  }

  /** Call after the matrix's values changed. The preconditioner or the factors are rebuilt at the next solve. */
  refresh(): void {
    this.upToDate.clear();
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
    const method = await this.tryInTurn(tally);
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
      if (outcome === "singular" && !strategy.hasIterated) throw singularError(system.matrix);
      system.reset();
    }

    const converged = (await this.tryIterations(tally)) ?? (await this.tryShifted(tally));
    const limit = system.relativeResidual <= tally.tolerance ? PLAUSIBLE_ROUND_OFF : TRUSTED_ROUND_OFF;
    if (converged && system.roundOff <= limit) return converged;

    const outcome = await this.tryDirect(tally);
    if (outcome === "solved") return "direct";
    if (outcome === "singular") throw singularError(system.matrix);
    if (converged && system.roundOff <= PLAUSIBLE_ROUND_OFF) return converged;
    if (converged) throw singularError(system.matrix);

    // The sweeps of ILU(0) can be unstable where the diagonal alone is merely slow.
    const other = this.preconditioner === "ilu" ? "jacobi" : "ilu";
    if ((await this.iterate("gmres", other, tally)) && system.roundOff <= PLAUSIBLE_ROUND_OFF) {
      if (this.method === "auto") this.preconditioner = other;
      return "gmres";
    }
    throw stalledError(tally.iterations, tally.leastResidual, tally.tolerance, direct);
  }

  private async tryDirect(tally: Tally): Promise<DirectOutcome> {
    const outcome = await this.direct.solve(tally.tolerance);
    if (outcome === "solved") return outcome;
    requireFinite(this.system.matrix);
    this.strategy.noteDirectFailed();
    return outcome;
  }

  /** The method that converged, if any. */
  private async tryIterations(tally: Tally): Promise<KrylovName | undefined> {
    const first = this.firstIteration();
    const handsOver = this.method === "auto" && !this.favourite && first === "gmres";
    const others = (["bicgstab", "gmres"] as const).filter((name) => handsOver || name !== first);
    for (const [turn, name] of [first, ...others].entries()) {
      if (await this.iterate(name, this.preconditioner, tally, handsOver && turn === 0)) {
        this.favourite = name;
        return name;
      }
      if (turn === 0) requireFinite(this.system.matrix);
      if (this.method === "auto" && (await this.strategy.isFactoringCheaperThan(tally.products))) break;
    }
    return undefined;
  }

  /** A weak diagonal, as in unstabilised advection, makes the sweeps of ILU(0) unstable, and a shift cures that. */
  private async tryShifted(tally: Tally): Promise<KrylovName | undefined> {
    const { ilu } = this.preconditioners;
    if (!(ilu instanceof IncompleteLu) || ilu.shift > 0 || this.preconditioner !== "ilu") return undefined;
    if (await this.strategy.isFactoringCheaperThan(SHIFTED_PRODUCTS)) return undefined;
    ilu.shift = SHIFT;
    this.upToDate.delete("ilu");
    this.favourite = "bicgstab";
    return this.tryIterations(tally);
  }

  private firstIteration(): KrylovName {
    if (this.method !== "auto" && this.method !== "direct") return this.method;
    if (this.favourite && this.favourite !== "cg") return this.favourite;
    return this.system.isSymmetric ? "cg" : "gmres";
  }

  /** Runs one method from the current x. On failure it keeps that x only if it is a sound start for the next. */
  private async iterate(
    name: KrylovName,
    preconditioner: PreconditionerName,
    tally: Tally,
    handsOver = false,
  ): Promise<boolean> {
    const { system, strategy, options } = this;
    const { restart = DEFAULT_RESTART, maxIterations = DEFAULT_MAX_ITERATIONS } = options;
    const products = name === "bicgstab" ? 2 : 1;
    // Claimed at once, so that a later change of method does not claim them a second time.
    system.space.scratch(Math.max(5, Math.min(restart, system.matrix.rows) + 1));
    const { converged } = await KRYLOV[name](system, this.prepared(preconditioner), {
      tolerance: tally.tolerance,
      restart,
      maxIterations,
      onIteration: (residual) => {
        tally.iterations++;
        tally.products += products;
        options.onIteration?.(tally.iterations, residual);
      },
      isWorthContinuing: async (done, remaining) => {
        if (handsOver && Math.min(done, remaining) >= GMRES_HANDOVER) return false;
        const isHopeless = done + remaining > maxIterations;
        if (!isHopeless && (this.method !== "auto" || remaining < done)) return true;
        if (!(await strategy.hasHadFairTrial((products * done) / (name === "cg" ? CG_PATIENCE : 1)))) return true;
        return !isHopeless && !(await strategy.isFactoringCheaperThan(products * remaining));
      },
    });
    if (converged) return true;
    if (!(system.relativeResidual < 1 && system.roundOff < TRUSTED_ROUND_OFF)) system.reset();
    tally.leastResidual = Math.min(tally.leastResidual, system.relativeResidual);
    return false;
  }

  private prepared(name: PreconditionerName): Preconditioner {
    const { space, matrix, weights } = this.system;
    this.preconditioners[name] ??= new PRECONDITIONERS[name](space, matrix);
    if (!this.upToDate.has(name)) this.preconditioners[name].update(weights);
    this.upToDate.add(name);
    return this.preconditioners[name];
  }
}
