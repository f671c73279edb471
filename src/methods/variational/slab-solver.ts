import { range } from "../../element/cell.ts";
import { SolverError } from "../../errors.ts";
import type { LinearSolverOptions } from "../../linalg/linear-solver.ts";
import { Newton, NewtonFailure } from "../../linalg/newton.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { nodePositions } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { describePlace, diagnose, isPositive, type PointState, stateEvaluator } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { Assembler } from "../../slab/assembler.ts";
import { ALL_CELLS, type Integral, type QuadratureDegrees } from "../../slab/regions.ts";
import { type FieldFunction, Slab } from "../../slab/slab.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import type { SolvedSlab } from "../method.ts";
import { Constraints } from "./constraints.ts";
import { type Base, type Discretisation, discretise } from "./discretisation.ts";
import type { Form } from "./form.ts";

const REMEDY = "Use more steps or cells. For a strong shock, raise the option shockCapturing or use the method cese.";
const STEADY_REMEDY = 'Give "initial" a better first guess, and check that the problem has a solution.';
/** The matrix and its incomplete factors, per entry. */
const BYTES_PER_ENTRY = 24;

export interface SlabSettings {
  readonly quadrature: QuadratureDegrees;
  readonly tolerance: number;
  readonly linear: LinearSolverOptions;
}

/** An estimate, found before anything large is built: every cell adds a full row for each node that it owns. */
export function estimatedBytes({ mesh, space }: Base, form: Form, layers: number, fieldCount: number): number {
  const levels = layers === 0 ? 1 : form.time.testDegree + 1;
  const nodesPerCell = space.blocks[0].element.size * levels;
  const nodes = space.nodeCount * (layers > 1 ? layers * form.time.trialDegree : levels);
  const entries = nodes * fieldCount ** 2 * (form.simplices ? nodesPerCell : 1.5 * nodesPerCell);
  return BYTES_PER_ENTRY * entries + 2 * cellCount(mesh) * Math.max(layers, 1) * nodesPerCell ** 2;
}

/** Copies rows of `width` numbers into the wider rows of a function, from the position `first` on. */
function copyColumns(rows: Float64Array, width: number, { values, fieldCount }: FieldFunction, first: number): void {
  for (let from = 0, to = first; from < rows.length; to += fieldCount)
    for (let column = 0; column < width; column++) values[to + column] = rows[from++];
}

/**
 * Solves a form on a slab of some layers, again and again as the slab moves up in time. No layers: a steady problem.
 */
export class SlabSolver {
  readonly discretisation: Discretisation;
  readonly slab: Slab;
  readonly solution: FieldFunction;
  readonly assembler: Assembler;
  private readonly inflow: FieldFunction;
  private readonly constraints: Constraints;
  private readonly newton: Newton;
  private readonly unknowns: Float64Array;
  private readonly positions: Float64Array;
  private readonly isPositive: (state: PointState) => Float64Array;
  private start = 0;
  private step = 0;
  private assembledStep?: number;

  constructor(
    workspace: Workspace,
    private readonly model: Model,
    private readonly base: Base,
    form: Form,
    readonly layers: number,
    settings: SlabSettings,
  ) {
    const { heap } = workspace;
    const fieldCount = model.pde.fields.length;
    heap.require(estimatedBytes(base, form, layers, fieldCount));
    this.discretisation = discretise(base, form, layers);
    const { mesh, trial } = this.discretisation;
    this.slab = new Slab(workspace, mesh, layers > 0);
    this.positions = nodePositions(trial);
    [this.solution, this.inflow] = [fieldCount, fieldCount + (form.frozenCount ?? 0)].map((count) => ({
      space: trial,
      fieldCount: count,
      values: heap.float64(trial.nodeCount * count),
    }));
    const inherited = layers > 0 && form.time.continuous ? base.space.nodeCount : 0;
    this.constraints = new Constraints(workspace, model, this.discretisation, inherited, form.keepsBottomTests);
    const functions = { trial: this.solution, inflow: this.inflow };
    this.assembler = new Assembler(
      this.slab,
      this.integralsOf(form),
      this.constraints.numbering,
      functions,
      settings.quadrature,
    );
    const { matrix, isLinear } = this.assembler;
    this.unknowns = heap.float64(matrix.rows);
    const residual = (state: Float64Array, into: Float64Array): void => {
      this.exchange(state, "scatter");
      this.assembler.assembleResidual(into);
      this.constraints.clearResidual(into);
    };
    const system = { matrix, fieldCount, isLinear, residual, updateJacobian: () => this.updateJacobian() };
    this.newton = new Newton(workspace, system, settings.tolerance, settings.linear);
    this.isPositive = stateEvaluator(model.pde, [isPositive(model.pde)]);
  }

  /** The nodal values of one level, or of the last, as a view. */
  level(index = -1, values = this.solution.values): Float64Array {
    const size = this.base.space.nodeCount * this.solution.fieldCount;
    const first = index < 0 ? values.length - size : index * size;
    return values.subarray(first, first + size);
  }

  /** Puts the slab's bottom at `start`, and takes the state there as the first guess at every level. */
  place(start: number, step: number, state: Float64Array): void {
    [this.start, this.step] = [start, step];
    const { points, mesh } = this.slab;
    if (this.slab.hasTime) {
      for (let at = mesh.dimension - 1; at < points.length; at += mesh.dimension)
        points[at] = start + step * mesh.points[at];
    }
    const { solution, inflow } = this;
    for (let at = 0; at < solution.values.length; at += state.length) solution.values.set(state, at);
    if (inflow.fieldCount === solution.fieldCount) inflow.values.set(solution.values);
    else copyColumns(solution.values, solution.fieldCount, inflow, 0);
  }

  /** Sets the form's frozen coefficients, given by spatial node, on one level or on all. */
  freeze(coefficients: Float64Array, level?: number): void {
    const { inflow, solution, base } = this;
    const { nodeCount } = base.space;
    for (const each of level === undefined ? range(inflow.space.nodeCount / nodeCount) : [level]) {
      const first = each * nodeCount * inflow.fieldCount + solution.fieldCount;
      copyColumns(coefficients, coefficients.length / nodeCount, inflow, first);
    }
  }

  imposeBoundaryData(): void {
    this.constraints.impose(this.solution.values, (node) => this.stateAt(node));
  }

  async solve(): Promise<SolvedSlab> {
    this.imposeBoundaryData();
    this.exchange(this.unknowns, "gather");
    let newtonIterations: number;
    try {
      newtonIterations = await this.newton.solve(this.unknowns);
    } catch (error) {
      throw error instanceof SolverError ? this.explain(error) : error;
    }
    this.exchange(this.unknowns, "scatter");
    this.checkNodes();
    const { slab, solution, discretisation, assembler, constraints } = this;
    return {
      slab,
      solution,
      newtonIterations,
      mesh: discretisation.mesh,
      matrix: assembler.matrix,
      freeNodes: constraints.freeNodes,
    };
  }

  private integralsOf(form: Form): Integral[] {
    const { mesh, ends } = this.discretisation;
    const onFacets = (integrand: Expr | undefined, facets: () => Int32Array | number[]): Integral[] =>
      integrand && !isZero(integrand)
        ? [{ region: { kind: "facets", facets: facets() }, integrand: () => integrand }]
        : [];
    return [
      { region: ALL_CELLS, integrand: form.volume },
      ...this.model.conditions.flatMap((condition) =>
        onFacets(form.lateral(condition), () => mesh.boundaries.get(condition.boundary) ?? []),
      ),
      ...onFacets(form.bottom, () => ends("bottom")),
      ...onFacets(form.top, () => ends("top")),
    ];
  }

  private updateJacobian(): boolean {
    if (this.assembler.hasConstantJacobian && this.assembledStep === this.step) return false;
    this.assembler.assembleJacobian();
    this.constraints.clearMatrix(this.assembler.matrix);
    this.assembledStep = this.step;
    return true;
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

  private stateAt(node: number): PointState & { point: number[] } {
    const { values, fieldCount } = this.solution;
    const first = node * this.slab.mesh.dimension;
    const [point, fields]: number[][] = [[], []];
    for (let axis = 0; axis < this.model.pde.dimension; axis++) point.push(this.positions[first + axis]);
    for (let field = 0; field < fieldCount; field++) fields.push(values[node * fieldCount + field]);
    return {
      point,
      fields,
      time: this.slab.hasTime ? this.start + this.step * this.positions[first + point.length] : 0,
    };
  }

  private get remedy(): string {
    return this.slab.hasTime ? REMEDY : STEADY_REMEDY;
  }

  private checkNodes(): void {
    const { values, fieldCount, space } = this.solution;
    for (let at = 0; at < values.length; at++) {
      if (!Number.isFinite(values[at]))
        throw diagnose(this.model, this.stateAt(Math.floor(at / fieldCount)), this.remedy);
    }
    if (this.model.pde.positive.size === 0) return;
    for (let node = 0; node < space.nodeCount; node++) {
      if (!this.isPositive(this.stateAt(node))[0]) throw diagnose(this.model, this.stateAt(node), this.remedy);
    }
  }

  private explain(error: SolverError): Error {
    const end = this.start + this.layers * this.step;
    if (!(error instanceof NewtonFailure)) {
      const when = `Between t = ${formatNumber(this.start)} and t = ${formatNumber(end)}: `;
      return this.slab.hasTime ? new SolverError(when + error.message) : error;
    }
    const node = this.constraints.freeNodes[Math.floor(error.row / this.solution.fieldCount)];
    const { columns, rowStart } = this.assembler.matrix;
    const near = [...columns.subarray(rowStart[error.row], rowStart[error.row + 1])].map(
      (column) => this.constraints.freeNodes[Math.floor(column / this.solution.fieldCount)],
    );
    for (const suspect of new Set([node, ...near])) {
      const fault = diagnose(this.model, this.stateAt(suspect), this.remedy);
      if (fault) return fault;
    }
    const field = this.model.pde.fieldNames[error.row % this.solution.fieldCount];
    const where = `in the equation of ${field}, near ${describePlace(this.model, this.stateAt(node))}`;
    return new SolverError(
      error.isNonFinite
        ? `${error.message} ${where}. Check the formulas of the equation and the boundary there.`
        : `${error.message}; the residual is largest ${where}. ${this.remedy}`,
    );
  }
}
