import { range } from "../element/cell.ts";
import { cellCount } from "../mesh/mesh.ts";
import { integralsByCell } from "../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../slab/regions.ts";
import type { Slab } from "../slab/slab.ts";
import { CELL_DURATION, CELL_SIZE } from "../slab/symbols.ts";
import { apply, div, ONE } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";

export interface SpaceTimeSizes {
  /** The speed that turns times into lengths so that the typical cell is as long as it is wide; 1 without time. */
  readonly speed: number;
  /** For each cell, the edge of a cube, or the leg of a right simplex, with its measure in those lengths. */
  readonly sizes: Float64Array;
}

/**
 * Sizes that do not depend on the unit of time, and that shrink alike whichever way a cell is halved. Where all cells
 * have one shape, they are the sizes in space.
 */
export function spaceTimeSizes(slab: Slab): SpaceTimeSizes {
  const { mesh } = slab;
  const byCell = (integrand: Expr): Float64Array => {
    const integrals = new Float64Array(cellCount(mesh));
    integralsByCell(slab, ALL_CELLS, integrand, {}, ofDegree(0), integrals);
    return integrals;
  };
  const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);
  const sizes = byCell(ONE);
  // A mean by volume stays as it is when cells are split into similar ones.
  const speed = slab.hasTime ? Math.exp(total(byCell(apply("log", div(CELL_SIZE, CELL_DURATION)))) / total(sizes)) : 1;
  for (const { cell, first, count } of mesh.blocks) {
    const scale = cell.factors.flatMap(range).reduce((product, k) => product * (k + 1), speed);
    for (let at = first; at < first + count; at++) sizes[at] = Math.exp(Math.log(scale * sizes[at]) / mesh.dimension);
  }
  return { speed, sizes };
}
