import { range } from "../element/cell.ts";
import { combinationOf, mapPoint, tangents } from "../mesh/geometry.ts";
import type { Location } from "../mesh/locate.ts";
import { zoneOf } from "../mesh/mesh.ts";
import { cellNodes, elementOf, type Space } from "../mesh/space.ts";
import { stateEvaluator } from "../problem/diagnosis.ts";
import type { Pde } from "../problem/pde.ts";
import { isDerivative } from "../problem/symbols.ts";
import { dependsOn, type Expr } from "../symbolic/graph.ts";
import type { NodalValues } from "./history.ts";

/** Its result is overwritten by the next call. */
export type PointReader = (values: NodalValues, time: number) => Float64Array;

/**
 * Evaluates expressions of a solution at single points. A point is prepared once, and read at any time. The space may
 * be one in space-time, and may hold more fields than the equation.
 */
export function sampler(
  pde: Pde,
  space: Space,
  exprs: readonly Expr[],
  fieldCount = pde.fields.length,
): (location: Location) => PointReader {
  const evaluate = stateEvaluator(pde, exprs);
  const needsGradients = dependsOn(exprs, isDerivative);
  const [fields, gradients] = [pde.fields, pde.gradients.flat()].map((leaves) => leaves.map(() => 0));
  return ({ cell, reference }) => {
    const [element, nodes] = [elementOf(space, cell), cellNodes(space, cell)];
    const point = mapPoint(space.mesh, cell, reference);
    const zone = zoneOf(space.mesh, cell);
    const shapes = element.evaluate(reference);
    const slopes = needsGradients ? range(space.mesh.dimension).map((axis) => element.evaluate(reference, [axis])) : [];
    const rows = needsGradients ? tangents(space.mesh, cell, reference) : [];
    // Entry [axis][r] is how fast reference coordinate r changes along the axis.
    const inverse = range(needsGradients ? pde.dimension : 0).map((axis) =>
      combinationOf(
        rows,
        rows.map((_, other) => Number(other === axis)),
      ),
    );
    return (values, time) => {
      const combine = (weights: readonly number[], field: number): number => {
        let sum = 0;
        for (let k = 0; k < weights.length; k++) sum += weights[k] * values(nodes[k] * fieldCount + field);
        return sum;
      };
      gradients.fill(0);
      for (let field = 0; field < fields.length; field++) {
        fields[field] = combine(shapes, field);
        for (let r = 0; r < slopes.length; r++) {
          const slope = combine(slopes[r], field);
          for (let axis = 0; axis < inverse.length; axis++)
            gradients[field * inverse.length + axis] += inverse[axis][r] * slope;
        }
      }
      return evaluate({ point, time, fields, gradients, zone });
    };
  };
}
