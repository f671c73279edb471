// A finished steady run, set up again, and the integrals by cell that its estimators are made of.

import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { type InteriorFacets, interiorFacetsOf } from "../../mesh/interior-facets.ts";
import { cellCount, type Mesh } from "../../mesh/mesh.ts";
import { brokenSpace, type Space } from "../../mesh/space.ts";
import type { Chain, Link } from "../../methods/variational/chain.ts";
import type { Richness } from "../../methods/variational/posing.ts";
import { Terms } from "../../methods/variational/terms.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { fieldVariables } from "../../problem/symbols.ts";
import type { Functions } from "../../slab/cell-loop.ts";
import { integralsByCell } from "../../slab/functional.ts";
import { compileLoad } from "../../slab/load.ts";
import { ALL_CELLS, type Integral, ofDegree, type QuadratureDegrees } from "../../slab/regions.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { dot } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { goalOnSlab, type SlabGoal } from "../dual/goal.ts";
import { chainsOf } from "../dual/pu-dwr.ts";
import { mapIntegrals } from "../dual/variation.ts";
import type { FinishedRun, Task } from "../estimator.ts";

/** The run's equations and its goal on one space. */
export interface Posing {
  readonly link: Link;
  readonly goal: SlabGoal;
}

export class SteadyRun {
  readonly model: Model;
  readonly goal: BoundGoal;
  readonly terms: Terms;
  readonly own: Posing;
  readonly solution: FieldFunction;
  readonly mesh: Mesh;
  readonly cellCount: number;
  /** Absent under `solve`, unless the estimator asks for one. */
  readonly refinable?: Refinable;
  /** Exact for products of two richer functions and a quadratic, and no coarser than the run's rule. */
  readonly ample: QuadratureDegrees;
  readonly counts = { estimatorNewtonIterations: 0, estimatorKrylovIterations: 0 };
  private readonly chainOn: (richness: Richness) => Chain;
  private readonly constants: Space;
  private interior?: InteriorFacets;

  constructor(
    private readonly workspace: Workspace,
    task: Task,
    readonly finished: FinishedRun,
    values: Float64Array,
  ) {
    this.model = task.model;
    this.goal = task.goal as BoundGoal;
    this.terms = new Terms(task.model.pde, task.degree, false);
    this.chainOn = chainsOf(task, finished);
    this.own = this.posed("none");
    const { state, quadrature } = this.own.link;
    this.solution = state.solution;
    this.solution.values.set(values);
    this.mesh = state.mesh;
    this.cellCount = cellCount(state.mesh);
    this.refinable = finished.slabs?.[0].refinable;
    this.constants = brokenSpace(state.mesh, 0);
    this.ample = (cell) => ofDegree(Math.max(2 * task.degree + 4, ...quadrature(cell)))(cell);
  }

  posed(richness: Richness): Posing {
    const chain = this.chainOn(richness);
    const link = chain.linkOf(this.workspace, 0, () => this.counts.estimatorKrylovIterations++);
    link.start(0, link.initialEntry());
    return { link, goal: goalOnSlab({ model: this.model, goal: this.goal, chain, times: [] }, link) };
  }

  /** A function with the solution's fields that kernels can read. */
  functionOn(space: Space, values: Float64Array): FieldFunction {
    return { space, fieldCount: this.solution.fieldCount, values: this.workspace.heap.copyFloat64(values) };
  }

  onBoundaries(integrandOf: (condition: Condition) => Expr): Integral[] {
    return this.model.conditions.map((condition) => ({
      region: { kind: "facets", facets: this.mesh.boundaries.get(condition.boundary) ?? [] },
      integrand: () => integrandOf(condition),
    }));
  }

  /** Integrals over cells and boundary facets, by cell. The trial function is the solution, unless another is given. */
  byCell(integrals: readonly Integral[], functions: Functions = {}, degrees = this.ample): Float64Array {
    const { state, inflow } = this.own.link;
    const sums = new Float64Array(this.cellCount);
    const tested = mapIntegrals(integrals, (own) => dot([own], fieldVariables("test", 1)));
    const test = { space: this.constants, fieldCount: 1 };
    compileLoad(state.slab, tested, test, { trial: this.solution, inflow, ...functions }, degrees)(sums);
    return sums;
  }

  /** Integrals over interior facets, by cell. The cell across takes each with the given sign. */
  betweenCells(integrand: Expr, signAcross: 1 | -1, functions: Functions = {}): Float64Array {
    this.interior ??= this.refinable?.interiorFacets?.() ?? interiorFacetsOf(this.mesh);
    const [{ slab }, sums] = [this.own.link.state, new Float64Array(this.cellCount)];
    const [region, all] = [{ kind: "interior", ...this.interior } as const, { trial: this.solution, ...functions }];
    integralsByCell(slab, region, integrand, all, this.ample, sums, undefined, [1, signAcross]);
    return sums;
  }
}

export function overCells(integrand: Expr): Integral[] {
  return [{ region: ALL_CELLS, integrand: () => integrand }];
}

export function added(...all: readonly Float64Array[]): Float64Array {
  return all.reduce((sums, own) => sums.map((sum, at) => sum + own[at]));
}
