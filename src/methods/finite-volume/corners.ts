import { cellCount, type Mesh } from "../../mesh/mesh.ts";
import { brokenSpace } from "../../mesh/space.ts";
import type { FieldFunction } from "../../slab/slab.ts";

/** Cell means as a function with nodes at the corners of each cell, which is what pictures of a mesh need. */
export function atCorners(mesh: Mesh, means: Float64Array): FieldFunction {
  const space = brokenSpace(mesh, 1);
  const fieldCount = means.length / cellCount(mesh);
  const values = new Float64Array(space.nodeCount * fieldCount);
  space.blocks.forEach(({ element, nodes }, block) => {
    nodes.forEach((node, at) => {
      const cell = mesh.blocks[block].first + Math.floor(at / element.size);
      for (let field = 0; field < fieldCount; field++)
        values[node * fieldCount + field] = means[cell * fieldCount + field];
    });
  });
  return { space, fieldCount, values };
}
