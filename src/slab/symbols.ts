// What an integrand may know of the cell that it is evaluated in.
import { type ReferenceCell, range } from "../element/cell.ts";
import { type Variable, variable } from "../symbolic/graph.ts";

/** The edge of a cube, or the leg of a right simplex, with the cell's measure in space. */
export const CELL_SIZE: Variable = variable("cell:size");
/** The greatest distance between two vertices, time counting as a length. */
export const CELL_DIAMETER: Variable = variable("cell:diameter");
export const CELL_DURATION: Variable = variable("cell:duration");
/** Runs from 0 at the bottom of a cell to 1 at its top. */
export const CELL_PHASE: Variable = variable("cell:phase");
/** The weight of a step's end in a theta rule. Kernels read it from their slab, and so serve every value. */
export const END_WEIGHT: Variable = variable("slab:endWeight");
/** By axis. */
export const CELL_CENTRE: readonly Variable[] = range(4).map((axis) => variable(`cell:centre${axis}`));

/** A derivative along this axis and the next ones is along the axes of the reference cell. */
export const REFERENCE_AXIS = 4;

/** The gradient of each vertex's linear shape function, for a cell that is a spatial cell times an interval. */
export function hatGradients(cell: ReferenceCell): Variable[][] {
  return range(cell.vertices.length / 2).map((vertex) =>
    range(cell.dimension - 1).map((axis) => variable(`cell:hat${vertex},${axis}`)),
  );
}
