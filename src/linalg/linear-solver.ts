import { SolverError } from "../errors.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { bicgstab } from "./bicgstab.ts";
import { cg } from "./cg.ts";
import type { CsrMatrix } from "./csr.ts";
import { DEFAULT_RESTART, gmres } from "./gmres.ts";
import { IncompleteLu } from "./ilu.ts";
import { Jacobi } from "./jacobi.ts";
import type { Preconditioner } from "./preconditioner.ts";
import { ScaledSystem } from "./scaled-system.ts";

export interface LinearSolverOptions {
  method?: "auto" | "gmres" | "bicgstab" | "cg" | "direct";
  preconditioner?: "ilu" | "jacobi";
  restart?: number;
  maxIterations?: number;
  onIteration?(iteration: number, relativeResidual: number): void;
}

export interface LinearSolveReport {
  method: string;
  iterations: number;
  relativeResidual: number;
}

export class LinearSolver {
  private readonly system: ScaledSystem;
  private readonly preconditioner: Preconditioner;
  private readonly options: LinearSolverOptions;
  private stale = true;

  constructor(workspace: Workspace, matrix: CsrMatrix, options: LinearSolverOptions = {}) {
    this.options = options;
    this.system = new ScaledSystem(workspace, matrix);
    this.preconditioner = new (options.preconditioner === "jacobi" ? Jacobi : IncompleteLu)(this.system.space, matrix);
  }

  static bytesNeeded(rows: number, nonzeros: number): number {
    return ScaledSystem.bytesNeeded(rows) + IncompleteLu.bytesNeeded(rows, nonzeros) + 8 * rows * (DEFAULT_RESTART + 1);
  }

  refresh(): void {
    this.stale = true;
  }

  async solve(
    b: Float64Array,
    x: Float64Array,
    { tolerance, rowWeights }: { tolerance: number; rowWeights?: Float64Array },
  ): Promise<LinearSolveReport> {
    const { system, preconditioner, options } = this;
    system.load(b, rowWeights);
    if (system.rightNorm === 0) {
      x.fill(0);
      return { method: "none", iterations: 0, relativeResidual: 0 };
    }
    if (this.stale) preconditioner.update(system.weights);
    this.stale = false;
    let iterations = 0;
    const onIteration = (residual: number): void => {
      iterations++;
      options.onIteration?.(iterations, residual);
    };
    const first = options.method === "cg" || options.method === "bicgstab" ? options.method : "gmres";
    for (const method of new Set([first, "gmres", "bicgstab"] as const)) {
      const { converged } = await { gmres, bicgstab, cg }[method](system, preconditioner, {
        ...options,
        tolerance,
        onIteration,
      });
      if (converged && system.roundOff < 1e-6) {
        system.store(x);
        return { method, iterations, relativeResidual: system.relativeResidual };
      }
      system.reset();
    }
    throw new SolverError("The linear iteration stalled.");
  }
}
