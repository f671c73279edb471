import { SolverError } from "../errors.ts";
import type { Ledger } from "../ledger.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { type CsrMatrix, multiplyAbsolute } from "./csr.ts";
import { LinearSolver, type LinearSolverOptions } from "./linear-solver.ts";
import { LEAST_LARGE_ROWS } from "./preconditioning.ts";

const MOST_ITERATIONS = 60;
const MOST_HALVINGS = 30;
/** The iteration is given up when this many steps together have not halved the residual. */
const STALL_STEPS = 8;
/** Armijo (1966). */
const SUFFICIENT_DECREASE = 1e-4;
/** A step of a nonlinear iteration need not be solved for more exactly than this. */
const STEP_TOLERANCE = 1e-8;
/** A large system's steps are solved to this share of the reduction that they can bring, and at least this well. */
const FORCING_SHARE = 0.1;
const LOOSEST_STEP = 1e-2;
/** A dear Jacobian is kept if it promises to finish in this many steps, each reducing the residual at least so much. */
const MOST_CHORD_STEPS = 5;
const SLOWEST_CHORD = 0.15;
/** A residual this small beside the terms that make it up is round-off. */
const ROUND_OFF = 4 * Number.EPSILON;
/** A field counts as at least this fraction of the size at which it would dominate some equation. */
const LEAST_SCALE = 1e-3;
/** An equation counts as at least this fraction of what fields that are still zero will bring into it. */
const LEAST_DRIVEN = 1e-4;

/** Equations for several fields, interleaved: row `i` belongs to field `i % fieldCount`. */
export interface NonlinearSystem {
  readonly matrix: CsrMatrix;
  readonly fieldCount: number;
  readonly isLinear: boolean;
  /** Whether a Jacobian and its factors cost as much as several steps, so that the last steps had better share one. */
  readonly isJacobianDear?: boolean;
  /** Overwrites `residual` with its value at `state`. */
  residual(state: Float64Array, residual: Float64Array): void;
  /** Makes `matrix` the Jacobian at the state last given to `residual`. False if it has not changed. */
  updateJacobian(): boolean;
}

/** `row` is where the trouble is worst. */
export class NewtonFailure extends SolverError {
  constructor(
    message: string,
    readonly row: number,
    readonly isNonFinite: boolean,
  ) {
    super(message);
  }
}

/** The largest magnitude in each field; NaN if it holds one. */
function sizesOf(vector: Float64Array, fieldCount: number): number[] {
  return Array.from({ length: fieldCount }, (_, field) => {
    let size = 0;
    for (let at = field; at < vector.length; at += fieldCount) size = Math.max(size, Math.abs(vector[at]));
    return size;
  });
}

/**
 * Newton's method with a line search. Each field's residual is measured against the terms that make it up, and each
 * update against the field's own size, so that no tolerance depends on units.
 */
export class Newton {
  private readonly solver: LinearSolver;
  private readonly residual: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly weights: Float64Array;
  /** Entry [i][j] is how strongly field j enters the equations of field i. */
  private coupling: number[][] = [];
  /** What the first step of the last solve left of the residual. */
  private firstReduction = 1e-3;

  constructor(
    private readonly workspace: Workspace,
    private readonly system: NonlinearSystem,
    private readonly tolerance: number,
    options: LinearSolverOptions = {},
  ) {
    [this.residual, this.step, this.trial, this.weights] = [0, 1, 2, 3].map(() =>
      workspace.heap.float64(system.matrix.rows),
    );
    this.solver = new LinearSolver(workspace, system.matrix, { fieldCount: system.fieldCount, ...options });
  }

  /** Improves `state` in place until it solves the system, and returns the number of iterations. */
  async solve(state: Float64Array): Promise<number> {
    const { system, residual, step } = this;
    const { fieldCount } = system;
    if (state.length === 0) return 0;
    system.residual(state, residual);
    const reductions: number[] = [];
    // While the Jacobian is kept: the reduction that each step should bring.
    let chordRate: number | undefined;
    for (let iteration = 1; iteration <= MOST_ITERATIONS; iteration++) {
      const residualSizes = sizesOf(residual, fieldCount);
      if (!residualSizes.every(Number.isFinite)) throw this.nonFinite(residual, "The residual");
      if (residualSizes.every((size) => size === 0)) return iteration - 1;
      if (chordRate === undefined && (system.updateJacobian() || this.coupling.length === 0)) this.takeJacobian();
      const termSizes = this.termSizes(sizesOf(state, fieldCount), residualSizes);
      if (!system.isLinear && residualSizes.every((size, field) => size <= ROUND_OFF * termSizes[field]))
        return iteration - 1;
      for (let row = 0; row < state.length; row++) this.weights[row] = 1 / termSizes[row % fieldCount];

      const tolerance = system.isLinear ? this.tolerance : this.stepTolerance(reductions, chordRate);
      await this.solver.solve(residual, step, { tolerance, rowWeights: this.weights });
      if (system.isLinear) {
        for (let row = 0; row < state.length; row++) state[row] -= step[row];
        return iteration;
      }
      const stepSize = this.relativeStep(state, termSizes);
      const { length, reduction } = this.searchLine(state, stepSize);
      if (iteration === 1) this.firstReduction = reduction;
      // After a full step, the next would be smaller by about as much as the residual fell.
      if (length === 1 && stepSize * reduction <= this.tolerance && stepSize < 1e-2) return iteration;
      if (reduction >= 1 && stepSize <= Math.sqrt(Number.EPSILON)) return iteration;
      if (reductions.push(reduction) >= STALL_STEPS && reductions.slice(-STALL_STEPS).reduce((a, b) => a * b) > 0.5) {
        throw new NewtonFailure(`Newton's method stalled after ${iteration} iterations`, this.worstRow(), false);
      }
      // Near a solution, the Jacobian of a full step's start is off by twice what that step left. Kelley (1995).
      const rate: number = chordRate === undefined ? 2 * reduction : reduction;
      const isNear =
        length === 1 && rate <= SLOWEST_CHORD && stepSize * reduction * rate ** MOST_CHORD_STEPS <= this.tolerance;
      chordRate = system.isJacobianDear && isNear ? rate : undefined;
      await this.workspace.breathe();
    }
    throw new NewtonFailure(
      `Newton's method did not converge in ${MOST_ITERATIONS} iterations`,
      this.worstRow(),
      false,
    );
  }

  /** Gives up all that `carry` does not save. A march calls it at fixed steps, in every run. */
  forget(): void {
    this.solver.forget();
  }

  /** A nonlinear system must call `forget` first. `holdsMatrix`: the Jacobian is assembled, and may be kept. */
  async carry(ledger: Ledger, holdsMatrix: boolean): Promise<void> {
    this.firstReduction = ledger.number("firstReduction", this.firstReduction, 0);
    if (ledger.isLoading && holdsMatrix) this.takeJacobian();
    await this.solver.carry(ledger, holdsMatrix);
  }

  /** Each reduction is about the square of the last, so no step needs more. Eisenstat and Walker (1996). */
  private stepTolerance(reductions: readonly number[], chordRate?: number): number {
    const expected =
      chordRate ?? (reductions.length > 0 ? reductions[reductions.length - 1] ** 2 : this.firstReduction / 10);
    const isLarge = this.system.matrix.rows >= LEAST_LARGE_ROWS;
    return Math.max(this.tolerance, STEP_TOLERANCE, isLarge ? Math.min(FORCING_SHARE * expected, LOOSEST_STEP) : 0);
  }

  private takeJacobian(): void {
    const { matrix, fieldCount } = this.system;
    const { step: indicator, trial: sums } = this;
    const byColumn = Array.from({ length: fieldCount }, (_, field) => {
      indicator.fill(0);
      for (let row = field; row < indicator.length; row += fieldCount) indicator[row] = 1;
      multiplyAbsolute(this.workspace, matrix, indicator, sums);
      const sizes = sizesOf(sums, fieldCount);
      if (!sizes.every(Number.isFinite)) throw this.nonFinite(sums, "The Jacobian");
      return sizes;
    });
    this.coupling = byColumn.map((_, i) => byColumn.map((column) => column[i]));
    this.solver.refresh({ isNearby: !this.system.isLinear });
  }

  /** The size of the terms in each field's equations. A field that is still zero takes the size it is driven to. */
  private termSizes(stateSizes: number[], residualSizes: readonly number[]): number[] {
    const { coupling } = this;
    let sizes = stateSizes;
    let terms: number[] = [];
    for (let pass = 0; pass <= coupling.length && !(terms.length > 0 && terms.every((term) => term > 0)); pass++) {
      terms = coupling.map((row, i) =>
        Math.max(
          residualSizes[i],
          row.reduce((sum, entry, j) => sum + entry * sizes[j], 0),
        ),
      );
      sizes = sizes.map((size, j) => size || this.dominantSize(j, terms));
    }
    // A residual that is mere round-off is no measure of a field that the others drive.
    const driven = stateSizes.map((size, j) => (size === 0 && coupling[j][j] > 0 ? terms[j] / coupling[j][j] : 0));
    const least = coupling.map((row) => LEAST_DRIVEN * row.reduce((sum, entry, j) => sum + entry * driven[j], 0));
    return terms.map((term, i) => Math.max(term, least[i]) || Math.max(...terms));
  }

  /** The least size at which a field would outweigh the terms of some equation; zero if that is not known. */
  private dominantSize(field: number, termSizes: readonly number[]): number {
    const sizes = this.coupling
      .map((row, i) => termSizes[i] / row[field])
      .filter((size) => size > 0 && size < Infinity);
    return sizes.length > 0 ? Math.min(...sizes) : 0;
  }

  private relativeStep(state: Float64Array, termSizes: readonly number[]): number {
    const stateSizes = sizesOf(state, termSizes.length);
    const ratios = sizesOf(this.step, termSizes.length).map((size, field) =>
      size === 0 ? 0 : size / Math.max(stateSizes[field], LEAST_SCALE * this.dominantSize(field, termSizes)),
    );
    return Math.max(...ratios);
  }

  private merit(): number {
    let sum = 0;
    for (let row = 0; row < this.residual.length; row++) sum += (this.residual[row] * this.weights[row]) ** 2;
    return Math.sqrt(sum);
  }

  /** Moves `state` along the step, and leaves its residual behind. */
  private searchLine(state: Float64Array, stepSize: number): { length: number; reduction: number } {
    const { trial, step } = this;
    const [before, worstRow] = [this.merit(), this.worstRow()];
    for (let halvings = 0, length = 1; halvings < MOST_HALVINGS && length > 0; ) {
      for (let row = 0; row < state.length; row++) trial[row] = state[row] - length * step[row];
      this.system.residual(trial, this.residual);
      const reduction = this.merit() / before;
      const atRoundOff = stepSize <= Math.sqrt(Number.EPSILON) && Number.isFinite(reduction);
      if (reduction < 1 - SUFFICIENT_DECREASE * length || atRoundOff) {
        state.set(trial);
        return { length, reduction };
      }
      // A degenerate Jacobian can overshoot by any number of decades.
      const isNear = reduction < 100;
      length *= isNear ? 0.5 : 0.1;
      halvings += Number(isNear);
    }
    this.system.residual(state, this.residual);
    throw new NewtonFailure("Newton's method found no step that lowers the residual", worstRow, false);
  }

  private worstRow(): number {
    const { residual, weights } = this;
    let worst = 0;
    for (let row = 1; row < residual.length; row++) {
      if (Math.abs(residual[row] * weights[row]) > Math.abs(residual[worst] * weights[worst])) worst = row;
    }
    return worst;
  }

  private nonFinite(vector: Float64Array, what: string): NewtonFailure {
    return new NewtonFailure(
      `${what} is not finite`,
      vector.findIndex((entry) => !Number.isFinite(entry)),
      true,
    );
  }
}
