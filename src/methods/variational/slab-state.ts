import { SolverError } from "../../errors.ts";
import type { CsrMatrix } from "../../linalg/csr.ts";
import type { LinearSolverOptions } from "../../linalg/linear-solver.ts";
import { NewtonFailure } from "../../linalg/newton.ts";
import { SingularMatrixError } from "../../linalg/singular-error.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import { boundingBox, type Mesh } from "../../mesh/mesh.ts";
import { nodePositions } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { describePlace, diagnose, isPositive, type PointState, stateEvaluator } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { inPhase } from "../../profile.ts";
import type { QuadratureDegrees } from "../../slab/regions.ts";
import { type FieldFunction, Slab } from "../../slab/slab.ts";
import type { SolvedSlab } from "../method.ts";
import { Constraints, type Given, type Spaces } from "./constraints.ts";

const STEADY_REMEDY = 'Give "initial" a better first guess, and check that the problem has a solution.';

export interface SlabSettings {
  readonly quadrature: QuadratureDegrees;
  readonly tolerance: number;
  readonly linear: LinearSolverOptions;
}

/** The nodal values on one slab, which of them are unknown, and what to say if they cannot be found. */
export class SlabState {
  readonly mesh: Mesh;
  readonly slab: Slab;
  readonly solution: FieldFunction;
  readonly constraints: Constraints;
  private readonly unknowns: Float64Array;
  private readonly isPositive: (state: PointState) => Float64Array;
  private knownPositions?: Float64Array;
  private start = 0;
  private step = 1;

  /** `remedy` is the method's advice for a solve that fails. */
  constructor(
    workspace: Workspace,
    private readonly model: Model,
    private readonly spaces: Spaces,
    given: Given,
    private readonly remedy: string,
  ) {
    const { mesh, trial } = spaces;
    const { fieldCount = model.pde.fields.length } = given;
    this.mesh = mesh;
    this.slab = new Slab(workspace, mesh, mesh.dimension > model.pde.dimension);
    this.solution = { space: trial, fieldCount, values: workspace.heap.float64(trial.nodeCount * fieldCount) };
    this.constraints = inPhase("mesh", () => new Constraints(workspace, model, spaces, given));
    this.unknowns = workspace.heap.float64(this.constraints.numbering.count * fieldCount);
    this.isPositive = stateEvaluator(model.pde, [isPositive(model.pde)]);
    if (!model.time) this.remedy = STEADY_REMEDY;
  }

  /** Of the nodes, in the mesh's own coordinates. Constant boundary data never ask for them. */
  get positions(): Float64Array {
    this.knownPositions ??= this.spaces.positions?.() ?? nodePositions(this.spaces.trial);
    return this.knownPositions;
  }

  /** Makes the time `start` plus `step` times the mesh's last coordinate. */
  place(start: number, step: number): void {
    [this.start, this.step] = [start, step];
    const { points, mesh } = this.slab;
    if (!this.slab.hasTime) return;
    for (let at = mesh.dimension - 1; at < points.length; at += mesh.dimension)
      points[at] = start + step * mesh.points[at];
  }

  /** The time at a value of the mesh's last coordinate. */
  timeAt(coordinate: number): number {
    return this.start + this.step * coordinate;
  }

  imposeBoundaryData(): void {
    const positions = (): Float64Array => this.positions;
    this.constraints.impose(this.solution.values, { positions, width: this.mesh.dimension, timeOf: this.timeOf });
  }

  scatter(unknowns: Float64Array): void {
    this.exchange(unknowns, "scatter");
    this.constraints.tie(this.solution.values);
  }

  /** Makes the tied ones follow their masters. */
  tie(unknowns: Float64Array): void {
    this.scatter(unknowns);
    this.exchange(unknowns, "gather");
  }

  /**
   * `improve` takes the unknowns from their present values to the solution, and returns its number of iterations. With
   * `partly`, the boundary values go only a share of the way from a guess to the data.
   */
  async solveBy(
    matrix: CsrMatrix,
    improve: (unknowns: Float64Array) => Promise<number>,
    partly?: { share: number; guess: Float64Array },
  ): Promise<SolvedSlab> {
    this.imposeBoundaryData();
    const { values } = this.solution;
    partly?.guess.forEach((own, at) => {
      if (this.constraints.isGiven[at]) values[at] = own + partly.share * (values[at] - own);
    });
    this.exchange(this.unknowns, "gather");
    this.constraints.tie(this.solution.values);
    const newtonIterations = await improve(this.unknowns).catch((error) => {
      throw error instanceof SolverError ? Object.assign(this.explain(error, matrix), { cause: error }) : error;
    });
    this.scatter(this.unknowns);
    this.checkFinite();
    return this.accept(newtonIterations, () => matrix);
  }

  /** Takes the finite values that a solver has left. The matrix is asked for only if it is read. */
  accept(newtonIterations: number, matrixOf: () => CsrMatrix): SolvedSlab {
    this.checkPositive();
    const { slab, solution, mesh, constraints } = this;
    return {
      slab,
      solution,
      newtonIterations,
      mesh,
      freeNodes: constraints.freeNodes,
      get matrix() {
        return matrixOf();
      },
    };
  }

  /** Copies between the unknowns and the nodal values. */
  private exchange(unknowns: Float64Array, direction: "gather" | "scatter"): void {
    const { values, fieldCount } = this.solution;
    const { freeNodes } = this.constraints;
    for (let k = 0, row = 0; k < freeNodes.length; k++) {
      for (let at = freeNodes[k] * fieldCount, end = at + fieldCount; at < end; at++, row++) {
        if (direction === "gather") unknowns[row] = values[at];
        else values[at] = unknowns[row];
      }
    }
  }

  private readonly timeOf = (node: number): number =>
    this.slab.hasTime ? this.timeAt(this.positions[(node + 1) * this.mesh.dimension - 1]) : this.slab.instant;

  private stateAt(node: number): PointState & { point: number[] } {
    const { values, fieldCount } = this.solution;
    const { pde } = this.model;
    const first = node * this.mesh.dimension;
    const [point, fields]: number[][] = [[], []];
    for (let axis = 0; axis < pde.dimension; axis++) point.push(this.positions[first + axis]);
    for (let field = 0; field < pde.fields.length; field++) fields.push(values[node * fieldCount + field]);
    return { point, fields, time: this.timeOf(node) };
  }

  private checkFinite(): void {
    const { values, fieldCount } = this.solution;
    for (let at = 0; at < values.length; at++) {
      if (Number.isFinite(values[at])) continue;
      const state = this.stateAt(Math.floor(at / fieldCount));
      throw (
        diagnose(this.model, state, this.remedy) ??
        new SolverError(`The solution is not finite at ${describePlace(this.model, state)}. ${this.remedy}`)
      );
    }
  }

  private checkPositive(): void {
    if (this.model.pde.positive.size === 0) return;
    for (let node = 0; node < this.solution.space.nodeCount; node++) {
      if (!this.isPositive(this.stateAt(node))[0]) throw diagnose(this.model, this.stateAt(node), this.remedy);
    }
  }

  private explain(error: SolverError, { columns, rowStart }: CsrMatrix): Error {
    const { fieldCount } = this.solution;
    const nodeOf = (row: number): number => this.constraints.freeNodes[Math.floor(row / fieldCount)];
    const placeOf = (row: number): string =>
      `${this.model.pde.fieldNames[row % fieldCount] ?? "a flux"}, near ${describePlace(this.model, this.stateAt(nodeOf(row)))}`;
    if (error instanceof SingularMatrixError && error.row !== undefined)
      return new SolverError(`${error.message} Unknown ${error.row} is ${placeOf(error.row)}.`);
    if (!(error instanceof NewtonFailure)) {
      const { low, high } = boundingBox({ ...this.mesh, points: this.slab.points });
      const [from, to] = [low, high].map((corner) => formatNumber(corner[corner.length - 1]));
      return this.slab.hasTime
        ? new SolverError(`Between t = ${from} and t = ${to}: ${error.message}`)
        : new SolverError(error.message);
    }
    const near = [...columns.subarray(rowStart[error.row], rowStart[error.row + 1])];
    for (const suspect of new Set([error.row, ...near].map(nodeOf))) {
      const fault = diagnose(this.model, this.stateAt(suspect), this.remedy);
      if (fault) return fault;
    }
    const where = `in the equation of ${placeOf(error.row)}`;
    return new SolverError(
      error.isNonFinite
        ? `${error.message} ${where}. Check the formulas of the equation and the boundary there.`
        : `${error.message}; the residual is largest ${where}. ${this.remedy}`,
    );
  }
}
