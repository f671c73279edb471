import type { Preconditioner } from "./preconditioner.ts";
import type { ScaledSystem } from "./scaled-system.ts";

export const DEFAULT_MAX_ITERATIONS = 5000;
/** The rate of convergence is judged this often. */
const REVIEW_INTERVAL = 10;
/** A residual that has grown this much has lost too many digits to come back. */
const DIVERGENCE = 1e10;
/** A whole cycle that leaves more than this share of the residual has stagnated. */
const STAGNATION = 0.999;

export interface IterationOptions {
  tolerance: number;
  maxIterations?: number;
  /** The length of a cycle of GMRES. */
  restart?: number;
  onIteration?(relativeResidual: number): void;
  /** Asked now and then, with the iterations done and those still needed at the recent rate. */
  isWorthContinuing?(done: number, remaining: number): boolean | Promise<boolean>;
}

export interface IterationResult {
  /** Judged on the true residual, which the system holds afterwards in either case. */
  converged: boolean;
  iterations: number;
}

/** Improves `system.x`, whose residual must be current: just loaded, reset or measured. */
export type KrylovMethod = (
  system: ScaledSystem,
  preconditioner: Pick<Preconditioner, "apply">,
  options: IterationOptions,
) => Promise<IterationResult>;

/** Follows the residual that a method's recurrence estimates, and ends the cycle or the whole attempt. */
export class Progress {
  iterations = 0;
  abandoned = false;
  /** Whether the estimate says that this cycle has reached its target. */
  arrived = false;
  private target = 0;
  private readonly system: ScaledSystem;
  private readonly options: IterationOptions;
  /** The least residual up to each iteration, since only that of GMRES falls steadily. */
  private readonly least: number[];

  constructor(system: ScaledSystem, options: IterationOptions) {
    this.system = system;
    this.options = options;
    this.least = [system.relativeResidual];
  }

  beginCycle(): void {
    const { relativeResidual, roundOff } = this.system;
    // Always a real step down, so that a true residual which does not follow shows that the method is stuck.
    this.target = Math.min(Math.max(this.options.tolerance, roundOff / 2), relativeResidual / 4);
    this.arrived = false;
    this.least[this.iterations] = relativeResidual;
  }

  meetsTarget(residualNorm: number): boolean {
    return residualNorm / this.system.rightNorm <= this.target;
  }

  /** Counts an iteration, and says whether the cycle should go on. */
  async advance(residualNorm: number): Promise<boolean> {
    const { options, least } = this;
    const residual = residualNorm / this.system.rightNorm;
    const done = ++this.iterations;
    least.push(Math.min(least[done - 1], residual));
    if (Number.isFinite(residual)) options.onIteration?.(residual);
    await this.system.workspace.breathe();
    this.arrived = this.meetsTarget(residualNorm);
    if (!(residual < DIVERGENCE) || done >= (options.maxIterations ?? DEFAULT_MAX_ITERATIONS)) {
      this.abandoned = true;
    } else if (!this.arrived && done % REVIEW_INTERVAL === 0 && options.isWorthContinuing) {
      const rate = Math.log(least[done / 2] / least[done]) / (done / 2);
      const remaining = rate > 0 ? Math.log(least[done] / this.target) / rate : Infinity;
      this.abandoned = !(await options.isWorthContinuing(done, remaining));
    }
    return !this.arrived && !this.abandoned;
  }
}

/**
 * Runs cycles of a method, each from the true residual. That one rule restarts GMRES, recovers from breakdowns, and
 * corrects a recurrence that has drifted from the truth.
 */
export async function iterate(
  system: ScaledSystem,
  options: IterationOptions,
  cycle: (progress: Progress) => Promise<void>,
): Promise<IterationResult> {
  const progress = new Progress(system, options);
  while (!system.isSolved(options.tolerance) && !progress.abandoned) {
    const before = system.relativeResidual;
    progress.beginCycle();
    await cycle(progress);
    system.measure();
    if (!(system.relativeResidual < (progress.arrived ? 0.5 : STAGNATION) * before)) break;
  }
  return { converged: system.isSolved(options.tolerance), iterations: progress.iterations };
}
