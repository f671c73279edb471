import { range } from "../element/cell.ts";
import { mapPoint, physicalGradient, tangents } from "../mesh/geometry.ts";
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
  return ({ cell, reference }) => {
    const [element, nodes] = [elementOf(space, cell), cellNodes(space, cell)];
    const point = mapPoint(space.mesh, cell, reference);
    const zone = zoneOf(space.mesh, cell);
    const shapes = element.evaluate(reference);
    const slopes = needsGradients ? range(space.mesh.dimension).map((axis) => element.evaluate(reference, [axis])) : [];
    const rows = needsGradients ? tangents(space.mesh, cell, reference) : [];
    return (values, time) => {
      const combine = (weights: readonly number[], field: number): number => {
        let sum = 0;
        for (let k = 0; k < weights.length; k++) sum += weights[k] * values(nodes[k] * fieldCount + field);
        return sum;
      };
      const fields = pde.fields.map((_, field) => combine(shapes, field));
      const gradients = needsGradients
        ? fields.flatMap((_, field) =>
            physicalGradient(
              rows,
              slopes.map((weights) => combine(weights, field)),
            ).slice(0, pde.dimension),
          )
        : undefined;
      return evaluate({ point, time, fields, gradients, zone });
    };
  };
}
