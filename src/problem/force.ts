// The force on a boundary, as a user states it.
import { range } from "../element/cell.ts";
import { dot, ONE, ZERO } from "../symbolic/algebra.ts";
import { TIME } from "../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../symbolic/graph.ts";
import { describe, fail, type Place } from "./checks.ts";
import { type Pde, parseVector } from "./pde.ts";
import { reflectedFields } from "./reflection.ts";
import type { Expression, NameScope } from "./scope.ts";
import { isTrial, NORMAL } from "./symbols.ts";

/** An axis, by name or counted from 0, or a vector to multiply the force with. */
export type Direction = "x" | "y" | "z" | number | readonly Expression[];

export interface BoundForce {
  /** The rows that balance momentum, by axis. */
  readonly rows: readonly number[];
  readonly direction: readonly Expr[];
}

function directionOf(given: Direction, scope: NameScope, place: Place): Expr[] {
  const axes = range(scope.dimension);
  if (Array.isArray(given)) return parseVector(scope, given, [...place, "direction"]);
  const chosen = axes.find((axis) => given === axis || given === "xyz"[axis]);
  if (chosen !== undefined) return axes.map((axis) => (axis === chosen ? ONE : ZERO));
  const names = axes.map((axis) => `"${"xyz"[axis]}"`).join(", ");
  return fail(place, `The direction of a force is one of ${names}, or a vector, not ${describe(given)}.`);
}

/** `expr` is the force on a unit of the boundary: the momentum that leaves the domain there. */
export function bindForce(
  given: Direction,
  pde: Pde,
  scope: NameScope,
  place: Place,
): { force: BoundForce; expr: Expr } {
  const velocity = pde.vectors?.velocity?.map((name) => pde.fieldNames.indexOf(name)) ?? [-1];
  const [rows] = velocity.includes(-1) ? reflectedFields(pde, place) : [velocity];
  if (!rows) {
    fail(
      place,
      "A force needs an equation with momentum. For the flux of another field use integral(expression, { on }), " +
        'or name the momentum, as in vectors: { velocity: ["u", "v"] }.',
    );
  }
  const direction = directionOf(given, scope, place);
  if (dependsOn(direction, (leaf) => isTrial(leaf) || leaf === TIME))
    fail(place, "The direction of a force may depend on the place, but not on the time or the fields.");
  const traction = rows.map((row) => dot(pde.flux[row], NORMAL));
  return { force: { rows, direction }, expr: dot(direction, traction) };
}
