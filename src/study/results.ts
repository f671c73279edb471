import type { Cells, Mesh } from "../mesh/mesh.ts";
import type { Space } from "../mesh/space.ts";
import type { TimeBlock } from "../methods/method.ts";

/** Absolute errors at the end time. */
export interface ErrorNorms {
  l1: number;
  l2: number;
  max: number;
  /** Over all of space-time; from the methods that solve whole slabs. */
  l2SpaceTime?: number;
}

/** The values at one point, by name. */
export interface Probe {
  at: number[];
  [name: string]: number | number[];
}

/** Values, each at its own time. The times ascend. */
export interface TimeSeries {
  times: number[];
  values: number[];
}

/** At the start and after every step. Those of a steady problem are empty. */
export interface Histories {
  /** For a goal over a span of time, what is integrated. */
  goals: Record<string, TimeSeries>;
  /** In the order of the probes, and then by name. */
  probes: Record<string, TimeSeries>[];
}

/** What one run measured. This is what `--json` prints. */
export interface Run {
  method: string;
  degree: number;
  /** From the methods that have a degree in time of their own. */
  timeDegree?: number;
  /** Cells of the spatial mesh; of the space-time mesh once that is adapted. */
  cells: number;
  /** Zero for a steady problem. */
  steps: number;
  /** Over all of space-time, constrained ones included. */
  unknowns: number;
  threads: number;
  processes: number;
  /** The time reached. */
  time: number;
  /** Wall time from mesh to solution, without errors and output. */
  seconds: number;
  /** The mean edge length of the cells. */
  cellSize: number;
  /** Empty without an exact solution or a reference run. */
  errors: Record<string, ErrorNorms>;
  /** Least and greatest value at the end. */
  range: Record<string, [number, number]>;
  /** The integral of each conserved field at the start and at the end. */
  totals: Record<string, [number, number]>;
  /** How often the method had to step in, by the name of the event. */
  counts?: Record<string, number>;
  /** The fields that the problem determines only up to a constant. They are given a mean of zero. */
  zeroMean?: string[];
  /** The pairs of facets that the periodic links of the mesh's file have joined. */
  linkedPairs?: number;
  goals: Record<string, number>;
  probes: Probe[];
  /** From `adapt`, and from `solve` on request. For a goal it is exact minus computed, if the estimator has a sign. */
  estimate?: number;
  /** The estimator that gave it, and the goal that it is of. */
  estimator?: string;
  goal?: string;
  /** From an estimator of the other error alone. */
  estimateLeavesOut?: "space" | "time";
  /** Such as `primal` and `adjoint`, or `space` and `time`. */
  estimateParts?: Record<string, number>;
  /** Why the estimate is not to be trusted. */
  warning?: string;
  /** From a run that has a mesh and a step for each block of time. */
  blocks?: TimeBlock[];
  /** The goal plus its signed estimate. */
  corrected?: number;
  /** Exact minus computed goal, and the estimate over that, where `exact` gives them. */
  goalError?: number;
  effectivity?: number;
  /** The options of the method that the adaptive loop steers. */
  options?: Record<string, number | boolean | string>;
  /** From `solve`: the estimate of each goal. */
  estimates?: Record<string, number>;
  /** The value of an indicator that marks cells but estimates no error. */
  indicator?: number;
}

/** Observed orders between one level and the next; `null` where the errors are round-off. */
export type Rates = Record<string, { [Norm in keyof ErrorNorms]: (number | null)[] }>;

export interface Convergence<Result extends Run = Run> {
  runs: Result[];
  rates: Rates;
  /** What the errors are measured against, where that is not an exact solution. */
  reference?: string;
}

/** With several levels, all runs of the first method come first, coarse to fine. */
export interface Comparison<Result extends Run = Run> {
  runs: Result[];
  /** What the errors are measured against, where that is not an exact solution. */
  reference?: string;
  /** Without a list of methods all are tried; these could not run, for the reason given. */
  skipped?: { method: string; reason: string }[];
}

export interface Adaptation<Result extends Run = Run> {
  /** One per mesh, coarse to fine. */
  runs: Result[];
  converged: boolean;
  /** If not, how far it got and why it stopped. */
  reason?: string;
  /** Runs on uniformly refined meshes, from the same first one. */
  uniform?: Result[];
}

export interface ReproducedCase {
  paper: string;
  name: string;
  basis: "published" | "exact" | "independent";
  reference: number;
  computed: number;
  /** The largest absolute difference that passes. */
  tolerance: number;
  ok: boolean;
}

/** A solution as output needs it. */
export interface FieldView {
  /** The spatial mesh of the run. */
  readonly mesh: Cells & Pick<Mesh, "regions">;
  /** Fields and defined quantities, the ones that users give data for first. */
  readonly names: readonly string[];
  /** The names of `names` that are components of one vector, such as `{ velocity: ["u", "v"] }`. */
  readonly vectors: Readonly<Record<string, readonly string[]>>;
  /** The stored times in order, from the start to the end. A steady solution has one. */
  readonly times: readonly number[];
  /** If they were recorded. */
  readonly histories?: Histories;
  /** Linear cells on the solution's nodes. Neighbours share no points where the solution is discontinuous. */
  grid(): Cells;
  /** One value per point of `grid()` for each name, at `times[frame]`. */
  gridValues(frame: number): Record<string, Float64Array>;
  /** The same polynomials on equally spaced nodes, with one value per node for each name. */
  evenly(): { space: Space; valuesAt(frame: number): Record<string, Float64Array> };
  /** Finds a point once, and gives its values at any frame. Undefined outside the mesh. */
  probe(point: readonly number[]): ((frame: number) => Record<string, number>) | undefined;
  /** The exact solution, for the names that have one. */
  exactAt(point: readonly number[], time: number): Record<string, number>;
}

/** The solution on one mesh of the adaptive loop, as output needs it. */
export interface AdaptedView {
  /** On simplices, or on cubes that may have hanging nodes. Twin nodes on periodic sides are apart. */
  readonly space: Space;
  /** Whether the last coordinate is time. Otherwise this is a spatial mesh, with the solution at the end. */
  readonly hasTime: boolean;
  /** If the spatial mesh is that of one block of time. The solution is then at the block's end. */
  readonly block?: TimeBlock;
  /** By cell. Those of a goal may have signs. */
  readonly indicators: Float64Array;
  /** By field of the equation, as `at` gives the solution. On a spatial mesh it is the mean over time. */
  adjointAt?(cell: number, reference: readonly number[]): Float64Array;
  /** The values at reference coordinates in a cell, in the order of the run's names. The next call overwrites them. */
  at(cell: number, reference: readonly number[]): Float64Array;
}

/** The steps of a method that marches. */
export interface Steps {
  /** The start, and the end of each step. */
  readonly times: readonly number[];
  readonly indicators: Float64Array;
}

/** All that is written about one command. */
export type Outcome = {
  title: string;
  /** The command line or library call that repeats the run. */
  command: string;
  /** Options and parameters in force, as name and value. */
  settings: [string, string][];
  /** The text of the problem file, where there is one. */
  source?: string;
  /** A sentence on what is estimated, if that is no goal. */
  meaning?: string;
} /** `byGoal` holds the run once for each goal that was estimated, with that goal's estimate. */ & (
  | { kind: "solve"; result: Run; views: [FieldView]; byGoal?: Run[] }
  | { kind: "converge"; result: Convergence; views: FieldView[]; halved: "space" | "time" | "both" }
  | { kind: "compare"; result: Comparison; views: FieldView[] }
  /** `views` holds the last run alone, and `slabs` its meshes in the order of time. */
  | {
      kind: "adapt";
      result: Adaptation;
      views: [FieldView];
      slabs: AdaptedView[];
      /** Of the equation, in the order of `adjointAt`. */
      fieldNames?: readonly string[];
      steps?: Steps;
      tolerance?: number;
      /** The one that marked the cells. Its indicators to the `power` add up. */
      estimator?: { name: string; power: 1 | 2 };
    }
  | { kind: "reproduce"; result: { cases: ReproducedCase[] } }
);
