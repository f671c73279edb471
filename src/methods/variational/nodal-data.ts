import { nodePositions, type Space } from "../../mesh/space.ts";
import { compilePointwise } from "../../parallel/pointwise.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Condition } from "../../problem/conditions.ts";
import { diagnose, isAdmissible } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { binding, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, TIME } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** The value of each field that a condition fixes at the nodes. */
export function fixedValues(condition: Condition, fieldCount: number): readonly (Expr | undefined)[] {
  if (condition.kind === "value") return condition.values;
  const stuck =
    condition.kind === "wall" ? condition.vectors.flatMap(({ fields, sticks }) => (sticks ? fields : [])) : [];
  return Array.from({ length: fieldCount }, (_, field) => (stuck.includes(field) ? ZERO : undefined));
}

/** The initial data at the nodes, on the heap. */
export function interpolateInitial(workspace: Workspace, model: Model, space: Space): Float64Array {
  return initialValuesAt(workspace, model, nodePositions(space));
}

export function initialValuesAt(workspace: Workspace, model: Model, points: Float64Array): Float64Array {
  const { heap } = workspace;
  const { pde } = model;
  const [dimension, fieldCount, time] = [pde.dimension, pde.fields.length, model.time?.[0] ?? 0];
  const count = points.length / dimension;
  const values = heap.float64(count * fieldCount);
  const mark = heap.mark();
  const positions = heap.copyFloat64(points);
  const verdicts = heap.float64(count);
  const initial = model.initial.map(binding([[TIME], [time]]));
  const evaluate = (exprs: Expr[], into: Float64Array): void =>
    compilePointwise(workspace, exprs, COORDINATES.slice(0, dimension))(count, positions, into);
  evaluate(initial, values);
  evaluate([binding([pde.fields, initial], [[TIME], [time]])(isAdmissible(pde))], verdicts);
  const node = verdicts.indexOf(0);
  if (node >= 0) {
    const point = [...positions.subarray(node * dimension, (node + 1) * dimension)];
    throw diagnose(
      model,
      { point, time, fields: [...values.subarray(node * fieldCount, (node + 1) * fieldCount)] },
      "",
      true,
    );
  }
  heap.release(mark);
  return values;
}
