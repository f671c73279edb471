import { vertexWeights } from "../../../element/cell.ts";
import { quadrature } from "../../../element/quadrature.ts";
import { mapPoint, smallDeterminant, tangents } from "../../../mesh/geometry.ts";
import type { Space } from "../../../mesh/space.ts";
import { stateEvaluator } from "../../../problem/diagnosis.ts";
import type { Model } from "../../../problem/model.ts";

/** A jump inside a cell is placed to within about a tenth of the cell. */
const DEGREE = 11;

/**
 * By field, the mean of the initial data under the hat function of each chosen vertex. Unlike a nodal value it puts a
 * jump in its place, and unlike a projection it does not overshoot.
 */
export function initialMeans(model: Model, vertices: Space, isChosen: (vertex: number) => boolean): Float64Array[] {
  const { mesh, nodeCount } = vertices;
  const evaluate = stateEvaluator(model.pde, model.initial);
  const time = model.time?.[0] ?? 0;
  const fields = model.initial.map(() => 0);
  const sums = fields.map(() => new Float64Array(nodeCount));
  const measures = new Float64Array(nodeCount);
  mesh.blocks.forEach(({ cell, first, count }, block) => {
    const degree = cell.dimension === 3 ? (DEGREE - 1) / 2 : DEGREE;
    const { points, weights } = quadrature(
      cell,
      cell.factors.map(() => degree),
    );
    const hats = points.map((point) => vertexWeights(cell, point));
    for (let k = 0; k < count; k++) {
      const corners = vertices.blocks[block].nodes.subarray(k * cell.vertices.length, (k + 1) * cell.vertices.length);
      if (!corners.some(isChosen)) continue;
      points.forEach((point, q) => {
        const values = evaluate({ point: mapPoint(mesh, first + k, point), time, fields });
        const measure =
          weights[q] * Math.abs(smallDeterminant(tangents(mesh, first + k, point).flat(), cell.dimension));
        corners.forEach((vertex, corner) => {
          measures[vertex] += measure * hats[q][corner];
          for (const [field, sum] of sums.entries()) sum[vertex] += measure * hats[q][corner] * values[field];
        });
      });
    }
  });
  return sums.map((sum) => sum.map((value, vertex) => value / measures[vertex]));
}
