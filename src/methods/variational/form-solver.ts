import type { Ledger } from "../../ledger.ts";
import type { CsrMatrix } from "../../linalg/csr.ts";
import { Newton } from "../../linalg/newton.ts";
import type { Model } from "../../problem/model.ts";
import { Assembler } from "../../slab/assembler.ts";
import type { Numbering } from "../../slab/pattern.ts";
import { ALL_CELLS, type Integral } from "../../slab/regions.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import type { SolvedSlab } from "../method.ts";
import { solveByContinuation } from "./continuation.ts";
import type { Form } from "./form.ts";
import { Levels } from "./levels.ts";
import { withPressureBlock } from "./pressure.ts";
import type { SlabSettings, SlabState } from "./slab-state.ts";

type Ends = (end: "bottom" | "top") => Int32Array | number[];

interface FormData {
  readonly ends: Ends;
  readonly inflow: FieldFunction;
  /** A right-hand side, as `[test node * fieldCount + field]`. It is read at each solve. */
  readonly load?: Float64Array;
}

/** Adds a multiple of loads by test node to the rows of their equations. */
export function addToEquations(
  rows: Float64Array,
  factor: number,
  loads: Float64Array,
  { equationOf, fieldCount }: Numbering,
): void {
  equationOf.forEach((equation, node) => {
    for (let field = 0; equation >= 0 && field < fieldCount; field++)
      rows[equation * fieldCount + field] += factor * loads[node * fieldCount + field];
  });
}

export function integralsOf(
  form: Form,
  { conditions }: Model,
  { mesh }: Pick<SlabState, "mesh">,
  ends: Ends,
): Integral[] {
  const onFacets = (integrand: Expr | undefined, facets: () => Int32Array | number[]): Integral[] =>
    integrand && !isZero(integrand)
      ? [{ region: { kind: "facets", facets: facets() }, integrand: () => integrand }]
      : [];
  return [
    { region: ALL_CELLS, integrand: form.volume },
    ...conditions.flatMap((condition) =>
      onFacets(form.lateral(condition), () => mesh.boundaries.get(condition.boundary) ?? []),
    ),
    ...onFacets(form.bottom, () => ends("bottom")),
    ...onFacets(form.top, () => ends("top")),
  ];
}

/** Solves a form on one slab by Newton's method, again and again if its data change. */
export class FormSolver {
  readonly assembler: Assembler;
  /** Set this when the slab's shape changes. A constant Jacobian is otherwise assembled once. */
  isStale = true;
  readonly matrix: CsrMatrix;
  /** Takes loads on the unknown nodes to those of the constrained system. */
  readonly constrainResidual: (residual: Float64Array) => void;
  private readonly constrainMatrix: () => void;
  private assemblies = 0;
  private readonly updateJacobian: () => boolean;
  readonly newton: Newton;
  private readonly levels?: Levels;
  /** During continuation: what the first guess leaves of the residual, and the share of that which is let stand. */
  private excused?: { residual: Float64Array; share: number };

  constructor(
    private readonly state: SlabState,
    private readonly model: Model,
    form: Form,
    { ends, inflow, load }: FormData,
    settings: SlabSettings,
  ) {
    const { slab, solution, constraints } = state;
    const integrals = integralsOf(form, model, state, ends);
    const assembler = new Assembler(
      slab,
      integrals,
      constraints.numbering,
      { trial: solution, inflow },
      settings.quadrature,
    );
    const { matrix, constrainMatrix, constrainResidual } = constraints.constrain(assembler.matrix);
    const levels = model.floating.length > 0 ? new Levels(model, state, assembler.matrix) : undefined;
    const residual = (unknowns: Float64Array, into: Float64Array): void => {
      state.scatter(unknowns);
      assembler.assembleResidual(into);
      if (load) addToEquations(into, -1, load, constraints.numbering);
      const { excused } = this;
      if (excused) for (let row = 0; row < into.length; row++) into[row] -= excused.share * excused.residual[row];
      levels?.addToResidual(unknowns, into);
      constrainResidual(into);
    };
    const updateJacobian = this.jacobianUpdater();
    const system = {
      matrix,
      fieldCount: solution.fieldCount,
      isLinear: assembler.isLinear,
      isJacobianDear: model.pde.pressure !== undefined,
      residual,
      updateJacobian,
    };
    this.constrainMatrix = () => {
      levels?.addToMatrix();
      constrainMatrix();
    };
    this.constrainResidual = (loads) => {
      levels?.balance(loads);
      constrainResidual(loads);
    };
    this.levels = levels;
    this.assembler = assembler;
    this.updateJacobian = updateJacobian;
    this.matrix = matrix;
    this.newton = new Newton(
      slab.workspace,
      system,
      settings.tolerance,
      withPressureBlock(settings.linear, model, form),
    );
  }

  /**
   * The result makes `matrix` the Jacobian at the state's values, and says whether that has changed since its last
   * call. Each user of the matrix needs its own.
   */
  jacobianUpdater(): () => boolean {
    let seen = 0;
    return () => {
      if (this.isStale || !this.assembler.hasConstantJacobian) {
        this.assembler.assembleJacobian();
        this.constrainMatrix();
        this.isStale = false;
        this.assemblies++;
      }
      const hasChanged = seen !== this.assemblies;
      seen = this.assemblies;
      return hasChanged;
    };
  }

  /** To load, the slab must lie where a constant Jacobian was assembled, since the place shows in its round-off. */
  async carry(ledger: Ledger): Promise<void> {
    const holdsMatrix = ledger.flag("holdsMatrix", !this.isStale) && this.assembler.hasConstantJacobian;
    if (ledger.isLoading && holdsMatrix) this.updateJacobian();
    await this.newton.carry(ledger, holdsMatrix);
  }

  /** Starts from the state's values. */
  solve(): Promise<SolvedSlab> {
    const { state, matrix, newton, levels, model } = this;
    const improve = (unknowns: Float64Array): Promise<number> =>
      levels ? levels.solve(unknowns, () => newton.solve(unknowns)) : newton.solve(unknowns);
    if (model.time || !model.pde.pressure) return state.solveBy(matrix, improve);
    let residual: Float64Array | undefined;
    return solveByContinuation(state.solution.values, (share, guess) => {
      this.excused = undefined;
      if (share === 1) return state.solveBy(matrix, improve);
      if (!residual) {
        // The first partial solve starts from the guess itself.
        residual = state.slab.workspace.heap.float64(matrix.rows);
        this.assembler.assembleResidual(residual);
      }
      this.excused = { residual, share: 1 - share };
      return state.solveBy(matrix, improve, { share, guess });
    });
  }
}
