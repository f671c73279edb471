import { range } from "../../src/element/cell.ts";
import { treeOf } from "../../src/mesh/adaptive/tree.ts";
import { mapPoint } from "../../src/mesh/geometry.ts";
import { cellCount } from "../../src/mesh/mesh.ts";
import { extrudeOver } from "../../src/slab/layers.ts";
import { simplexSlab } from "../../src/slab/simplex-slab.ts";
import { SHAPES, unitMesh } from "../support/meshes.ts";
import { randomlyAdapted, seeded } from "../support/trees.ts";

/** Of any number of coordinates, with time last. */
export const polynomial = (point) => point.reduce((sum, x, axis) => sum + (axis + 1) * x * x, point[0] * point.at(-1));

/** Two slabs over the unit cube, from time 0.1 to 0.4 and on to 0.7, refined at random and so unlike each other. */
export function adaptedSlabs(shape, degree = 1) {
  const [dimension, simplices] = SHAPES[shape];
  const base = unitMesh(shape, dimension === 3 ? 1 : 2);
  const random = seeded(7);
  return [
    [0.1, 0.1 + 0.2, 0.4],
    [0.4, 0.7],
  ].map((times) => {
    const first = simplices ? simplexSlab(base, times) : treeOf(extrudeOver(base, times));
    const { space } = randomlyAdapted(first, 2, random).spaceOf(degree);
    return {
      space,
      hasTime: true,
      indicators: Float64Array.from(range(cellCount(space.mesh)), () => 10 ** (-3 * random())),
      at: (cell, reference) => Float64Array.of(polynomial(mapPoint(space.mesh, cell, reference))),
    };
  });
}
