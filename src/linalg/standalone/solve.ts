import { InputError } from "../../errors.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import { type CsrMatrix, isSymmetricWithPositiveDiagonal } from "../csr.ts";
import { LinearSolver } from "../linear-solver.ts";
import { PRECONDITIONER_CHOICES } from "../preconditioning.ts";
import { requireOptions, requireVector, shown } from "./checks.ts";
import type { SparseMatrix } from "./sparse-matrix.ts";
import { balancingWeights, copyToHeap, requireSquare } from "./transfer.ts";

const DEFAULT_TOLERANCE = 1e-10;
const OPTIONS = {
  method: ["auto", "direct", "cholesky", "lu", "cg", "gmres", "bicgstab"],
  preconditioner: PRECONDITIONER_CHOICES,
  tolerance: undefined,
  maxIterations: undefined,
  signal: undefined,
};

export interface SolveLinearOptions {
  /** What to try first; each falls back on the others. "direct" is Cholesky where that applies, and otherwise LU. */
  method?: "auto" | "direct" | "cholesky" | "lu" | "cg" | "gmres" | "bicgstab";
  /** What to try first: multigrid, incomplete LU by threshold or without fill, or the diagonal. "auto" by default. */
  preconditioner?: "auto" | "amg" | "ilut" | "ilu" | "jacobi";
  /** Of ||b - A x|| / ||b||; 1e-10 by default. */
  tolerance?: number;
  /** For each iteration that is tried. */
  maxIterations?: number;
  signal?: AbortSignal;
}

export interface LinearSolution {
  x: Float64Array;
  /** What found x; "none" if b is zero. */
  method: "cholesky" | "lu" | "cg" | "gmres" | "bicgstab" | "none";
  /** Of all the iterations that were tried. */
  iterations: number;
  /** ||b - A x|| / ||b||. It exceeds the tolerance only where round-off does. */
  relativeResidual: number;
}

/** Scaled, since the squares might overflow or vanish. */
function norm(vector: Float64Array): number {
  const largest = vector.reduce((size, entry) => Math.max(size, Math.abs(entry)), 0);
  return largest && largest * Math.sqrt(vector.reduce((sum, entry) => sum + (entry / largest) ** 2, 0));
}

/** b - A x, with zero in the rows where it is mere round-off, and the norm of all of it. */
function residualOf(
  { rowStart, columns, values }: CsrMatrix,
  b: Float64Array,
  x: Float64Array,
): { removable: Float64Array; size: number } {
  const removable = new Float64Array(b.length);
  const residual = b.map((entry, row) => {
    let [difference, magnitude] = [entry, Math.abs(entry)];
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
      difference -= values[at] * x[columns[at]];
      magnitude += Math.abs(values[at] * x[columns[at]]);
    }
    if (Math.abs(difference) > 4 * Number.EPSILON * magnitude) removable[row] = difference;
    return difference;
  });
  return { removable, size: norm(residual) };
}

/** Solves A x = b. Throws InputError for bad input, and SolverError rather than return an unconverged x. */
export async function solveLinear(
  matrix: SparseMatrix,
  b: ArrayLike<number>,
  options: SolveLinearOptions = {},
): Promise<LinearSolution> {
  requireSquare(matrix);
  requireVector("b", b, matrix.rows, "rows");
  requireOptions(options, OPTIONS);
  const { tolerance = DEFAULT_TOLERANCE, signal, ...choices } = options;
  if (typeof tolerance !== "number")
    throw new InputError(`The tolerance is ${shown(tolerance)}. Give a number, such as 1e-10.`);
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new InputError(`The signal is ${shown(signal)}. Pass the signal of an AbortController.`);
  }
  signal?.throwIfAborted();
  const right = Float64Array.from(b);
  return withWorkspace({ signal }, async (workspace) => {
    const onHeap = copyToHeap(workspace.heap, matrix, LinearSolver.bytesNeeded(matrix.rows, matrix.values.length));
    const solver = new LinearSolver(workspace, onHeap, choices);
    const rowWeights = isSymmetricWithPositiveDiagonal(workspace, onHeap) ? undefined : balancingWeights(onHeap);
    const x = new Float64Array(matrix.rows);
    const report = await solver.solve(right, x, { tolerance, rowWeights });
    const method = (report.factorisation ?? report.method) as LinearSolution["method"];

    // The solver has met the tolerance on balanced rows, which does not quite promise it on the rows as given.
    const rightNorm = norm(right) || 1;
    let { iterations } = report;
    let { removable, size } = residualOf(onHeap, right, x);
    for (let before = Infinity; size > tolerance * rightNorm && size < before / 2; ) {
      const reduction = Math.max(1e-6, (0.1 * tolerance * rightNorm) / size);
      iterations += (await solver.solve(removable, removable, { tolerance: reduction, rowWeights })).iterations;
      for (let row = 0; row < x.length; row++) x[row] += removable[row];
      before = size;
      ({ removable, size } = residualOf(onHeap, right, x));
    }
    return { x, method, iterations, relativeResidual: size / rightNorm };
  });
}
