// From what the caller and the problem ask for, to one run that is known to be possible.

import { InputError } from "../errors.ts";
import { curvatureOf, straightened } from "../mesh/curvature.ts";
import type { Mesh } from "../mesh/mesh.ts";
import { cellCount } from "../mesh/mesh.ts";
import {
  type AdaptedRun,
  type Method,
  type OptionValue,
  type SolvedPart,
  type SolvedSlab,
  type Stepping,
  spellDegrees,
} from "../methods/method.ts";
import { checkSuits, knownMethods, METHODS, methodFor, methodNamed } from "../methods/registry.ts";
import { withPairing } from "../methods/variational/pressure.ts";
import {
  checkKeys,
  checkName,
  checkPositive,
  checkRecord,
  checkWhole,
  describe,
  fail,
  type Place,
} from "../problem/checks.ts";
import { findPoint } from "../problem/goals.ts";
import type { MeshSource } from "../problem/mesh-source.ts";
import { bindModel, type Model } from "../problem/model.ts";
import { defineProblem, type Problem, type RunSettings } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import { checkMemory } from "./memory.ts";
import { methodOptionsOf } from "./method-options.ts";

const MOST_THREADS = 256;
const MOST_STEPS = 1e9;
const MOST_SLABS = 1e6;
const MOST_PROBES = 10_000;
/** Up to this many, building the mesh takes no time to speak of. */
const FEW_CELLS = 100_000;

/** What `onStep` is told. */
export interface StepInfo {
  /** How many steps are done. */
  readonly step: number;
  readonly time: number;
}

export interface RunOptions extends RunSettings {
  /** Replaces the problem's mesh. */
  mesh?: MeshSource;
  /**
   * Which steps a solution keeps, for `at` and for output. By default all of them up to 128 MB, and evenly spread ones
   * beyond that.
   */
  keep?: "auto" | "all" | "ends";
  /** Whether goals and probes are recorded at every step. By default they are, unless `keep` is "ends". */
  histories?: boolean;
  onStep?(info: StepInfo): void;
  signal?: AbortSignal;
  /** @internal Where relative paths of the problem start. */
  folder?: string;
  /** @internal */
  onSlab?(solved: SolvedSlab | SolvedPart, plan: Plan): void;
  /** @internal Before each run. */
  onPlan?(plan: Plan): void;
  /** @internal */
  onProgress?(label: string, fraction: number): void;
}

export const SETTING_KEYS: readonly (keyof RunSettings)[] = [
  "method",
  "degree",
  "timeDegree",
  "cells",
  "refine",
  "steps",
  "dt",
  "cfl",
  "slabs",
  "set",
  "option",
  "probe",
  "threads",
];
export const OPTION_KEYS: readonly (keyof RunOptions)[] = [
  ...SETTING_KEYS,
  "mesh",
  "keep",
  "histories",
  "onStep",
  "signal",
];
const INTERNAL_KEYS: readonly string[] = ["folder", "onPlan", "onProgress", "onNote"];

/** A run that is ready to start. */
export interface Plan {
  readonly options: RunOptions;
  readonly model: Model;
  readonly method: Method;
  readonly degree: number;
  readonly timeDegree: number;
  readonly stepping: Stepping;
  readonly methodOptions: Readonly<Record<string, OptionValue>>;
  readonly adapted?: AdaptedRun;
  /** Spent on the mesh and the model. */
  readonly seconds: number;
}

export function withoutUndefined<Options extends object>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}

/** `extra` names the options of the study itself. */
export function checkOptionKeys(options: object, extra: readonly string[] = []): void {
  checkRecord(options, ["options"], '{ method: "gls" }');
  for (const key of Object.keys(options)) {
    if (!INTERNAL_KEYS.includes(key)) checkName(key, [...OPTION_KEYS, ...extra], [], "option");
  }
}

function checkValues(settings: RunSettings, place: Place): void {
  const least = { degree: 0, timeDegree: 0, refine: 0, steps: 1, slabs: 1, threads: 1 };
  const most: Partial<typeof least> = { threads: MOST_THREADS, steps: MOST_STEPS, slabs: MOST_SLABS };
  for (const key of Object.keys(least) as (keyof typeof least)[]) {
    if (settings[key] !== undefined) checkWhole(settings[key], [...place, key], least[key], most[key]);
  }
  for (const key of ["dt", "cfl"] as const)
    if (settings[key] !== undefined) checkPositive(settings[key], [...place, key]);
  for (const key of ["set", "option"] as const) checkRecord(settings[key] ?? {}, [...place, key], "{ name: 1 }");
  const given = (["steps", "dt", "cfl"] as const).filter((key) => settings[key] !== undefined);
  if (given.length > 1) fail(place, `Give only one of steps, dt and cfl, not ${given.join(" and ")}.`);
  if (settings.method !== undefined) methodNamed(settings.method, place);
  if (!Array.isArray(settings.probe ?? []))
    fail([...place, "probe"], "Expected a list of points, such as [[0.25, 0.5]].");
  if ((settings.probe?.length ?? 0) > MOST_PROBES)
    fail([...place, "probe"], `A run may have ${MOST_PROBES} probes. Read more points with the solution's at().`);
}

export function isOffered(degree: number | undefined, degrees: readonly number[] = []): boolean {
  return degree === undefined || degrees.includes(degree);
}

/** Leaves out what the method has no use for. */
export function fittedTo<Settings extends RunSettings>(method: Method, settings: Settings): Settings {
  return withoutUndefined({
    ...settings,
    timeDegree: method.timeDegrees && settings.timeDegree,
    slabs: method.marching === "whole-slab" ? settings.slabs : undefined,
    option: Object.fromEntries(
      Object.entries(settings.option ?? {}).filter(([name]) => Object.hasOwn(method.options, name)),
    ),
  });
}

/** The problem's defaults, less those that the caller's choices replace or that were meant for another method. */
function defaultsFor(method: Method, model: Model, defaults: RunSettings, given: RunOptions): RunSettings {
  const { steps, dt, cfl, degree, timeDegree, ...rest } = fittedTo(method, defaults);
  const choosesSteps = [given.steps, given.dt, given.cfl].some((value) => value !== undefined);
  // Another method's step may be too long for an explicit one.
  const forOther =
    method.marching === "explicit" && defaults.method !== undefined && methodNamed(defaults.method) !== method;
  return withoutUndefined({
    ...rest,
    ...(choosesSteps || forOther ? {} : { steps, dt, cfl }),
    degree: isOffered(degree, method.degrees) && !method.refusal(model, degree) ? degree : undefined,
    timeDegree: isOffered(timeDegree, method.timeDegrees) ? timeDegree : undefined,
  });
}

function checkDegrees(method: Method, { degree, timeDegree, slabs = 1 }: RunSettings): void {
  const refuse = (problem: string, suits: (other: Method) => boolean): never => {
    const others = METHODS.filter(suits).map(({ name }) => name);
    throw new InputError(
      `The method ${method.name} ${problem}.${others.length > 0 ? ` These have: ${others.join(", ")}.` : ""}`,
    );
  };
  const spell = (degrees: readonly number[]): string => spellDegrees(degrees) + (degrees.length === 1 ? " only" : "");
  if (!isOffered(degree, method.degrees)) {
    refuse(`has no degree ${degree}, but ${spell(method.degrees)}`, (other) => isOffered(degree, other.degrees));
  }
  if (!isOffered(timeDegree, method.timeDegrees)) {
    const problem = method.timeDegrees
      ? `has no time degree ${timeDegree}, but ${spell(method.timeDegrees)}`
      : "has no time degree to choose";
    refuse(problem, (other) => isOffered(timeDegree, other.timeDegrees));
  }
  if (slabs !== 1 && method.marching !== "whole-slab") {
    refuse("takes one step at a time, and has no slabs to choose", (other) => other.marching === "whole-slab");
  }
}

/** The degree in space, or the nearest to it that the method has in time. */
function timeDegreeFor({ timeDegrees }: Method, degree: number): number {
  return timeDegrees?.findLast((offered) => offered <= degree) ?? timeDegrees?.[0] ?? degree;
}

function steppingOf({ time }: Model, { steps, dt, cfl }: RunSettings): Stepping {
  if (!time && (steps ?? dt ?? cfl) !== undefined) {
    throw new InputError(
      'The problem is steady, so it has no steps. Remove steps, dt and cfl, or give it "time: [start, end]".',
    );
  }
  if (dt === undefined || !time) return { steps, cfl };
  // The margin keeps a step that divides the time span, up to rounding, from adding one more.
  const count = Math.ceil(((time[1] - time[0]) / dt) * (1 - 1e-9));
  if (count > MOST_STEPS) fail(["dt"], `That makes ${count.toPrecision(3)} steps. Use a longer step.`);
  return { steps: count };
}

/** Builds the mesh and checks everything that can be checked before solving. */
export function planRun(problem: Problem, requested: RunOptions): Plan {
  const started = performance.now();
  const defaults = withoutUndefined(defineProblem(problem).defaults ?? {});
  checkKeys(defaults, SETTING_KEYS, ["defaults"], "option");
  checkValues(defaults, ["defaults"]);
  const anyOption = [...new Set(knownMethods().flatMap((method) => Object.keys(method.options)))];
  checkKeys(defaults.option ?? {}, anyOption, ["defaults", "option"], "option");
  const given = withoutUndefined(requested);
  checkValues(given, []);
  checkName(given.keep ?? "auto", ["auto", "all", "ends"], ["keep"], "value");
  if (typeof (given.histories ?? true) !== "boolean")
    fail(["histories"], `Expected true or false, but found ${describe(given.histories)}.`);

  const set = { ...defaults.set, ...given.set };
  const cells = given.cells ?? (given.mesh ? undefined : defaults.cells);
  const mesh = inPhase("mesh", () =>
    (given.mesh ?? problem.mesh).build({
      cells,
      refine: given.refine ?? defaults.refine ?? 0,
      folder: given.folder,
      checkSize: (count, sample) => {
        if (count <= FEW_CELLS) return;
        checkMemory(planRun(problem, { ...given, probe: [], mesh: { description: "", build: sample } }), count);
      },
    }),
  );
  const bindTo = (cells: Mesh): Model => inPhase("compiling", () => bindModel(problem, cells, set, given.folder));
  const asGiven = bindTo(mesh);
  const named = given.method ?? defaults.method;
  const wanted = { ...defaults, ...given };
  const accepts = (method: Method): boolean =>
    isOffered(wanted.degree, method.degrees) &&
    method.refusal(asGiven, wanted.degree) === undefined &&
    isOffered(wanted.timeDegree, method.timeDegrees) &&
    (wanted.slabs === undefined || method.marching === "whole-slab");
  const method = named === undefined ? methodFor(asGiven, accepts) : methodNamed(named);
  const model = method.needsStraightCells && mesh.blocks.some(curvatureOf) ? bindTo(straightened(mesh)) : asGiven;
  checkSuits(method, model);

  const fallback = defaultsFor(method, model, defaults, given);
  const options = { ...fallback, ...given, cells, set, option: { ...fallback.option, ...given.option } };
  checkDegrees(method, options);
  checkSuits(method, model, options.degree);
  for (const point of options.probe ?? []) findPoint(model.mesh, point, ["probe"]);
  const degree =
    options.degree ??
    (model.pde.pressure && method.degrees.includes(2) ? 2 : (method.defaultDegree ?? method.degrees[0]));
  const methodOptions = methodOptionsOf(method, options.option);
  const plan = {
    options,
    model: withPairing(model, method, degree, methodOptions),
    method,
    degree,
    timeDegree: options.timeDegree ?? timeDegreeFor(method, degree),
    stepping: steppingOf(model, options),
    methodOptions,
    seconds: (performance.now() - started) / 1000,
  };
  checkMemory(plan, cellCount(mesh));
  return plan;
}
