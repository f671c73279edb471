import type { Mesh } from "../mesh/mesh.ts";
import { adjacency, allFacets } from "../mesh/neighbours.ts";
import { strongResidual } from "../problem/linearisation.ts";
import type { Pde } from "../problem/pde.ts";
import { asRole, NORMAL } from "../problem/symbols.ts";
import { compileFunctional } from "../slab/functional.ts";
import { ALL_CELLS, type QuadratureDegrees, type Region } from "../slab/regions.ts";
import type { FieldFunction, Slab } from "../slab/slab.ts";
import { CELL_SIZE } from "../slab/symbols.ts";
import { dot, mul, square, sub } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";

/**
 * The residual inside the cells and the jumps of the flux between them. Khara et al. (2024), equations 33 to 36. It
 * follows the error in energy, up to an unknown constant.
 */
export function residualEstimate(
  pde: Pde,
  slab: Slab,
  mesh: Mesh,
  solution: FieldFunction,
  degrees: QuadratureDegrees,
): number {
  const integrate = (region: Region, integral: Expr): number =>
    compileFunctional(slab, region, [{ integral }], { trial: solution }, degrees)()[0];
  const residual = strongResidual(pde);
  const jumps = pde.viscousFlux.map((row) => sub(dot(row, NORMAL), asRole("across")(dot(row, NORMAL))));
  const { across } = adjacency(mesh);
  // Each of a facet's two cells takes half, so every facet counts once.
  const facets = [...allFacets(mesh)].filter((facet) => across[facet] > facet);
  const inCells = integrate(ALL_CELLS, mul(square(CELL_SIZE), dot(residual, residual)));
  return Math.sqrt(inCells + integrate({ kind: "interior", facets, across }, mul(CELL_SIZE, dot(jumps, jumps))));
}
