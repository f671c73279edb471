import type { Ledger } from "../../ledger.ts";
import type { CsrMatrix } from "../../linalg/csr.ts";
import { LinearSolver } from "../../linalg/linear-solver.ts";
import { NewtonFailure } from "../../linalg/newton.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import type { Functions } from "../../slab/cell-loop.ts";
import { Minimiser, type Minimum } from "../../slab/minimiser.ts";
import type { SolvedSlab } from "../method.ts";
import type { ConstrainedSystem } from "../variational/constraints.ts";
import type { SlabSettings, SlabState } from "../variational/slab-state.ts";

const MOST_ITERATIONS = 200;
const MOST_TRIES = 50;
const MOST_STRETCH = 8;
/** Armijo (1966). */
const SUFFICIENT_DECREASE = 1e-4;
/**
 * The residual does not tend to zero, so the iteration ends when a step changes it by less than this share. That is the
 * share of the discretisation's error that is left.
 */
const SETTLED = 1e-6;
/** A change of the residual's square by this share is lost in the sum over the cells. */
const UNRESOLVED = 1e-12;
/** A step of a nonlinear iteration need not be solved for more exactly than this. */
const STEP_TOLERANCE = 1e-8;
/** The matrix is kept while each step is below this share of the one before. */
const GOOD_CONTRACTION = 0.25;

/** Finds the minimum on one slab, again and again if its data change. */
export class GaussNewton {
  readonly minimiser: Minimiser;
  readonly matrix: CsrMatrix;
  private readonly system: ConstrainedSystem;
  private readonly solver: LinearSolver;
  private readonly gradient: Float64Array;
  private readonly step: Float64Array;
  /** One over the root of the diagonal, which balances the rows whatever their units. */
  private readonly weights: Float64Array;
  private hasMatrix = false;

  constructor(
    private readonly state: SlabState,
    minimum: Minimum,
    functions: Omit<Functions, "trial">,
    private readonly settings: SlabSettings,
  ) {
    const { slab, constraints, solution } = state;
    this.minimiser = new Minimiser(
      slab,
      minimum,
      constraints.numbering,
      { ...functions, trial: solution },
      settings.quadrature,
    );
    this.system = constraints.constrain(this.minimiser.matrix);
    this.matrix = this.system.matrix;
    [this.gradient, this.step, this.weights] = [0, 1, 2].map(() => slab.workspace.heap.float64(this.matrix.rows));
    const { preconditioner = "auto" } = settings.linear;
    this.solver = new LinearSolver(slab.workspace, this.matrix, {
      fieldCount: solution.fieldCount,
      ...settings.linear,
      // Normal equations can look like diffusion, but multigrid saves few of their iterations and makes each dearer.
      preconditioner: preconditioner === "auto" ? "ilu" : preconditioner,
    });
  }

  /** Starts from the state's values. */
  solve(): Promise<SolvedSlab> {
    return this.state.solveBy(this.matrix, (unknowns) =>
      unknowns.length === 0 ? Promise.resolve(0) : this.iterate(unknowns),
    );
  }

  /** Saves or loads what earlier solves have left behind. */
  async carry(ledger: Ledger): Promise<void> {
    const { minimiser } = this;
    const holdsMatrix =
      ledger.flag("holdsMatrix", this.hasMatrix) && minimiser.isLinear && minimiser.hasConstantJacobian;
    if (ledger.isLoading && holdsMatrix) this.assemble(true);
    await this.solver.carry(ledger, holdsMatrix);
  }

  private async iterate(unknowns: Float64Array): Promise<number> {
    const { minimiser, gradient, step, weights, settings } = this;
    if (minimiser.isLinear) {
      await this.findStep(!(this.hasMatrix && minimiser.hasConstantJacobian), settings.tolerance);
      for (let row = 0; row < step.length; row++) unknowns[row] -= step[row];
      return 1;
    }
    let [square, lastGain, needsMatrix] = [this.squareAt(unknowns), Infinity, true];
    for (let iteration = 1; iteration <= MOST_ITERATIONS; iteration++) {
      await this.findStep(needsMatrix, Math.max(settings.tolerance, STEP_TOLERANCE));
      let [gain, size] = [0, 0];
      for (let row = 0; row < step.length; row++) {
        gain += gradient[row] * step[row];
        size += (unknowns[row] / weights[row]) ** 2;
      }
      const isSettled = gain <= Math.max(SETTLED ** 2 * square, (0.1 * settings.tolerance) ** 2 * size);
      const found = this.searchLine(unknowns, square, isSettled ? 0 : gain);
      if (isSettled) return iteration;
      if (!found && needsMatrix)
        throw new NewtonFailure(
          "The Gauss-Newton method found no step that lowers the residual",
          this.worstRow(),
          false,
        );
      needsMatrix = found?.length !== 1 || gain > GOOD_CONTRACTION ** 2 * lastGain || iteration === 1;
      [square, lastGain] = [found?.square ?? square, gain];
      await this.state.slab.workspace.breathe();
    }
    throw new NewtonFailure(
      `The Gauss-Newton method did not converge in ${MOST_ITERATIONS} iterations`,
      this.worstRow(),
      false,
    );
  }

  private async findStep(withMatrix: boolean, tolerance: number): Promise<void> {
    this.assemble(withMatrix);
    await this.solver.solve(this.gradient, this.step, { tolerance, rowWeights: this.weights });
  }

  private assemble(withMatrix: boolean): void {
    const { gradient, weights, system } = this;
    this.minimiser.assemble(gradient, withMatrix);
    system.constrainResidual(gradient);
    const broken = gradient.findIndex((entry) => !Number.isFinite(entry));
    if (broken >= 0) throw new NewtonFailure("The residual is not finite", broken, true);
    if (withMatrix) {
      system.constrainMatrix();
      const { rowStart, columns, values } = this.matrix;
      for (let row = 0; row < weights.length; row++)
        weights[row] = 1 / Math.sqrt(Math.abs(values[columns.indexOf(row, rowStart[row])]) || 1);
      this.solver.refresh();
      this.hasMatrix = true;
    }
  }

  private squareAt(unknowns: Float64Array): number {
    this.state.scatter(unknowns);
    const squares = this.minimiser.squaresByCell();
    return compensatedSum(squares, 0, squares.length, 1);
  }

  /** Moves `unknowns` along the step. `gain` is what a whole one would take off the square if the residual were linear. */
  private searchLine(
    unknowns: Float64Array,
    square: number,
    gain: number,
  ): { length: number; square: number } | undefined {
    const along = (length: number): Float64Array => unknowns.map((value, row) => value - length * this.step[row]);
    const isResolved = gain > UNRESOLVED * square;
    for (let tries = 0, length = 1; tries < MOST_TRIES; tries++) {
      let after = this.squareAt(along(length));
      if (!(isResolved ? after <= square - SUFFICIENT_DECREASE * length * gain : after < Infinity)) {
        // A degenerate Jacobian can overshoot by any number of decades.
        length *= after < 100 * square ? 0.5 : 0.1;
        continue;
      }
      // The curvature that the method leaves out can be large, so the step goes to the minimum of a fitted parabola.
      const fitted = Math.min(
        MOST_STRETCH * length,
        (gain * length ** 2) / Math.max(after - square + 2 * gain * length, 0),
      );
      if (isResolved && Math.abs(fitted / length - 1) > GOOD_CONTRACTION) {
        const better = this.squareAt(along(fitted));
        if (better < after) [length, after] = [fitted, better];
      }
      unknowns.set(along(length));
      this.state.scatter(unknowns);
      return { length, square: after };
    }
    this.state.scatter(unknowns);
    return undefined;
  }

  private worstRow(): number {
    const sizeOf = (row: number): number => Math.abs(this.gradient[row] * this.weights[row]);
    return this.gradient.reduce((worst, _, row) => (sizeOf(row) > sizeOf(worst) ? row : worst), 0);
  }
}
