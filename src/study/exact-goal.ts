// A goal's true value, by quadrature of the exact solution.
import { range } from "../element/cell.ts";
import { gaussJacobi } from "../element/jacobi.ts";
import { interpret } from "../kernel/interpreter.ts";
import { cellCount } from "../mesh/mesh.ts";
import { refineUniformly } from "../mesh/refine.ts";
import type { Workspace } from "../parallel/workspace.ts";
import type { BoundGoal } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import { isTrial } from "../problem/symbols.ts";
import { compileFunctional } from "../slab/functional.ts";
import { ALL_CELLS, ofDegree, type Region } from "../slab/regions.ts";
import { Slab } from "../slab/slab.ts";
import { abs, substitution } from "../symbolic/algebra.ts";
import { COORDINATES, functionReplacements } from "../symbolic/calculus.ts";
import { dependsOn } from "../symbolic/graph.ts";

const POINTS_PER_AXIS = 5;
const FIRST_PIECES = 4;
/** No rule takes more points than this, unless it is one of the first two. An interpreted point counts as a hundred. */
const MOST_POINTS = 2e7;
const RELATIVE_TOLERANCE = 1e-12;

export interface ExactGoal {
  readonly value: number;
  /** The change between the last two rules. */
  readonly uncertainty: number;
}

/** Halves cells and pieces of time until the value settles. Undefined if `exact` lacks what the goal needs. */
export function exactGoal(workspace: Workspace, model: Model, goal: BoundGoal): ExactGoal | undefined {
  const expr = substitution(functionReplacements(model.pde.fields, model.exactFields))(goal.expr);
  if (dependsOn([expr], isTrial)) return undefined;
  const { span, point, boundary } = goal;
  const { points, weights } = gaussJacobi(POINTS_PER_AXIS);
  const instantsOf = (pieces: number): { time: number; weight: number }[] => {
    if (!span) return [{ time: model.time?.[1] ?? 0, weight: 1 }];
    const length = (span.end - span.start) / pieces;
    return range(pieces).flatMap((piece) =>
      points.map((at, k) => ({ time: span.start + (piece + at) * length, weight: weights[k] * length * span.factor })),
    );
  };
  let { mesh } = model;
  /** The goal at one time, and the same of its modulus. */
  const reader = (): ((time: number) => ArrayLike<number>) => {
    if (point) {
      const evaluate = interpret([expr, abs(expr)], COORDINATES);
      return (time) => evaluate([point[0], point[1] ?? 0, point[2] ?? 0, time]);
    }
    const slab = new Slab(workspace, mesh, false);
    const region: Region =
      boundary === undefined ? ALL_CELLS : { kind: "facets", facets: mesh.boundaries.get(boundary) ?? [] };
    const reductions = [{ integral: expr }, { integral: abs(expr) }];
    const integrate = compileFunctional(slab, region, reductions, {}, ofDegree(2 * POINTS_PER_AXIS - 1));
    return (time) => {
      slab.instant = time;
      return integrate();
    };
  };
  for (let pieces = FIRST_PIECES, before = Infinity; ; pieces *= 2) {
    const [read, instants] = [reader(), instantsOf(pieces)];
    let [value, size] = [0, 0];
    for (const { time, weight } of instants) {
      const sums = read(time);
      value += weight * sums[0];
      size += weight * sums[1];
    }
    if (!Number.isFinite(value)) return undefined;
    const uncertainty = Math.max(Math.abs(value - before), Number.EPSILON * size);
    const inSpace = point ? 100 : cellCount(mesh) * (2 * POINTS_PER_AXIS) ** mesh.dimension;
    const isLast = before !== Infinity && inSpace * instants.length * (span ? 2 : 1) > MOST_POINTS;
    if (uncertainty <= RELATIVE_TOLERANCE * size || isLast) return { value, uncertainty };
    before = value;
    if (!point) mesh = refineUniformly(mesh);
  }
}
