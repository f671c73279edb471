import { formatPoint } from "../mesh/geometry.ts";
import { type Location, locate } from "../mesh/locate.ts";
import { boundingBox, type Cells, type Mesh } from "../mesh/mesh.ts";
import type { Expr } from "../symbolic/graph.ts";
import { boundaryName } from "./boundary-parts.ts";
import { checkInterval, checkKeys, describe, fail, isNumberList, type Place } from "./checks.ts";
import { type BoundForce, bindForce, type Direction } from "./force.ts";
import type { Pde } from "./pde.ts";
import { onlyIn } from "./regions.ts";
import type { Expression, NameScope } from "./scope.ts";

/** With neither `during` nor `mean`, a goal is taken at the end time. */
export interface GoalTimes {
  /** The integral over this span of time. */
  during?: readonly [number, number];
  /** The mean over this span of time. */
  mean?: readonly [number, number];
}

export interface GoalRegion extends GoalTimes {
  /** A boundary to integrate over, instead of the domain. There the normal is `nx`, `ny`, `nz`. */
  on?: string | number;
}

export interface IntegralRegion extends GoalRegion {
  /** A region of the mesh to integrate over; with `on`, the part of that boundary which it touches. */
  in?: string | number;
}

export type Goal =
  | { readonly kind: "integral"; readonly expression: Expression; readonly where: IntegralRegion }
  | { readonly kind: "force"; readonly direction: Direction; readonly where: GoalRegion }
  | {
      readonly kind: "pointValue";
      readonly expression: Expression;
      readonly point: readonly number[];
      readonly where: GoalTimes;
    };

/** The integral of an expression over the domain or a boundary. */
export function integral(expression: Expression, where: IntegralRegion = {}): Goal {
  checkKeys(where, ["on", "in", "during", "mean"], ["integral"], "option");
  return { kind: "integral", expression, where };
}

/** The value of an expression at a point. */
export function pointValue(expression: Expression, point: number | readonly number[], where: GoalTimes = {}): Goal {
  checkKeys(where, ["during", "mean"], ["pointValue"], "option");
  return { kind: "pointValue", expression, point: typeof point === "number" ? [point] : point, where };
}

/**
 * The force that a fluid or a solid exerts on a boundary, along an axis or times a vector: `[500, 0]` scales a drag, and
 * `["-y", "x"]` gives the torque about the origin.
 */
export function force(boundary: string | number, direction: Direction, where: GoalTimes = {}): Goal {
  checkKeys(where, ["during", "mean"], ["force"], "option");
  if (typeof boundary !== "string" && typeof boundary !== "number")
    fail(["force"], `Name a boundary, as in force("cylinder", "x"); found ${describe(boundary)}.`);
  return { kind: "force", direction, where: { ...where, on: boundary } };
}

export interface BoundGoal {
  readonly name: string;
  readonly expr: Expr;
  readonly point?: readonly number[];
  readonly boundary?: string;
  /** Where the spaces allow, a force is taken from the residual instead of `expr`. */
  readonly force?: BoundForce;
  /** The integral over this span, times `factor`. */
  readonly span?: { readonly start: number; readonly end: number; readonly factor: number };
}

/** Where a slab has no layers, a point's history is integrated over this many pieces, with Gauss points in each. */
export const HISTORY_RULE = { pieces: 512, points: 3 } as const;

/** Finds a user's point, or says why it is none of the mesh's. */
export function findPoint(mesh: Cells, point: unknown, place: Place): Location {
  if (!isNumberList(point) || point.length !== mesh.dimension) {
    fail(place, `The mesh is ${mesh.dimension}D, so a point is a list of ${mesh.dimension}, not ${describe(point)}.`);
  }
  const location = locate(mesh, point);
  if (location) return location;
  const { low, high } = boundingBox(mesh);
  return fail(
    place,
    `The point ${formatPoint(point)} is not in the mesh, which spans ${formatPoint(low)} to ${formatPoint(high)}.`,
  );
}

function bindSpan(
  { during, mean }: GoalTimes,
  time: readonly [number, number] | undefined,
  place: Place,
): BoundGoal["span"] {
  const span = during ?? mean;
  if (span === undefined) return undefined;
  if (during && mean) fail(place, 'Give "during" or "mean", not both.');
  checkInterval(span, [...place, during ? "during" : "mean"]);
  if (!time) fail(place, 'A steady problem has no time to integrate over. Remove "during" or "mean".');
  const [start, end] = span;
  if (start < time[0] || end > time[1])
    fail(place, `The span [${span.join(", ")}] must lie within the time [${time.join(", ")}].`);
  return { start, end, factor: mean ? 1 / (end - start) : 1 };
}

export function bindGoal(
  name: string,
  goal: Goal,
  context: { mesh: Mesh; pde: Pde; scope: NameScope; time?: readonly [number, number] },
): BoundGoal {
  const { mesh, pde, scope, time } = context;
  const place = ["goals", name];
  if (!["integral", "pointValue", "force"].includes(goal?.kind)) {
    fail(place, `Expected integral(...), pointValue(...) or force(...), but found ${describe(goal)}.`);
  }
  const span = bindSpan(goal.where, time, place);
  if (goal.kind === "pointValue") {
    findPoint(mesh, goal.point, place);
    return { name, span, expr: scope.parse(goal.expression, place), point: goal.point };
  }
  const boundary = goal.where.on === undefined ? undefined : boundaryName(mesh, String(goal.where.on), place);
  if (goal.kind === "force") return { name, span, boundary, ...bindForce(goal.direction, pde, scope, place) };
  const expr = (boundary === undefined ? scope : scope.withNormal()).parse(goal.expression, place);
  const region = goal.where.in;
  return { name, span, boundary, expr: region === undefined ? expr : onlyIn(mesh, String(region), expr, place) };
}
