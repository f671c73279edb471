// A form's Jacobian as one dense matrix per cell, for solvers that have no need of the assembled one.
import { REAL_BYTES } from "../kernel/builder.ts";
import type { CellUnknowns } from "../linalg/structured/cell-fronts.ts";
import { cellCount } from "../mesh/mesh.ts";
import type { Space } from "../mesh/space.ts";
import { inPhase } from "../profile.ts";
import { add } from "../symbolic/algebra.ts";
import { type Expr, isZero } from "../symbolic/graph.ts";
import { forEachJacobianTile } from "./cell-integrals.ts";
import type { CellLoop } from "./cell-loop.ts";
import { groupsOf, type Integral, type QuadratureDegrees } from "./regions.ts";
import type { Slab } from "./slab.ts";
import { chunkSize, compileSweeps } from "./sweep.ts";

function listUnknowns(into: Int32Array, nodes: Int32Array, fieldCount: number, isGiven: Uint8Array): void {
  for (let at = 0, listed = 0; at < nodes.length; at++) {
    for (let value = nodes[at] * fieldCount, end = value + fieldCount; value < end; value++)
      into[listed++] = isGiven[value] ? -1 : value;
  }
}

/** Each cell's nodal values, by their places in a function of the space. `isGiven` marks those that are left out. */
export function cellUnknowns(space: Space, fieldCount: number, isGiven: Uint8Array): CellUnknowns {
  const start = new Int32Array(cellCount(space.mesh) + 1);
  const unknowns = new Int32Array(space.blocks.reduce((sum, { nodes }) => sum + nodes.length * fieldCount, 0));
  space.blocks.forEach(({ element, nodes }, block) => {
    const { first, count } = space.mesh.blocks[block];
    for (let cell = first; cell < first + count; cell++) start[cell + 1] = start[cell] + element.size * fieldCount;
    listUnknowns(unknowns.subarray(start[first]), nodes, fieldCount, isGiven);
  });
  return { count: space.nodeCount * fieldCount, start, unknowns };
}

/** How many entries the matrices of each block's cells have in all. */
export function entryCounts({ blocks }: Space, fieldCount: number): number[] {
  return blocks.map(({ element, nodes }) => nodes.length * element.size * fieldCount ** 2);
}

function writeMatrices(loop: CellLoop, integrand: Expr, space: Space, fieldCount: number): void {
  const { kernel, cells } = loop;
  const { element } = space.blocks[loop.shape.sides[0].block];
  const rowBytes = element.size * fieldCount * REAL_BYTES;
  const [first, second] = cells[0].map((cell) => kernel.intArgument("matrices").at(cell, rowBytes ** 2 / REAL_BYTES));
  // A lane that repeats the first has the same sums and the same address, so it stores the same totals.
  forEachJacobianTile(loop, integrand, { test: element, trial: element }, (tile) => {
    const { firstNode, rowField, firstColumn, fields, sums } = tile;
    const corner = kernel.int(rowField * rowBytes).at(firstNode, fieldCount * rowBytes);
    const targets = [first, second].map((matrix) => matrix.plus(corner.at(firstColumn, fieldCount * REAL_BYTES)));
    sums.forEach((row, node) => {
      for (const [k, total] of row.entries()) {
        const column = Math.floor(k / fields.length) * fieldCount + fields[k % fields.length];
        const offset = node * fieldCount * rowBytes + column * REAL_BYTES;
        kernel.scatter(targets, offset, add(kernel.gather(targets, offset), total));
      }
    });
  });
}

/** Of a bilinear form on cells and boundary facets, by rows, in the order of `cellUnknowns`. It is on the heap. */
export function cellMatrices(
  slab: Slab,
  integrals: readonly Integral[],
  space: Space,
  fieldCount: number,
  degrees: QuadratureDegrees,
): Float64Array {
  const { heap } = slab.workspace;
  const counts = entryCounts(space, fieldCount);
  const startOf = (block: number): number => counts.slice(0, block).reduce((sum, count) => sum + count, 0);
  const entries = heap.float64(startOf(counts.length));
  for (const { region, integrand } of integrals) {
    const integrands = slab.mesh.blocks.map(({ cell }) => integrand(cell));
    if (integrands.every(isZero)) continue;
    const groups = groupsOf(slab.mesh, region, degrees);
    const sweeps = compileSweeps(
      slab,
      groups,
      {},
      (loop) => writeMatrices(loop, integrands[loop.shape.sides[0].block], space, fieldCount),
      (block) => ["cell matrices", integrands[block].id, fieldCount, space.blocks[block].element.key],
    );
    groups.forEach((group, k) => {
      const [{ block, cells }] = group.sides;
      const chunk = chunkSize(group, 20 * space.blocks[block].element.size * fieldCount);
      const schedule = { cells: [heap.copyInt32(cells)], chunk, bounds: [0, cells.length] };
      inPhase("assembly", () => sweeps[k](schedule, { matrices: entries.subarray(startOf(block)) }));
    });
  }
  return entries;
}
