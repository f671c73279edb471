// The residual of equal steps of one form, summed. Each is tested with functions that are constant in time, in the form
// and by the rule in time with which it was solved, so the sum has the scheme's own weights.

import type { ReferenceCell } from "../../element/cell.ts";
import { gaussJacobi } from "../../element/jacobi.ts";
import { type SimplexBasis, simplexBasis } from "../../element/simplex-basis.ts";
import type { Space } from "../../mesh/space.ts";
import type { SolvedSlab } from "../../methods/method.ts";
import { integralsOf } from "../../methods/variational/form-solver.ts";
import type { Model } from "../../problem/model.ts";
import { extrudeSpace, timeBasisOf } from "../../slab/layers.ts";
import { compileLoad, type Load } from "../../slab/load.ts";
import type { Integral, QuadratureDegrees } from "../../slab/regions.ts";
import { type FieldFunction, Slab } from "../../slab/slab.ts";
import { isZero } from "../../symbolic/graph.ts";
import { mapIntegrals } from "../dual/variation.ts";
import { type SortedTerms, sortTerms, withoutStabilisation } from "./terms.ts";

export type SolvedStep = Pick<SolvedSlab, "slab" | "mesh" | "solution"> & Required<Pick<SolvedSlab, "equations">>;

/** A solution in time that is read off a run's steps, and what it is tested with. All spaces are spatial. */
export interface Track {
  readonly model: Model;
  readonly space: Space;
  readonly test: Space;
  /** That quadrature in space integrates exactly. */
  readonly exactDegree: number;
  /** Takes the run's values at one time to `space`. It is linear. */
  carry(values: Float64Array): Float64Array;
}

export function addMultiple(sums: Float64Array, factor: number, values: Float64Array): void {
  for (let at = 0; at < sums.length; at++) sums[at] += factor * values[at];
}

export function levelsOf(values: Float64Array, { degree }: SimplexBasis): Float64Array[] {
  const size = values.length / (degree + 1);
  return Array.from({ length: degree + 1 }, (_, level) => values.subarray(level * size, (level + 1) * size));
}

export class StepSums {
  /** Whether any terms are nonlinear, or have coefficients that change in time. */
  readonly fluctuates: boolean;
  readonly isStabilised: boolean;
  private readonly hasData: boolean;
  private readonly slab: Slab;
  private readonly basis: SimplexBasis;
  private readonly functions: Record<"trial" | "inflow", FieldFunction>;
  private readonly loads: Record<keyof SortedTerms, Load>;
  private readonly isContinuous: boolean;
  /** The run's own values, summed. */
  private readonly solutions: Float64Array;
  private readonly entries: Float64Array;
  private count = 0;

  constructor(
    private readonly track: Track,
    { slab, mesh, solution, equations: { form, quadrature, ends } }: SolvedStep,
    readonly length: number,
  ) {
    const [{ model, exactDegree }, { workspace }, { fieldCount }] = [track, slab, solution];
    this.basis = timeBasisOf(solution.space);
    this.isContinuous = form.time.continuous;
    this.slab = new Slab(workspace, mesh, true);
    const space = extrudeSpace(track.space, mesh, 1, this.basis);
    const room = (): FieldFunction => ({
      space,
      fieldCount,
      values: workspace.heap.float64(space.nodeCount * fieldCount),
    });
    this.functions = { trial: room(), inflow: room() };
    this.solutions = new Float64Array(solution.values.length);
    this.entries = new Float64Array(solution.values.length / (this.basis.degree + 1));

    const galerkin = {
      ...form,
      volume: (cell: ReferenceCell) => withoutStabilisation(form.volume(cell)),
    };
    const termsOf = (kind: keyof SortedTerms): Integral[] =>
      mapIntegrals(integralsOf(galerkin, model, { mesh }, ends), (own) => sortTerms(own)[kind]);
    const test = { space: extrudeSpace(track.test, mesh, 1, simplexBasis(1, 0, "radau")), fieldCount };
    const degrees: QuadratureDegrees = (cell) =>
      quadrature(cell).map((own, k, all) => (k === all.length - 1 ? own : exactDegree));
    const lazily = (kind: keyof SortedTerms): Load => {
      let load: Load | undefined;
      return (into) => {
        load ??= compileLoad(this.slab, termsOf(kind), test, this.functions, degrees);
        load(into);
      };
    };
    this.loads = { linear: lazily("linear"), data: lazily("data"), fluctuating: lazily("fluctuating") };
    this.isStabilised = mesh.blocks.some(({ cell }) => galerkin.volume(cell) !== form.volume(cell));
    [this.fluctuates, this.hasData] = (["fluctuating", "data"] as const).map((kind) =>
      termsOf(kind).some(({ integrand }) => mesh.blocks.some(({ cell }) => !isZero(integrand(cell)))),
    );
  }

  /** Adds a share of a step's terms to loads by test node, but for the linear ones, which wait for `finish`. */
  add(
    { slab, solution }: SolvedStep,
    entry: Float64Array,
    share: number,
    terms: Float64Array,
    data?: Float64Array,
  ): void {
    if (this.count === 0 || this.fluctuates || (data && this.hasData)) this.slab.points.set(slab.points);
    this.slab.endWeight = slab.endWeight;
    this.count += share;
    addMultiple(this.solutions, share, solution.values);
    addMultiple(this.entries, share, entry);
    if (data) this.addLoad("data", share, data);
    if (!this.fluctuates) return;
    this.place(solution.values, entry);
    this.addLoad("fluctuating", share, terms);
  }

  /** Adds the linear terms of all steps, and the integral of the solution over them. */
  finish(terms: Float64Array, integral: Float64Array): void {
    const [solution, entry] = [this.solutions, this.entries].map((sums) => sums.map((sum) => sum / this.count));
    this.place(solution, entry);
    this.addLoad("linear", this.count, terms);
    const { points, weights } = gaussJacobi(this.basis.degree + 1);
    for (const [k, point] of points.entries()) {
      const shapes = this.basis.evaluate([point], []);
      for (const [level, values] of levelsOf(this.functions.trial.values, this.basis).entries())
        addMultiple(integral, this.count * this.length * weights[k] * shapes[level], values);
    }
  }

  private place(solution: Float64Array, entry: Float64Array): void {
    const [{ trial, inflow }, { carry }] = [this.functions, this.track];
    const first = carry(entry);
    for (const [level, values] of levelsOf(solution, this.basis).entries()) {
      trial.values.set(level === 0 && this.isContinuous ? first : carry(values), level * first.length);
      inflow.values.set(first, level * first.length);
    }
  }

  private addLoad(kind: keyof SortedTerms, factor: number, into: Float64Array): void {
    const load = factor === 1 ? into : new Float64Array(into.length);
    this.loads[kind](load);
    if (load !== into) addMultiple(into, factor, load);
  }
}
