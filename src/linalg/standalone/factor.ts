import { InputError } from "../../errors.ts";
import { Workspace } from "../../parallel/workspace.ts";
import { DirectSolver } from "../direct/direct-solver.ts";
import { obstacleTo, singularError } from "../failures.ts";
import { ScaledSystem } from "../scaled-system.ts";
import { requireOptions, requireVector } from "./checks.ts";
import type { SparseMatrix } from "./sparse-matrix.ts";
import { balancingWeights, copyToHeap, requireSquare } from "./transfer.ts";

/** A solve is refined until its residual is this small, or mere round-off. */
const TOLERANCE = 1e-14;

export interface FactorOptions {
  /** Cholesky, which is also the default, gives way to LU unless the matrix is symmetric positive definite. */
  method?: "auto" | "cholesky" | "lu";
}

/** The factors of a matrix as it was when `factor` was called. */
export interface Factors {
  readonly method: "cholesky" | "lu";
  /** x for which A x = b, to round-off. */
  solve(b: ArrayLike<number>): Float64Array;
  /** Gives up the memory and threads now, rather than when this object is collected. */
  dispose(): void;
}

/** Threads hold on to their memory, so forgotten factors must still be closed. */
const forgotten = new FinalizationRegistry<Workspace>((workspace) => workspace.close());

class KeptFactors implements Factors {
  readonly method: Factors["method"];
  #kept?: { system: ScaledSystem; direct: DirectSolver; weights?: Float64Array };

  constructor(system: ScaledSystem, direct: DirectSolver, weights?: Float64Array) {
    this.method = direct.name;
    this.#kept = { system, direct, weights };
    forgotten.register(this, system.workspace, this);
  }

  solve(b: ArrayLike<number>): Float64Array {
    if (!this.#kept)
      throw new InputError("These factors were disposed of. Call factor again, or dispose of them later.");
    const { system, direct, weights } = this.#kept;
    requireVector("b", b, system.matrix.rows, "rows");
    const x = Float64Array.from(b);
    system.load(x, weights);
    if (system.rightNorm === 0) return x;
    if (direct.substitute(TOLERANCE) === "singular") throw singularError(system.matrix, direct.singularRow);
    system.store(x);
    return x;
  }

  dispose(): void {
    forgotten.unregister(this);
    this.#kept?.system.workspace.close();
    this.#kept = undefined;
  }
}

/** Factors a matrix once, for any number of right-hand sides. */
export async function factor(matrix: SparseMatrix, options: FactorOptions = {}): Promise<Factors> {
  requireSquare(matrix);
  requireOptions(options, { method: ["auto", "cholesky", "lu"] });
  const workspace = new Workspace();
  try {
    const system = new ScaledSystem(
      workspace,
      copyToHeap(workspace.heap, matrix, ScaledSystem.bytesNeeded(matrix.rows)),
    );
    const direct = new DirectSolver(system, Infinity, options.method === "lu" ? "lu" : undefined);
    const weights = system.isSymmetric ? undefined : balancingWeights(system.matrix);
    // The LU's equilibration starts from the weights.
    system.load(system.b, weights);
    const obstacle = await direct.factor();
    if (obstacle === "singular") throw singularError(system.matrix, direct.singularRow);
    if (obstacle)
      throw new InputError(`The factorisation ${obstacleTo(direct)}. Use solveLinear, which can iterate instead.`);
    return new KeptFactors(system, direct, weights);
  } catch (error) {
    workspace.close();
    throw error;
  }
}
