// The discrete adjoint of one slab: the transposed Jacobian, with the same given nodes. Endtmayer et al. (2024).
import { SolverError } from "../../errors.ts";
import { multiply } from "../../linalg/csr.ts";
import { Newton } from "../../linalg/newton.ts";
import { transposeOf } from "../../linalg/transpose.ts";
import type { Link } from "../../methods/variational/chain.ts";
import { addToEquations, integralsOf } from "../../methods/variational/form-solver.ts";
import { linearOptionsOn } from "../../methods/variational/options.ts";
import { withPressureBlock } from "../../methods/variational/pressure.ts";
import type { Model } from "../../problem/model.ts";
import { compileLoad, type Load } from "../../slab/load.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { neg } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { functionOf, mapIntegrals, testedWith, variationAlong } from "./variation.ts";

/** The goal's derivatives by the values that a slab is given. */
export interface Sensitivity {
  /** By node. Zero where values are solved for, and at the entry. */
  readonly boundary: Float64Array;
  /** By node of the entry. */
  readonly entry: Float64Array;
}

export class Adjoint {
  /** In the space of the test functions. */
  readonly solution: FieldFunction;
  private readonly unknowns: Float64Array;
  private readonly right: Float64Array;
  private readonly newton: Newton;
  private readonly linearise: () => void;
  private variation?: Load;

  constructor(
    private readonly model: Model,
    private readonly link: Pick<
      Link,
      "state" | "solver" | "settings" | "form" | "quadrature" | "ends" | "inflow" | "entryNodes"
    >,
  ) {
    const { state, solver, settings } = link;
    const { workspace } = state.slab;
    const { test, fieldCount } = state.constraints.numbering;
    const { matrix, update } = transposeOf(workspace.heap, solver.matrix);
    const isNew = solver.jacobianUpdater();
    [this.unknowns, this.right] = [0, 1].map(() => workspace.heap.float64(matrix.rows));
    this.solution = { space: test, fieldCount, values: workspace.heap.float64(test.nodeCount * fieldCount) };
    const residual = (unknowns: Float64Array, into: Float64Array): void => {
      multiply(workspace, matrix, unknowns, into);
      for (let row = 0; row < into.length; row++) into[row] -= this.right[row];
    };
    let isUnseen = false;
    this.linearise = () => {
      if (!isNew()) return;
      update();
      isUnseen = true;
    };
    const updateJacobian = (): boolean => {
      const hasChanged = isUnseen;
      isUnseen = false;
      return hasChanged;
    };
    // Newton's method takes one step, and brings the weights that make the solve independent of units.
    const system = { matrix, fieldCount, isLinear: true, residual, updateJacobian };
    const linear = withPressureBlock(linearOptionsOn(state.slab, settings.linear), model, link.form);
    this.newton = new Newton(workspace, system, settings.tolerance, linear);
  }

  /**
   * Linearised at the state's present values. `load` is the goal's derivative by each nodal value, and `guess` is by
   * test node.
   */
  async solve(load: Float64Array, guess?: Float64Array): Promise<void> {
    const { state, solver } = this.link;
    const { freeNodes, numbering } = state.constraints;
    const { fieldCount, equationOf } = numbering;
    const inSlab = (row: number): number => freeNodes[Math.floor(row / fieldCount)] * fieldCount + (row % fieldCount);
    if (!load.every(Number.isFinite))
      throw new SolverError("The goal has no finite derivative at the computed solution. Check its formula.");
    for (let row = 0; row < this.right.length; row++) this.right[row] = load[inSlab(row)];
    solver.constrainResidual(this.right);
    this.unknowns.fill(0);
    for (let at = 0; guess && at < guess.length; at++) {
      const equation = equationOf[Math.floor(at / fieldCount)];
      if (equation >= 0) this.unknowns[equation * fieldCount + (at % fieldCount)] = guess[at];
    }
    this.linearise();
    await this.newton.solve(this.unknowns);
    const tied = new Float64Array(load.length);
    for (let row = 0; row < this.right.length; row++) tied[inSlab(row)] = this.unknowns[row];
    state.constraints.tie(tied);
    const { values } = this.solution;
    for (let at = 0; at < values.length; at++) {
      const equation = equationOf[Math.floor(at / fieldCount)];
      values[at] = equation < 0 ? 0 : tied[inSlab(equation * fieldCount + (at % fieldCount))];
    }
  }

  /** The product of the adjoint and a residual by test node, as a share for each trial node. */
  weighed(residual: Float64Array): Float64Array {
    const { state, solver } = this.link;
    const { freeNodes, numbering } = state.constraints;
    const { fieldCount, trial } = numbering;
    const rows = new Float64Array(this.unknowns.length);
    addToEquations(rows, 1, residual, numbering);
    solver.constrainResidual(rows);
    const shares = new Float64Array(trial.nodeCount);
    for (let row = 0; row < rows.length; row++)
      shares[freeNodes[Math.floor(row / fieldCount)]] += rows[row] * this.unknowns[row];
    return shares;
  }

  /** After `solve`, with the same load: what it leaves over on the values that were not solved for. */
  sensitivity(load: Float64Array): Sensitivity {
    const { state, entryNodes, form } = this.link;
    const { fieldCount, space } = state.solution;
    const both = new Float64Array(2 * load.length);
    this.variation ??= this.compileVariation();
    this.variation(both);
    const boundary = load.map((own, at) => own + both[at + Math.floor(at / fieldCount) * fieldCount]);
    state.constraints.fold(boundary);
    const entry = new Float64Array(entryNodes.length * fieldCount);
    for (const [k, node] of entryNodes.entries()) {
      for (let field = 0; field < fieldCount; field++) {
        // On layers the inflow repeats the entry at every level. Elsewhere it is not read.
        for (let each = node; each < space.nodeCount; each += entryNodes.length)
          entry[k * fieldCount + field] += both[(2 * each + 1) * fieldCount + field];
        if (!form.time.continuous) continue;
        entry[k * fieldCount + field] += boundary[node * fieldCount + field];
        boundary[node * fieldCount + field] = 0;
      }
    }
    return { boundary, entry };
  }

  /** Minus the form's derivatives by the solution and then by the inflow, tested with the adjoint. */
  private compileVariation(): Load {
    const { state, form, ends, inflow, quadrature } = this.link;
    const { fieldCount, space } = state.solution;
    const tested = testedWith(functionOf("adjoint"));
    const varied = variationAlong({ trial: functionOf("test"), inflow: functionOf("test", fieldCount) });
    const integrals = mapIntegrals(integralsOf(form, this.model, state, ends), (own): Expr => neg(varied(tested(own))));
    const functions = { trial: state.solution, inflow, adjoint: this.solution };
    return compileLoad(state.slab, integrals, { space, fieldCount: 2 * fieldCount }, functions, quadrature);
  }
}
