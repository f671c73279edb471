// Factorisations of K + shift M, for two symmetric matrices with one pattern.
import { SolverError } from "../../errors.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { inPhase } from "../../profile.ts";
import { type CsrMatrix, nonzerosOf } from "../csr.ts";
import { Analysis } from "../direct/analysis.ts";
import type { FrontTree } from "../direct/front-tree.ts";
import { SparseCholesky } from "../direct/sparse-cholesky.ts";
import { SparseLu } from "../direct/sparse-lu.ts";
import { VectorSpace } from "../vectors.ts";

/** Without pivoting, a smaller pivot would let round-off grow until it could turn the signs of later ones. */
const LEAST_PIVOT = 1e-13;

/** The stiffness is positive semidefinite and the mass positive definite. They share `rowStart` and `columns`. */
export interface Pencil {
  readonly stiffness: CsrMatrix;
  readonly mass: CsrMatrix;
}

/** At least a fair share of the largest eigenvalue. */
export function largestRatio({ stiffness, mass }: Pencil): number {
  let largest = 0;
  for (let row = 0; row < mass.rows; row++) {
    const at = mass.columns.indexOf(row, mass.rowStart[row]);
    largest = Math.max(largest, stiffness.values[at] / mass.values[at]);
  }
  return largest;
}

/** One ordering serves every shift. */
export class ShiftedPencil {
  private constructor(
    private readonly space: VectorSpace,
    private readonly pencil: Pencil,
    private readonly matrix: CsrMatrix,
    private readonly tree: FrontTree,
  ) {}

  static async of(workspace: Workspace, pencil: Pencil): Promise<ShiftedPencil> {
    const { mass } = pencil;
    // The ordering must keep every entry of the pattern, whatever a shift makes of it.
    const matrix = { ...mass, values: workspace.heap.float64(nonzerosOf(mass)).fill(1) };
    const analysis = new Analysis(workspace, matrix);
    while (!analysis.isComplete) await inPhase("factoring", () => analysis.advance("cholesky"));
    return new ShiftedPencil(new VectorSpace(workspace, mass.rows), pencil, matrix, analysis.tree as FrontTree);
  }

  /** New factors, on the heap. */
  async factor(shift: number): Promise<SparseCholesky> {
    this.shiftBy(shift);
    const factors = new SparseCholesky(this.space, this.matrix, this.tree);
    const { status } = await inPhase("factoring", () => factors.factor());
    if (status === "factored") return factors;
    throw new SolverError("The stiffness has a negative eigenvalue, or the mass is not positive. Check their signs.");
  }

  /** The number of eigenvalues below a bound, by Sylvester's law of inertia. Undefined if round-off leaves doubt. */
  async countBelow(bound: number): Promise<number | undefined> {
    const { heap } = this.space.workspace;
    const mark = heap.mark();
    this.shiftBy(-bound);
    const factors = new SparseLu(this.space, this.matrix, this.tree, 0);
    const result = await inPhase("factoring", () => factors.factor());
    heap.release(mark);
    if (result.status === "too large")
      throw new SolverError("The factors that confirm the modes do not fit in 4 GB. Use a coarser mesh.");
    return result.status === "factored" && result.smallestPivot > LEAST_PIVOT ? factors.negativePivots : undefined;
  }

  private shiftBy(shift: number): void {
    const [{ stiffness, mass }, { values }] = [this.pencil, this.matrix];
    for (let at = 0; at < values.length; at++) values[at] = stiffness.values[at] + shift * mass.values[at];
  }
}
