import type { Problem } from "../../problem/problem.ts";
import type { Computed } from "../recorder.ts";
import type { ReproducedCase } from "../results.ts";
import { planRun, type RunOptions } from "../settings.ts";
import { execute } from "../solve.ts";

export type Figure = Omit<ReproducedCase, "paper" | "ok">;

/** What `reproduce` passes on to every run. */
export type CommonOptions = Pick<RunOptions, "threads" | "signal" | "onProgress">;

/** Some runs, and the figures that come of them. */
export interface Experiment {
  /** Takes more than a minute. */
  readonly isLong?: boolean;
  run(common: CommonOptions): Promise<Figure[]>;
}

export function solved(problem: Problem, options: RunOptions): Promise<Computed> {
  return execute(planRun(problem, { keep: "ends", ...options }));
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
