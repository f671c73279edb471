import type { BoundaryCondition } from "./boundary.ts";
import { checkInterval, checkKeys, describe, fail } from "./checks.ts";
import type { Data } from "./data.ts";
import type { Equation } from "./equation.ts";
import type { Goal } from "./goals.ts";
import type { MeshSource } from "./mesh-source.ts";
import type { Table } from "./tables.ts";

/** What `defineMethod` returns. It serves wherever a method's name does. */
export interface DefinedMethod {
  readonly name: string;
}

/** How to run a problem. These are the command line's options, in camel case. */
export interface RunSettings {
  /** Without it, one is chosen to suit the equation. */
  method?: string | DefinedMethod;
  /** Of the polynomials in space; 1 by default, and 2 for an incompressible flow. */
  degree?: number;
  /** For `dg-time` and `gls`; `degree` by default. */
  timeDegree?: number;
  /** Overrides the cells of `interval`, `rectangle` or `box`. */
  cells?: number | readonly number[];
  /** How many times to halve the cells. */
  refine?: number;
  /** Give one of `steps`, `dt` and `cfl`, or none. */
  steps?: number;
  /** The longest step. It is shortened where it does not divide the time span. */
  dt?: number;
  cfl?: number;
  /** How many slabs the steps are grouped into, for methods that solve many steps at once; 1 by default. */
  slabs?: number;
  /** Values for the problem's parameters. */
  set?: Readonly<Record<string, number>>;
  /** The method's own options. */
  option?: Readonly<Record<string, number | boolean | string>>;
  /** Points at which to report the solution at the end time. */
  probe?: readonly (readonly number[])[];
  threads?: number;
}

/** A PDE with its domain and data. It says nothing about the method. */
export interface Problem {
  title?: string;
  /** Named numbers, for use in any expression. */
  parameters?: Readonly<Record<string, number>>;
  /** Named data from files, for use in any expression. */
  tables?: Readonly<Record<string, Table>>;
  equation: Equation;
  mesh: MeshSource;
  /** Start and end. Without it the problem is steady. */
  time?: readonly [number, number];
  /** `exact` by default. For a steady problem, where Newton's method starts. */
  initial?: Data;
  /** By boundary name; "*" covers the rest. */
  boundary?: Readonly<Record<string, BoundaryCondition>>;
  /** A known solution, for all names or some, against which errors are measured. */
  exact?: Data;
  /** Adds the source that makes `exact` the solution. */
  manufactured?: boolean;
  goals?: Readonly<Record<string, Goal>>;
  /** Run options for this problem. The caller's win. */
  defaults?: RunSettings;
}

const KEYS: (keyof Problem)[] = [
  "title",
  "parameters",
  "tables",
  "equation",
  "mesh",
  "time",
  "initial",
  "boundary",
  "exact",
  "manufactured",
  "goals",
  "defaults",
];

/** Checks the outline of a problem and returns it. Its expressions are checked when a run has a mesh for it. */
export function defineProblem(problem: Problem): Problem {
  if (typeof problem !== "object" || problem === null) {
    fail([], `Expected a problem, as made by defineProblem({ ... }), but found ${describe(problem)}.`);
  }
  checkKeys(problem, KEYS, []);
  const { title, equation, mesh, time, manufactured } = problem;
  if (typeof equation?.termsFor !== "function") {
    fail(["equation"], `Expected equation({ ... }) or a built-in such as burgers(), but found ${describe(equation)}.`);
  }
  if (typeof mesh?.build !== "function") {
    fail(["mesh"], `Expected interval(...), rectangle(...), box(...) or meshFile(...), but found ${describe(mesh)}.`);
  }
  if (time !== undefined) checkInterval(time, ["time"]);
  if (title !== undefined && typeof title !== "string") fail(["title"], `Expected text, but found ${describe(title)}.`);
  if (manufactured !== undefined && typeof manufactured !== "boolean") {
    fail(["manufactured"], `Expected true or false, but found ${describe(manufactured)}.`);
  }
  return problem;
}
