// A linear equation on the cells, marched backwards with the steps of a run.
import { LinearSolver } from "../../linalg/linear-solver.ts";
import type { Items, Pass } from "../../methods/finite-volume/items.ts";
import { CellMatrix, combined } from "../../methods/finite-volume/matrix.ts";
import type { Volumes } from "../../methods/finite-volume/volumes.ts";
import type { Arguments } from "../../parallel/launch.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { inverse, type Matrix, minus, plus, times, timesVector } from "../../symbolic/matrix.ts";

const TOLERANCE = 1e-10;

/** A step of the run. `volumes` holds the state that it held, and the flows of that state. */
export interface TakenStep {
  readonly start: number;
  readonly end: number;
  readonly isImplicit: boolean;
}

/** The results of a step back, by cell. */
export type Weighed = {
  /** By field too: the adjoint at the step's start less that at its end. */
  readonly changes: Float64Array;
  readonly spaceErrors: Float64Array;
};

/** Weighs the steps of a run, from the last to the first. */
export type Dual = (step: TakenStep) => Promise<void>;

/** A cell's rows of capacity (earlier - later) + duration (own y + across y of the neighbours) = load. */
export interface DualRows {
  readonly capacity: Matrix;
  readonly own: Matrix;
  readonly across: readonly Matrix[];
  readonly load: readonly Expr[];
}

/** The y in the rows is the earlier value if the run's step was implicit, and otherwise the later. */
export class BackwardSteps {
  private earlier: Float64Array;
  private later: Float64Array;
  private readonly explicit: Pass;
  private implicit?: { assemble: Pass; values: Float64Array; solver: LinearSolver };

  constructor(
    private readonly volumes: Volumes,
    private readonly arrays: Arguments,
    private readonly rowsOf: (cells: Items) => DualRows,
  ) {
    const { workspace, grid, size, state } = volumes;
    [this.earlier, this.later] = [0, 1].map(() => workspace.heap.float64(state.length));
    this.explicit = grid.pass(arrays, (cells) => {
      const { capacity, own, across, load } = rowsOf(cells);
      const later = cells.read("later", size);
      const neighbours = grid.facesOf(cells).map((slots) => slots.follow("neighbours").read("later", size));
      const coupled = across.reduce(
        (sum, block, k) => plus(sum, timesVector(block, neighbours[k])),
        timesVector(own, later),
      );
      const gain = minus(load, times(cells.kernel.realArgument("duration"), coupled));
      cells.write("earlier", plus(later, timesVector(inverse(capacity), gain)));
    });
  }

  /** Returns the arguments of a kernel that weighs the step. `weights` is the y of the rows. */
  async take({ start, end, isImplicit }: TakenStep): Promise<Arguments> {
    [this.earlier, this.later] = [this.later, this.earlier];
    const { earlier, later } = this;
    const weights = isImplicit ? earlier : later;
    const changing = { earlier, later, weights, duration: end - start, time: isImplicit ? end : start };
    if (!isImplicit) {
      this.explicit(changing);
      return changing;
    }
    this.implicit ??= this.prepareSolves();
    const { assemble, values, solver } = this.implicit;
    values.fill(0);
    assemble(changing);
    // What is not finite is left to show in the estimate.
    if (!earlier.every(Number.isFinite)) return changing;
    solver.refresh();
    await solver.solve(earlier, earlier, { tolerance: TOLERANCE });
    return changing;
  }

  private prepareSolves(): NonNullable<BackwardSteps["implicit"]> {
    const { workspace, grid, size } = this.volumes;
    const cellMatrix = new CellMatrix(grid, size);
    const assemble = grid.pass({ ...this.arrays, ...cellMatrix.arrays }, (cells) => {
      const { capacity, own, across, load } = this.rowsOf(cells);
      const duration = cells.kernel.realArgument("duration");
      cells.write("earlier", plus(timesVector(capacity, cells.read("later", size)), load));
      const scaled = across.map((block) => block.map((row) => times(duration, row)));
      cellMatrix.assemble(cells, combined(capacity, duration, [own]), scaled);
    });
    return { assemble, values: cellMatrix.matrix.values, solver: new LinearSolver(workspace, cellMatrix.matrix) };
  }
}
