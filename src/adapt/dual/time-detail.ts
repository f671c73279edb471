// The part of a richer function on one step that shorter steps, rather than smaller cells, would let a run resolve.
// Schmich and Vexler (2008).

import { range } from "../../element/cell.ts";
import type { SimplexBasis } from "../../element/simplex-basis.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { interpolation } from "../../mesh/nodal-map.ts";
import type { NodalFunction, Space } from "../../mesh/space.ts";
import { timeBasisOf } from "../../slab/layers.ts";
import { applyTies } from "../../slab/reduction.ts";

/**
 * Takes the spatial spaces. The result gives what a function has beyond its interpolant in time at the nodes of a lower
 * basis, as far as the run's own spatial space can hold that.
 */
export function timeDetail(own: TiedSpace, rich: Space): (from: NodalFunction, lower: SimplexBasis) => Float64Array {
  const [down, up] = [interpolation(rich, own.space), interpolation(own.space, rich)];
  return ({ space, values, fieldCount }, lower) => {
    const basis = timeBasisOf(space);
    const size = rich.nodeCount * fieldCount;
    const levels = basis.nodes.map((_, level) => down.apply(values.subarray(level * size, (level + 1) * size)));
    for (const level of levels) applyTies([{ ties: own.ties, fields: range(fieldCount) }], level, fieldCount);
    const atLowerNodes = lower.nodes.map((node) => basis.evaluate(node, []));
    const result = new Float64Array(values.length);
    basis.nodes.forEach((node, level) => {
      const [shapes, detail] = [lower.evaluate(node, []), levels[level].slice()];
      for (const [from, other] of levels.entries()) {
        const weight = shapes.reduce((sum, shape, k) => sum + shape * atLowerNodes[k][from], 0);
        for (let at = 0; at < detail.length; at++) detail[at] -= weight * other[at];
      }
      result.set(up.apply(detail), level * size);
    });
    return result;
  };
}
