import { inPhase } from "../profile.ts";
import { bicgstab } from "./bicgstab.ts";
import { cg } from "./cg.ts";
import { requireSoundEntries } from "./failures.ts";
import { DEFAULT_RESTART, gmres } from "./gmres.ts";
import { IncompleteLu } from "./ilu.ts";
import { DEFAULT_MAX_ITERATIONS } from "./iteration.ts";
import { Jacobi } from "./jacobi.ts";
import type { Preconditioner } from "./preconditioner.ts";
import type { ScaledSystem } from "./scaled-system.ts";
import type { Strategy } from "./strategy.ts";

const KRYLOV = { gmres, bicgstab, cg };
const PRECONDITIONERS = { ilu: IncompleteLu, jacobi: Jacobi };
export type KrylovName = keyof typeof KRYLOV;
export type PreconditionerName = keyof typeof PRECONDITIONERS;

/** GMRES that needs this many products, and as many again, is losing more to its restarts than BiCGStab would. */
const GMRES_HANDOVER = 60;
/** Shifted factors are sure but slow: a solve takes about this many products. */
const SHIFT = 0.5;
const SHIFTED_PRODUCTS = 500;
/** The residual of CG often rises for a long while as the error falls, so its trial is this many times longer. */
const CG_PATIENCE = 3;
/** No other iteration does better on a definite matrix, so CG may run longer. */
const CG_MAX_ITERATIONS = 20_000;
/** CG speeds up as it goes, so a forecast from its recent rate may be this many times too long. */
const CG_PESSIMISM = 10;
/**
 * A singular system yields a huge x, whose round-off hides any residual. An iteration is believed while round-off
 * stays below the first bound, or below the second if it met the tolerance or no factorisation can check it.
 */
export const TRUSTED_ROUND_OFF = 1e-8;
export const PLAUSIBLE_ROUND_OFF = 1e-6;

export interface IterativeOptions {
  /** For CG, "ilu" is incomplete Cholesky. */
  preconditioner?: PreconditionerName;
  /** The length of a cycle of GMRES; 30 by default. */
  restart?: number;
  /** For each method that is tried; by default 20,000 for CG on a symmetric matrix, and otherwise 5000. */
  maxIterations?: number;
  onIteration?(iteration: number, relativeResidual: number): void;
}

/** The running totals of one solve. */
export interface Tally {
  readonly tolerance: number;
  iterations: number;
  products: number;
  leastResidual: number;
}

/** "slow" is CG on a symmetric matrix that was stopped while it still worked. */
type Outcome = "converged" | "failed" | "slow";

/** Tries the Krylov methods in turn, for as long as the strategy finds them cheaper than factoring. */
export class IterativeSolver {
  private readonly system: ScaledSystem;
  private readonly strategy: Strategy;
  private readonly method: "auto" | "direct" | KrylovName;
  private readonly options: IterativeOptions;
  private readonly preconditioners: Partial<Record<PreconditionerName, Preconditioner>> = {};
  /** For each preconditioner that has the current values, whether it was made definite. */
  private readonly upToDate = new Map<PreconditionerName, boolean>();
  /** The iteration that last succeeded, and its preconditioner. */
  private favourite?: KrylovName;
  private preconditioner: PreconditionerName;

  constructor(system: ScaledSystem, strategy: Strategy, method: IterativeSolver["method"], options: IterativeOptions) {
    this.system = system;
    this.strategy = strategy;
    this.method = method;
    this.options = options;
    this.preconditioner = options.preconditioner ?? "ilu";
  }

  refresh(): void {
    this.upToDate.clear();
  }

  /** The method that converged, if any. */
  async solve(tally: Tally): Promise<KrylovName | undefined> {
    const first = this.firstIteration();
    const handsOver = this.method === "auto" && !this.favourite && first === "gmres";
    const others = (["bicgstab", "gmres"] as const).filter((name) => handsOver || name !== first);
    for (const [turn, name] of [first, ...others].entries()) {
      const outcome = await this.iterate(name, this.preconditioner, tally, handsOver && turn === 0);
      if (outcome === "converged") {
        this.favourite = name;
        return name;
      }
      if (turn === 0) requireSoundEntries(this.system.matrix);
      if (outcome === "slow") return undefined;
      if (this.method === "auto" && (await this.strategy.isFactoringCheaperThan(tally.products))) break;
    }
    return this.solveShifted(tally);
  }

  /** The sweeps of ILU(0) can be unstable where the diagonal alone is merely slow. The method is GMRES. */
  async solveWithOtherPreconditioner(tally: Tally): Promise<boolean> {
    const other = this.preconditioner === "ilu" ? "jacobi" : "ilu";
    const outcome = await this.iterate("gmres", other, tally);
    if (outcome !== "converged" || this.system.roundOff > PLAUSIBLE_ROUND_OFF) return false;
    if (this.method === "auto") this.preconditioner = other;
    return true;
  }

  /** A weak diagonal, as in unstabilised advection, makes the sweeps of ILU(0) unstable, and a shift cures that. */
  private async solveShifted(tally: Tally): Promise<KrylovName | undefined> {
    const { ilu } = this.preconditioners;
    if (!(ilu instanceof IncompleteLu) || ilu.shift > 0 || this.preconditioner !== "ilu") return undefined;
    if (await this.strategy.isFactoringCheaperThan(SHIFTED_PRODUCTS)) return undefined;
    ilu.shift = SHIFT;
    this.upToDate.delete("ilu");
    this.favourite = "bicgstab";
    return this.solve(tally);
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
  ): Promise<Outcome> {
    const { system, options } = this;
    const definite = name === "cg" && system.isSymmetric;
    const { restart = DEFAULT_RESTART, maxIterations = definite ? CG_MAX_ITERATIONS : DEFAULT_MAX_ITERATIONS } =
      options;
    // Claimed at once, so that a later change of method does not claim them a second time.
    system.space.scratch(Math.max(5, Math.min(restart, system.matrix.rows) + 1));
    let isWorthwhile = true;
    const { converged, iterations } = await KRYLOV[name](
      system,
      inPhase("factoring", () => this.prepared(preconditioner, definite)),
      {
        tolerance: tally.tolerance,
        restart,
        maxIterations,
        onIteration: (residual) => {
          tally.iterations++;
          tally.products += productsPerIteration(name);
          options.onIteration?.(tally.iterations, residual);
        },
        isWorthContinuing: async (done, remaining) => {
          if (handsOver && Math.min(done, remaining) >= GMRES_HANDOVER) return false;
          isWorthwhile = await this.isWorthContinuing(name, done, remaining, maxIterations);
          return isWorthwhile;
        },
      },
    );
    if (converged) return "converged";
    if (!(system.relativeResidual < 1 && system.roundOff < TRUSTED_ROUND_OFF)) system.reset();
    tally.leastResidual = Math.min(tally.leastResidual, system.relativeResidual);
    return definite && (!isWorthwhile || iterations >= maxIterations) ? "slow" : "failed";
  }

  private async isWorthContinuing(name: KrylovName, done: number, remaining: number, most: number): Promise<boolean> {
    const { strategy } = this;
    const products = productsPerIteration(name);
    const [patience, pessimism] = name === "cg" ? [CG_PATIENCE, CG_PESSIMISM] : [1, 1];
    if (done + remaining <= most && (this.method !== "auto" || remaining < done)) return true;
    if (!(await strategy.hasHadFairTrial((products * done) / patience))) return true;
    const isHopeless = done + remaining / pessimism > most;
    return !isHopeless && !(await strategy.isFactoringCheaperThan(products * remaining));
  }

  private prepared(name: PreconditionerName, definite: boolean): Preconditioner {
    const { space, matrix, weights } = this.system;
    this.preconditioners[name] ??= new PRECONDITIONERS[name](space, matrix);
    if (this.upToDate.get(name) !== definite) this.preconditioners[name].update(weights, definite);
    this.upToDate.set(name, definite);
    return this.preconditioners[name];
  }
}

function productsPerIteration(name: KrylovName): number {
  return name === "bicgstab" ? 2 : 1;
}
