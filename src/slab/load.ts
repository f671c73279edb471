// Integrals against the shape functions of any space on the slab's cells, without a matrix.
import { REAL_BYTES } from "../kernel/builder.ts";
import type { Space } from "../mesh/space.ts";
import { isZero } from "../symbolic/graph.ts";
import { forEachResidualTile } from "./cell-integrals.ts";
import type { Functions } from "./cell-loop.ts";
import { compileItems } from "./functional.ts";
import { groupsOf, type Integral, type QuadratureDegrees } from "./regions.ts";
import type { Slab } from "./slab.ts";

/** Adds to `into[node * fieldCount + field]`, for whatever the functions' arrays hold when it is called. */
export type Load = (into: Float64Array) => void;

/** The integrands are linear in `fieldCount` test functions. */
export function compileLoad(
  slab: Slab,
  integrals: readonly Integral[],
  { space, fieldCount }: { space: Space; fieldCount: number },
  functions: Functions,
  degrees: QuadratureDegrees,
): Load {
  const loads = integrals.flatMap(({ region, integrand }): Load[] => {
    const integrands = slab.mesh.blocks.map(({ cell }) => integrand(cell));
    if (integrands.every(isZero)) return [];
    const groups = groupsOf(slab.mesh, region, degrees);
    const widthOf = (block: number): number => space.blocks[block].element.size * fieldCount;
    const keyFor = (block: number): unknown[] => [
      "load",
      integrands[block].id,
      space.blocks[block].element.key,
      fieldCount,
    ];
    const itemsOf = compileItems(slab, groups, functions, { widthOf, keyFor }, (loop, rows) => {
      const { block } = loop.shape.sides[0];
      forEachResidualTile(loop, integrands[block], space.blocks[block].element, fieldCount, ({ firstNode, sums }) => {
        const targets = rows.map((row) => row.at(firstNode, fieldCount * REAL_BYTES));
        for (const [k, total] of sums.flat().entries()) loop.kernel.scatter(targets, k * REAL_BYTES, total);
      });
    });
    return groups.map(({ sides: [{ block, cells }] }, group) => (into) => {
      const [items, { element, nodes }] = [itemsOf(group), space.blocks[block]];
      for (let k = 0, at = 0; k < cells.length; k++) {
        for (let local = cells[k] * element.size, end = local + element.size; local < end; local++)
          for (let field = 0; field < fieldCount; field++) into[nodes[local] * fieldCount + field] += items[at++];
      }
    });
  });
  return (into) => {
    for (const load of loads) load(into);
  };
}
