// From one block's mesh to the next, and the functions on them.
import { range } from "../../element/cell.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { cellCentre, cellMeasures } from "../../mesh/geometry.ts";
import { locatorOf } from "../../mesh/locate.ts";
import { type Cells, cellCount } from "../../mesh/mesh.ts";
import { evaluationAt, type NodalMap } from "../../mesh/nodal-map.ts";
import { cellsHolding } from "../../mesh/piecewise-rule.ts";
import { nodePositions, type Space } from "../../mesh/space.ts";

/** Nested cells are equal, or differ in measure by more than this factor. */
const NESTING = 1.3;

export type Transfer = Pick<NodalMap, "apply" | "applyTransposed">;

/** Interpolation between spaces on refinements of one mesh. */
export function transfer(from: Space, to: Space): Transfer {
  if (from === to) return { apply: (values) => values, applyTransposed: (loads) => loads };
  const [locator, points, { dimension }] = [locatorOf(from.mesh), nodePositions(to), to.mesh];
  const locations = range(to.nodeCount).map((node) => {
    locator.findNearest(points, node * dimension);
    return { cell: locator.cell, reference: [...locator.reference.subarray(0, dimension)] };
  });
  return evaluationAt(from, locations);
}

export function centresOf(mesh: Cells): Float64Array {
  const centres = new Float64Array(cellCount(mesh) * mesh.dimension);
  for (let cell = 0; cell * mesh.dimension < centres.length; cell++)
    centres.set(cellCentre(mesh, cell), cell * mesh.dimension);
  return centres;
}

/** Refines until no cell is larger than wanted where the other mesh has a cell. By default that is their union. */
export function refinedTo(base: Refinable, other: Cells, wanted = cellMeasures(other)): Refinable {
  const centres = centresOf(other);
  for (let current = base; ; ) {
    const measures = cellMeasures(current.mesh);
    const large = cellsHolding(current.mesh, centres).filter((holder, k) => measures[holder] > NESTING * wanted[k]);
    if (large.length === 0) return current;
    current = current.adapted([...new Set(large)]);
  }
}

/** Bisection merges nothing, so there a coarser mesh is grown anew from the first. */
export function remeshed(first: Refinable, last: Refinable, refine: number[], coarsen: number[]): Refinable {
  if (last.placesInFamily || coarsen.length === 0) return last.adapted(refine, coarsen);
  const wanted = cellMeasures(last.mesh);
  for (const cell of refine) wanted[cell] /= 2;
  for (const cell of coarsen) wanted[cell] *= 2 ** last.mesh.dimension;
  return refinedTo(first, last.mesh, wanted);
}
