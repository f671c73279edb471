import type { Ledger } from "../ledger.ts";
import { bicgstab } from "./bicgstab.ts";
import { cg } from "./cg.ts";
import { requireSoundEntries } from "./failures.ts";
import { defaultRestart, gmres } from "./gmres.ts";
import { DEFAULT_MAX_ITERATIONS } from "./iteration.ts";
import type { PreconditionerChoice, Preconditioning } from "./preconditioning.ts";
import type { ScaledSystem } from "./scaled-system.ts";
import type { Strategy } from "./strategy.ts";
import { digitsOf } from "./upkeep.ts";

const KRYLOV = { gmres, bicgstab, cg };
export type KrylovName = keyof typeof KRYLOV;

/** GMRES that needs this many products, and as many again, is losing more to its restarts than BiCGStab would. */
const GMRES_HANDOVER = 60;
/** Shifted factors are sure but slow: a solve takes about this many products. */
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
  /** What to try first; "auto" by default. For CG, "ilu" and "ilut" are incomplete Cholesky. */
  preconditioner?: PreconditionerChoice;
  /** The length of a cycle of GMRES; by default 30, or less on millions of unknowns. */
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
  /** The iteration that last succeeded. */
  private favourite?: KrylovName;
  /** Products for each digit, by the latest forecast. */
  private rate = Infinity;

  constructor(
    private readonly system: ScaledSystem,
    private readonly strategy: Strategy,
    private readonly preconditioning: Preconditioning,
    private readonly method: "auto" | "direct" | KrylovName,
    private readonly options: IterativeOptions,
  ) {}

  /** The method that converged, if any. */
  async solve(tally: Tally): Promise<KrylovName | undefined> {
    const { preconditioning, strategy } = this;
    const first = this.firstIteration();
    if (await this.solveWithStale(first, tally)) return first;
    const handsOver = this.method === "auto" && !this.favourite && first === "gmres";
    const others = (["bicgstab", "gmres"] as const).filter((name) => handsOver || name !== first);
    const before = { products: tally.products, residual: this.system.relativeResidual };
    for (const [turn, name] of [first, ...others].entries()) {
      const outcome = await this.iterate(name, tally, { handsOver: handsOver && turn === 0 });
      if (outcome === "converged") {
        this.favourite = name;
        preconditioning.upkeep.noteSolve(
          tally.products - before.products,
          this.system.relativeResidual / before.residual,
        );
        return name;
      }
      if (turn === 0) requireSoundEntries(this.system.matrix);
      if (outcome === "slow") return undefined;
      if (this.rate > preconditioning.rateToBeat) break;
      if (this.method === "auto" && (await strategy.isFactoringCheaperThan(tally.products))) break;
    }
    if (!preconditioning.canGiveWay) return undefined;
    const hasFastSuccessor = this.rate > preconditioning.rateToBeat;
    if (!hasFastSuccessor && (await strategy.isFactoringCheaperThan(SHIFTED_PRODUCTS))) return undefined;
    if (preconditioning.name === "ilu") this.favourite = "bicgstab";
    preconditioning.giveWay(this.rate);
    return this.solve(tally);
  }

  /** The sweeps of ILU(0) can be unstable where the diagonal alone is merely slow. The method is GMRES. */
  async solveWithOtherPreconditioner(tally: Tally): Promise<boolean> {
    const { preconditioning } = this;
    const before = preconditioning.choose(preconditioning.name === "jacobi" ? "ilu" : "jacobi");
    const isSolved =
      (await this.iterate("gmres", tally)) === "converged" && this.system.roundOff <= PLAUSIBLE_ROUND_OFF;
    if (!isSolved || this.method !== "auto") preconditioning.choose(before);
    return isSolved;
  }

  carry(ledger: Ledger): void {
    this.favourite = ledger.word("favourite", this.favourite, [undefined, "gmres", "bicgstab", "cg"]);
  }

  /** Tries the preconditioner of an earlier matrix, for as long as that is cheaper than a new one. */
  private async solveWithStale(name: KrylovName, tally: Tally): Promise<boolean> {
    const { preconditioning, system } = this;
    const { upkeep } = preconditioning;
    const allowance = upkeep.allowance(tally.tolerance);
    if (allowance === 0 || !preconditioning.hasStale(name === "cg" && system.isSymmetric)) return false;
    const before = tally.products;
    const isSolved = (await this.iterate(name, tally, { allowance })) === "converged";
    if (isSolved) upkeep.noteSolve(tally.products - before, system.relativeResidual);
    else upkeep.noteFailure();
    return isSolved;
  }

  private firstIteration(): KrylovName {
    if (this.method !== "auto" && this.method !== "direct") return this.method;
    if (this.favourite && this.favourite !== "cg") return this.favourite;
    return this.system.isSymmetric ? "cg" : "gmres";
  }

  /**
   * Runs one method from the current x. On failure it keeps that x only if it is a sound start for the next. With an
   * allowance of products, the preconditioner may be stale.
   */
  private async iterate(
    name: KrylovName,
    tally: Tally,
    { handsOver, allowance }: { handsOver?: boolean; allowance?: number } = {},
  ): Promise<Outcome> {
    const { system, options, preconditioning } = this;
    const definite = name === "cg" && system.isSymmetric;
    const {
      restart = defaultRestart(system.matrix.rows),
      maxIterations = definite ? CG_MAX_ITERATIONS : DEFAULT_MAX_ITERATIONS,
    } = options;
    // Claimed at once, so that a later change of method does not claim them a second time.
    system.space.scratch(Math.max(5, Math.min(restart, system.matrix.rows) + 1));
    const preconditioner = preconditioning.prepared(definite, allowance !== undefined);
    const products = this.productsPerIteration(name);
    const { rateToBeat } = preconditioning;
    const digits = Math.max(1, digitsOf(tally.tolerance / system.relativeResidual));
    const most = Math.min(allowance ?? Infinity, rateToBeat * digits) / products;
    this.rate = Infinity;
    let isWorthwhile = true;
    const { converged, iterations } = await KRYLOV[name](system, preconditioner, {
      tolerance: tally.tolerance,
      restart,
      maxIterations: Math.min(maxIterations, Math.ceil((allowance ?? Infinity) / products)),
      onIteration: (residual) => {
        tally.iterations++;
        tally.products += products;
        options.onIteration?.(tally.iterations, residual);
      },
      isWorthContinuing: async (done, remaining) => {
        this.rate = (products * (done + remaining)) / digits;
        // A solve that is nearly done is finished first.
        if (done + remaining > most && remaining > done / 2) return false;
        if (allowance !== undefined) return true;
        if (handsOver && Math.min(done, remaining) >= GMRES_HANDOVER) return false;
        isWorthwhile = await this.isWorthContinuing(name, done, remaining, maxIterations);
        return isWorthwhile;
      },
    });
    if (converged) return "converged";
    if (!(system.relativeResidual < 1 && system.roundOff < TRUSTED_ROUND_OFF)) system.reset();
    tally.leastResidual = Math.min(tally.leastResidual, system.relativeResidual);
    return definite && (!isWorthwhile || iterations >= maxIterations) ? "slow" : "failed";
  }

  private async isWorthContinuing(name: KrylovName, done: number, remaining: number, most: number): Promise<boolean> {
    const { strategy } = this;
    const products = this.productsPerIteration(name);
    const [patience, pessimism] = name === "cg" ? [CG_PATIENCE, CG_PESSIMISM] : [1, 1];
    if (done + remaining <= most && (this.method !== "auto" || remaining < done)) return true;
    if (!(await strategy.hasHadFairTrial((products * done) / patience))) return true;
    const isHopeless = done + remaining / pessimism > most;
    return !isHopeless && !(await strategy.isFactoringCheaperThan(products * remaining));
  }

  private productsPerIteration(name: KrylovName): number {
    return (name === "bicgstab" ? 2 : 1) * this.preconditioning.stepCost;
  }
}
