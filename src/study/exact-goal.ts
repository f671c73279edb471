// A goal's true value, by quadrature of the exact solution.
import { range } from "../element/cell.ts";
import { gaussJacobi } from "../element/jacobi.ts";
import { interpret } from "../kernel/interpreter.ts";
import { cellCount, type Mesh } from "../mesh/mesh.ts";
import { refineUniformly } from "../mesh/refine.ts";
import type { Workspace } from "../parallel/workspace.ts";
import type { BoundGoal } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import { byPlace } from "../problem/regions.ts";
import { isTrial } from "../problem/symbols.ts";
import { compileFunctional } from "../slab/functional.ts";
import { cellsOrBoundary, ofDegree } from "../slab/regions.ts";
import { Slab } from "../slab/slab.ts";
import { abs, substitution } from "../symbolic/algebra.ts";
import { COORDINATES, functionReplacements } from "../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../symbolic/graph.ts";

const POINTS_PER_AXIS = 5;
const FIRST_PIECES = 4;
/** No rule but the first takes more points than this. An interpreted point counts as a hundred. */
const MOST_POINTS = 1e7;
const RELATIVE_TOLERANCE = 1e-12;

export interface ExactGoal {
  readonly value: number;
  /** The change from a rule of one point fewer per axis. */
  readonly uncertainty: number;
}

/** The expression and its modulus at one time, at the goal's point or integrated over its region. */
function readerOf(
  slab: Slab,
  mesh: Mesh,
  { point, boundary }: BoundGoal,
  expr: Expr,
  points: number,
): (time: number) => ArrayLike<number> {
  if (point) {
    const evaluate = interpret([expr, abs(expr)].map(byPlace(mesh)), COORDINATES);
    return (time) => evaluate([point[0], point[1] ?? 0, point[2] ?? 0, time]);
  }
  const reductions = [{ integral: expr }, { integral: abs(expr) }];
  const integrate = compileFunctional(slab, cellsOrBoundary(mesh, boundary), reductions, {}, ofDegree(2 * points - 1));
  return (time) => {
    slab.instant = time;
    return integrate();
  };
}

function instantsOf(
  { time }: Model,
  { span }: BoundGoal,
  pieces: number,
  count: number,
): { time: number; weight: number }[] {
  if (!span) return [{ time: time?.[1] ?? 0, weight: 1 }];
  const [{ points, weights }, length] = [gaussJacobi(count), (span.end - span.start) / pieces];
  return range(pieces).flatMap((piece) =>
    points.map((at, k) => ({ time: span.start + (piece + at) * length, weight: weights[k] * length * span.factor })),
  );
}

/** Halves cells and pieces of time until the value settles. Undefined if `exact` lacks what the goal needs. */
export function exactGoal(workspace: Workspace, model: Model, goal: BoundGoal): ExactGoal | undefined {
  const expr = substitution(functionReplacements(model.pde.fields, model.exactFields))(goal.expr);
  if (dependsOn([expr], isTrial)) return undefined;
  for (let [mesh, pieces] = [model.mesh, FIRST_PIECES]; ; pieces *= 2) {
    const slab = new Slab(workspace, mesh, false);
    const [[value, size], [other]] = [POINTS_PER_AXIS, POINTS_PER_AXIS - 1].map((points) => {
      const read = readerOf(slab, mesh, goal, expr, points);
      const sums = [0, 0];
      for (const { time, weight } of instantsOf(model, goal, pieces, points)) {
        const values = read(time);
        for (const k of sums.keys()) sums[k] += weight * values[k];
      }
      return sums;
    });
    if (!Number.isFinite(value - other)) return undefined;
    const uncertainty = Math.max(Math.abs(value - other), Number.EPSILON * size);
    const nextInSpace = goal.point ? 100 : cellCount(mesh) * (2 * POINTS_PER_AXIS) ** mesh.dimension;
    const nextInTime = goal.span ? 2 * pieces * POINTS_PER_AXIS : 1;
    if (uncertainty <= RELATIVE_TOLERANCE * size || nextInSpace * nextInTime > MOST_POINTS)
      return { value, uncertainty };
    if (!goal.point) mesh = refineUniformly(mesh);
  }
}
