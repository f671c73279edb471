import type { SimplexBasis } from "../element/simplex-basis.ts";
import type { Ledger } from "../ledger.ts";
import type { CsrMatrix } from "../linalg/csr.ts";
import type { Refinable } from "../mesh/adaptive/refinable.ts";
import type { Mesh } from "../mesh/mesh.ts";
import type { Space } from "../mesh/space.ts";
import type { Workspace } from "../parallel/workspace.ts";
import type { Model } from "../problem/model.ts";
import { dependsOnRegion } from "../problem/regions.ts";
import type { FieldFunction, Slab } from "../slab/slab.ts";
import { ZERO } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { Chain, Link } from "./variational/chain.ts";
import type { Richness } from "./variational/posing.ts";

export type OptionValue = number | boolean | string;

export interface MethodOption {
  readonly description: string;
  /** It also gives the option's type. */
  readonly fallback: OptionValue;
  /** For a number. */
  readonly bounds?: readonly [number, number];
  /** For a word. */
  readonly choices?: readonly string[];
}

/** At most one is given. */
export interface Stepping {
  readonly steps?: number;
  readonly cfl?: number;
}

/** The solution during one step: a polynomial in time, by its values at the nodes of `basis`. */
export interface StepPolynomial {
  readonly basis: SimplexBasis;
  readonly levels: readonly Float64Array[];
}

export interface Substep {
  readonly start: number;
  readonly end: number;
  readonly polynomial: StepPolynomial;
}

/** The functions copy from the method's own arrays, so they must be called at once, and only if needed. */
export interface Step {
  readonly start: number;
  readonly end: number;
  /** If this is a mere sample of the run: how many steps before it were passed over. */
  readonly skipped?: number;
  endValues(): Float64Array;
  /** Without it, the solution is linear between the ends of steps. */
  polynomial?(): StepPolynomial;
  /** From a method that takes it in parts. Goals over a span of time are measured on those. */
  substeps?(): readonly Substep[];
  /** From a method that holds one state through the step: that state, and the phases whose mean gives a goal. */
  held?(start: number, end: number): { values: Float64Array; phases: readonly number[] };
}

/** A slab just after its solve, while its arrays still hold the result. */
export interface SolvedSlab {
  readonly slab: Slab;
  readonly mesh: Mesh;
  readonly solution: FieldFunction;
  /** The last Jacobian, on the nodes that are not fixed. */
  readonly matrix: CsrMatrix;
  readonly freeNodes: Int32Array;
  readonly newtonIterations: number;
  /** From a form on layers: what was solved. */
  readonly equations?: Pick<Link, "form" | "quadrature" | "inflow" | "ends">;
}

/** The same on a mesh that can be refined, with what an estimator needs. */
export interface SolvedPart extends SolvedSlab {
  /** Which of the run's meshes this is. */
  readonly index: number;
  readonly refinable: Refinable;
  /** Of this solve in the mesh's squared indicators: a method that steps on one mesh gives the step. */
  readonly weight: number;
  /** What the slab's bottom interpolates, by field. */
  readonly start?: readonly Expr[];
  /** By cell, from a method that minimises a residual. */
  minimisedSquares?(): Float64Array;
}

/** A solution on a mesh that can be refined: a slab, or the spatial mesh at the end. It outlives the run's memory. */
export interface SlabSolution {
  readonly refinable: Refinable;
  /** A method's own fields follow the equation's. */
  readonly solution: FieldFunction;
  readonly unknowns: number;
}

/** A run inside the adaptive loop. The first has no meshes yet, and makes them. */
export interface AdaptedRun {
  /** One per slab. A method that marches has one spatial mesh for all steps, or one for each. */
  readonly meshes?: readonly Refinable[];
  /** For a method that marches: the start, and the end of each step. */
  readonly times?: readonly number[];
  /** The solutions on the meshes before. */
  readonly earlier?: readonly SlabSolution[];
  /** In place of `times`: the steps are those of a plain run, and no list of them is made. */
  readonly hasEvenSteps?: boolean;
  /** With even steps: the run starts from the earlier solution, not from the initial data. */
  readonly continues?: boolean;
}

/** Measures steps that count only once they are accepted. */
export interface Attempt {
  step(step: Step): void;
  accept(): void;
}

/** Hears of a run as it goes. Values are `[node * fieldCount + field]` in the space given to `begin`. */
export interface Observer {
  begin(mesh: Mesh, space: Space, initialValues: () => Float64Array): void;
  step(step: Step): void;
  /** For a run whose mesh changes, and whose `step`s are therefore samples. It may be called before `begin`. */
  attempt?(refinable: Refinable, space: Space, values: Float64Array, start: number): Attempt;
  /** From variational methods, after each solve. */
  slab(solved: SolvedSlab | SolvedPart): void;
  /** The part of the run that is done, within a step too. */
  progress(fraction: number): void;
}

/** Only a run that is saved or resumed has these. */
export interface Checkpoints {
  /** Call once, before the first step. `carry` loads the state now if the run is resumed, and saves it later. */
  follow(carry: (ledger: Ledger) => void | Promise<void>): Promise<void>;
  /** Call when the observer knows of a step, and all that decides the next ones is in what `carry` saves. */
  rest(): Promise<void>;
}

export interface MethodContext {
  readonly model: Model;
  readonly workspace: Workspace;
  readonly observer: Observer;
  readonly degree: number;
  readonly timeDegree: number;
  readonly stepping: Stepping;
  readonly slabs: number;
  /** All of the method's options, checked. */
  readonly options: Readonly<Record<string, OptionValue>>;
  readonly adapted?: AdaptedRun;
  readonly checkpoints?: Checkpoints;
}

/** A finished run, whose equations are wanted again. */
export interface ChainRequest extends Pick<MethodContext, "model" | "degree" | "timeDegree" | "slabs" | "options"> {
  readonly times: readonly number[];
  /** If it ran on meshes that can be refined. */
  readonly meshes?: readonly Refinable[];
}

/** A span of time with one mesh and one step. */
export interface TimeBlock {
  start: number;
  end: number;
  cells: number;
  steps: number;
  /** How often it was solved. */
  passes: number;
  /** Its parts of the estimate. */
  space: number;
  time: number;
}

export interface MethodResult {
  readonly steps: number;
  readonly unknowns: number;
  endValues(): Float64Array;
  /** By field, at the start and the end; from a method whose conserved totals are not plain integrals. */
  readonly totals?: readonly (readonly [number, number])[];
  /** How often the method had to step in, by the name of the event. */
  readonly counts?: Record<string, number>;
  /** From a run on meshes that can be refined. */
  readonly slabs?: readonly SlabSolution[];
  /** If each of those holds the end of a block of steps. */
  readonly blocks?: TimeBlock[];
}

export interface Method {
  readonly name: string;
  readonly summary: string;
  /** Of a user's method: what defines it, as text. Checkpoints compare that. */
  readonly definition?: string;
  /** In ascending order. The first is the default, unless another is named. */
  readonly degrees: readonly number[];
  readonly defaultDegree?: number;
  /** For a method whose degree in time can be chosen. */
  readonly timeDegrees?: readonly number[];
  /** An explicit method chooses its steps as it goes, from a CFL number; a whole-slab one solves many at once. */
  readonly marching: "explicit" | "implicit" | "whole-slab";
  /** Whether the adaptive loop can refine it without a goal, and whether it minimises a residual that indicates its error. */
  readonly adapts?: boolean;
  readonly minimises?: boolean;
  /** Whether it builds its own geometry from the vertices. It is then given the straight cells through them. */
  readonly needsStraightCells?: boolean;
  /** Whether it takes one step at a time, and tells the observer of the `equations` of each. */
  readonly showsEquations?: boolean;
  /** What an explicit method keeps to when it is given no step. */
  safeCfl?(degree: number): number;
  readonly options: Readonly<Record<string, MethodOption>>;
  /** Why the method cannot treat the problem, as the rest of a sentence that begins with its name. */
  refusal(model: Model, degree?: number): string | undefined;
  run(context: MethodContext): Promise<MethodResult>;
  /** From a method that is a form. Its adjoint follows from that. */
  chainOf?(request: ChainRequest, richness: Richness): Chain;
}

export function degreesFrom(lowest: number, highest: number): number[] {
  return Array.from({ length: highest - lowest + 1 }, (_, k) => lowest + k);
}

export function spellDegrees(degrees: readonly number[]): string {
  return degrees.length > 2 ? `${degrees[0]} to ${degrees.at(-1)}` : degrees.join(" and ");
}

/** For a method that takes fluxes and sources at points between cells. */
export function regionsRefusal({ pde, conditions }: Model): string | undefined {
  const influxes = conditions.flatMap((condition) => (condition.kind === "flux" ? condition.influx : []));
  const terms = [...pde.storage, ...pde.flux.flat(), ...pde.source, ...influxes, pde.statedWaveSpeed ?? ZERO];
  return dependsOnRegion(terms)
    ? "has no rule for the faces between regions, so it cannot take coefficients by region"
    : undefined;
}

export const NEEDS_TIME = 'marches in time, and the problem has no "time"';

/** For a method that stabilises, or chooses its steps, by the waves of a first-order system. */
export function secondOrderRefusal({ pde }: Model): string | undefined {
  const [name] = pde.rates.map(({ field }) => pde.fieldNames[field]);
  return (
    name && `needs waves that a flux of the fields carries, and the equation is of second order in time for ${name}`
  );
}
