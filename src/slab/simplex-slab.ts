// Each prism over a simplex (v0 ... vd) is cut into a staircase: step j has v0 ... vj at one of the layer's two times,
// and vj ... vd at the other. Over Kuhn's simplices these are Kuhn's simplices again.

import { simplexCell } from "../element/cell.ts";
import { withBoundariesOf } from "../mesh/adaptive/bisection/boundaries.ts";
import { orderedSimplices } from "../mesh/adaptive/bisection/order.ts";
import { bisectableAsOrdered } from "../mesh/adaptive/bisection.ts";
import type { Refinable } from "../mesh/adaptive/refinable.ts";
import { blockwiseDescent, inherit } from "../mesh/inherit.ts";
import { type Cells, cellOfFacet, faceOfFacet, facetOf, type Mesh, makeBlocks, pointCount } from "../mesh/mesh.ts";
import { SLAB_ENDS } from "./layers.ts";

function staircases(spatial: Cells, times: readonly number[], descends: (layer: number) => boolean): Cells {
  const { dimension } = spatial;
  const perLevel = pointCount(spatial);
  const points = new Float64Array(times.length * perLevel * (dimension + 1));
  for (let level = 0, at = 0; level < times.length; level++) {
    for (let point = 0; point < perLevel; point++) {
      for (let axis = 0; axis < dimension; axis++) points[at++] = spatial.points[point * dimension + axis];
      points[at++] = times[level];
    }
  }
  const [{ vertices: corners }] = spatial.blocks;
  const vertices = new Int32Array((times.length - 1) * corners.length * (dimension + 2));
  for (let layer = 0, at = 0; layer < times.length - 1; layer++) {
    const [from, to] = descends(layer) ? [layer + 1, layer] : [layer, layer + 1];
    for (let start = 0; start < corners.length; start += dimension + 1) {
      for (let step = 0; step <= dimension; step++) {
        for (let v = 0; v <= step; v++) vertices[at++] = from * perLevel + corners[start + v];
        for (let v = step; v <= dimension; v++) vertices[at++] = to * perLevel + corners[start + v];
      }
    }
  }
  const cells = {
    dimension: dimension + 1,
    points,
    blocks: makeBlocks([{ cell: simplexCell(dimension + 1), vertices }]),
  };
  const steps = simplexCell(dimension).vertices.map((corner, step, all) => all.toSpliced(step, 0, corner));
  return inherit(
    spatial,
    cells,
    blockwiseDescent(spatial, cells, () => steps),
  );
}

/**
 * The mesh times the intervals between `times`, cut into simplices that are refined by bisection. Its ends are among
 * its boundaries. Every other layer is mirrored in time, unless the base is a box with parallel diagonals.
 */
export function simplexSlab(base: Mesh, times: readonly number[]): Refinable {
  const spatial = orderedSimplices(base);
  const [{ dimension }, [{ count }], layers] = [spatial, spatial.blocks, times.length - 1];
  const descends = (layer: number): boolean => layer % 2 === 1 && !base.grid?.isParallel;
  const stepOf = (layer: number, cell: number, step: number): number => (layer * count + cell) * (dimension + 1) + step;
  const lateral = withBoundariesOf(spatial, staircases(spatial, times, descends), (facet, children) => {
    const face = faceOfFacet(facet);
    for (let layer = 0; layer < layers; layer++) {
      for (let step = 0; step <= dimension; step++) {
        if (step !== face)
          children.push(facetOf(stepOf(layer, cellOfFacet(facet), step), face < step ? face : face + 1));
      }
    }
  });
  const endOf = (layer: number, isTop: boolean): Int32Array => {
    const [step, face] = isTop === descends(layer) ? [dimension, dimension + 1] : [0, 0];
    return new Int32Array(count).map((_, cell) => facetOf(stepOf(layer, cell, step), face));
  };
  const [bottom, top] = [endOf(0, false), endOf(layers - 1, true)];
  const exterior = new Int32Array(lateral.exterior.length + 2 * count);
  exterior.set(lateral.exterior);
  exterior.set(bottom, lateral.exterior.length);
  exterior.set(top, lateral.exterior.length + count);
  const boundaries = new Map([...lateral.boundaries, [SLAB_ENDS.bottom, bottom], [SLAB_ENDS.top, top]]);
  return bisectableAsOrdered({ ...lateral, exterior, boundaries });
}
