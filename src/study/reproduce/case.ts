import type { Model } from "../../problem/model.ts";
import type { Problem } from "../../problem/problem.ts";
import { compileFunctional } from "../../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Computed } from "../recorder.ts";
import type { ReproducedCase } from "../results.ts";
import { planRun, type RunOptions } from "../settings.ts";
import { execute } from "../solve.ts";

export type Figure = Omit<ReproducedCase, "paper" | "ok">;

/** What `reproduce` passes on to every run. */
export type CommonOptions = Pick<RunOptions, "threads" | "signal" | "onProgress">;

/** Loads a problem that comes with stfem. Its paths start at `folder`. */
export type Bundled = (name: string) => Promise<{ problem: Problem; folder: string }>;

/** Some runs, and the figures that come of them. */
export interface Experiment {
  /** Takes about a minute or more on a slow machine. */
  readonly isLong?: boolean;
  run(common: CommonOptions, bundled: Bundled): Promise<Figure[]>;
}

export function solved(problem: Problem, options: RunOptions): Promise<Computed> {
  return execute(planRun(problem, { keep: "ends", ...options }));
}

/** Of a run on one slab: integrals over it, exact to `degree`, and the squared norm that the method minimised. */
export async function solvedWithIntegrals(
  problem: Problem,
  options: RunOptions,
  integrandsOf: (model: Model) => Expr[],
  degree: number,
): Promise<{ integrals: number[]; minimum: number }> {
  const found = { integrals: [Number.NaN], minimum: Number.NaN };
  const onSlab: RunOptions["onSlab"] = (part, { model }) => {
    const reductions = integrandsOf(model).map((integral) => ({ integral }));
    found.integrals = compileFunctional(part.slab, ALL_CELLS, reductions, { trial: part.solution }, ofDegree(degree))();
    const squares = "refinable" in part ? part.minimisedSquares?.() : undefined;
    if (squares) found.minimum = squares.reduce((sum, square) => sum + square);
  };
  await solved(problem, { ...options, onSlab });
  return found;
}

export function within(
  tolerance: number,
  basis: Figure["basis"],
  name: string,
  reference: number,
  computed: number,
): Figure {
  return { name, basis, reference, computed, tolerance };
}

export function withinPercent(
  percent: number,
  basis: Figure["basis"],
  name: string,
  reference: number,
  computed: number,
): Figure {
  return within(Number(((percent / 100) * Math.abs(reference)).toPrecision(12)), basis, name, reference, computed);
}

/** A figure that may lie anywhere between two bounds. */
export function between(low: number, high: number, basis: Figure["basis"], name: string, computed: number): Figure {
  const rounded = (value: number): number => Number(value.toPrecision(12));
  return within(rounded((high - low) / 2), basis, name, rounded((high + low) / 2), computed);
}
