// What the adaptive loop steers by. An estimator weighs a run's residual, and shares the result out among its cells.
import type { AdaptedRun, Method, MethodContext, MethodResult, SolvedPart, SolvedSlab } from "../methods/method.ts";
import type { WorkspaceOptions } from "../parallel/workspace.ts";
import type { BoundGoal } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import type { FieldFunction } from "../slab/slab.ts";
import { sumOf } from "./dual/partition.ts";

export const PARTITIONS = ["hats", "cells"] as const;
export type PartitionName = (typeof PARTITIONS)[number];

/** A run that is about to start, and what to estimate of it. */
export interface Task extends Omit<MethodContext, "workspace" | "observer"> {
  readonly method: Method;
  readonly goal?: BoundGoal;
  readonly partition?: PartitionName;
  /** For an estimator that sweeps. */
  readonly tolerance?: number;
  readonly maxUnknowns?: number;
  readonly modes?: number;
  readonly blocks?: number;
  /** That of the cycle before. */
  readonly earlier?: Estimate;
  /** Bytes for stored states. The others are computed again. */
  readonly memory: number;
  /** For solves of the estimator's own. */
  readonly resources: WorkspaceOptions;
  progress(fraction: number): void;
}

export interface FinishedRun extends Pick<MethodResult, "slabs" | "counts"> {
  /** The start, and the end of each step. Empty for a steady problem, and if the steps are even. */
  readonly times: readonly number[];
  /** How many, if they are even. */
  readonly steps?: number;
  readonly goals: Readonly<Record<string, number>>;
}

export interface Estimate {
  /** Exact minus computed, where the estimator has a sign. */
  readonly value: number;
  /** What must be below the tolerance, where that is more than the value's modulus. Infinite for unresolved data. */
  readonly size?: number;
  readonly parts?: Readonly<Record<string, number>>;
  /** By mesh and cell. They may have signs. */
  readonly indicators: readonly Float64Array[];
  /** By step, from a method that marches. The parts `space` and `time` then decide what is refined. */
  readonly stepIndicators?: Float64Array;
  /**
   * Errors of unknown sign that the value cannot see, as where data jump inside a cell. They add to the size, and to
   * the indicators' moduli.
   */
  readonly doubts?: { readonly cells: readonly Float64Array[]; readonly steps?: Float64Array };
  /** On each mesh, for the report. Of a spatial mesh, the mean over time. */
  readonly adjoints?: readonly FieldFunction[];
  /** On each mesh, a better solution than the run's, from which the next cycle's can start. */
  readonly richerSolutions?: readonly FieldFunction[];
  /** The unknowns of its largest linear system, where that is larger than the run's. */
  readonly systemSize?: number;
  readonly counts?: Readonly<Record<string, number>>;
  /** A sentence on why the value is not to be trusted. */
  readonly warning?: string;
}

export function doubtsOf({ doubts }: Estimate): Record<"space" | "time", number> {
  return {
    space: doubts?.cells.reduce((sum, own) => sum + sumOf(own), 0) ?? 0,
    time: doubts?.steps ? sumOf(doubts.steps) : 0,
  };
}

/** Follows one run. */
export interface Follower {
  /** From an estimator that sweeps: this takes the place of the method's own run. */
  run?(context: MethodContext): Promise<MethodResult>;
  /** Sees each slab while it is still in the run's memory. */
  onSlab?(solved: SolvedSlab | SolvedPart): void;
  finish(run: FinishedRun): Estimate | Promise<Estimate>;
}

/** A cycle of the loop that is done. */
export interface Assessed {
  readonly task: Task;
  readonly finished: FinishedRun;
  readonly estimate: Estimate;
}

/** What the next cycle runs on. `options` replace some of the method's. */
export interface Refinement extends AdaptedRun {
  readonly options?: MethodContext["options"];
}

export interface Estimator {
  readonly name: string;
  /**
   * What its value says of a goal's error: that error with its sign, a size that it should stay below, or nothing.
   * A mere indicator marks cells, and leaves it to another estimator to say whether a tolerance is met.
   */
  readonly withGoal: "signed" | "bound" | "indicator";
  /** A sentence on what it estimates without a goal. Absent if it needs one. */
  readonly withoutGoal?: string;
  /** An error that it does not see, and that the loop does not lower. */
  readonly leavesOut?: "space" | "time";
  /** The indicators' moduli to this power are what marking sums. */
  readonly power: 1 | 2;
  /** True if it also follows a run that is not on refinable meshes. */
  readonly followsPlainRuns?: boolean;
  /** True if it needs only means over a goal's window. Unless the caller asks for them, runs keep nothing by step. */
  readonly averages?: boolean;
  /** True if it adapts while the run goes, block by block. It then takes no marking, and has no checkpoints. */
  readonly sweeps?: boolean;
  /** The method's options with which the loop starts, unless the caller gives them. */
  readonly firstOptions?: MethodContext["options"];
  /** For one that estimates some goals and only indicates for others: itself, as it is for this goal. */
  forGoal?(goal: BoundGoal, model: Model): Estimator;
  /** For one that takes only some goals. Unless one is named, the others are passed over. */
  takes?(goal: BoundGoal): boolean;
  suits(method: Method, model: Model): boolean;
  /** Throws `InputError`, before the run, if it cannot treat the task. */
  follow(task: Task): Follower;
  /** A rule of its own in place of marking. A string says why it cannot go on, as the rest of a sentence. */
  next?(cycles: readonly Assessed[], tolerance?: number): Refinement | string;
  /** With such a rule: ever finer uniform meshes to compare the cycles with. */
  uniformly?(cycles: readonly Assessed[]): Iterable<Refinement>;
}
