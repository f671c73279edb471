// Refuses meshes on which no solution makes sense.
import { InputError } from "../../errors.ts";
import { cellCentre, forEachDeterminant, formatPoint } from "../geometry.ts";
import { boundingBox, type Cells } from "../mesh.ts";

/** Begins a sentence about a cell. */
export type CellNamer = (cell: number) => string;

/** The coordinates that the mesh drops must be the same at all the nodes that are `used`. */
export function checkFlat(coordinates: Float64Array, used: Uint8Array, mesh: Cells): void {
  const { low, high } = boundingBox(mesh);
  const tolerance = 1e-9 * Math.max(...high.map((end, axis) => end - low[axis]));
  const first = used.indexOf(1);
  for (let axis = mesh.dimension; axis < 3; axis++) {
    const level = coordinates[3 * first + axis];
    const slack = tolerance + 8 * Number.EPSILON * Math.abs(level);
    if (used.every((isUsed, node) => !isUsed || Math.abs(coordinates[3 * node + axis] - level) <= slack)) continue;
    const [plane, group] = mesh.dimension === 1 ? ["on the x axis", "Surface"] : ["in the x-y plane", "Volume"];
    throw new InputError(
      `It has no ${mesh.dimension + 1}D cells, and its ${mesh.dimension}D cells do not lie ${plane}. ` +
        `If they are only the boundary, add a Physical ${group} in Gmsh.`,
    );
  }
}

function refuse(mesh: Cells, describe: CellNamer, cell: number, fault: string): never {
  throw new InputError(`${describe(cell)}, near ${formatPoint(cellCentre(mesh, cell))}, ${fault}`);
}

/** For each cell, the size of determinant that round-off alone could give. */
function leastDeterminants({ dimension, points, blocks }: Cells, count: number): Float64Array {
  const least = new Float64Array(count);
  for (const { cell, first, count, vertices } of blocks) {
    const size = cell.vertices.length;
    for (let k = 0; k < count; k++) {
      let reach = 0;
      for (let v = 1; v < size; v++) {
        for (let axis = 0; axis < dimension; axis++) {
          const step =
            points[vertices[k * size + v] * dimension + axis] - points[vertices[k * size] * dimension + axis];
          reach = Math.max(reach, Math.abs(step));
        }
      }
      least[first + k] = 1e-13 * reach * (dimension > 1 ? reach : 1) * (dimension > 2 ? reach : 1);
    }
  }
  return least;
}

/** Checks the straight cells, and returns the sign of each one's determinant. */
export function checkShapes(mesh: Cells, count: number, describe: CellNamer): Int8Array {
  const [least, signs] = [leastDeterminants(mesh, count), new Int8Array(count)];
  forEachDeterminant(
    { ...mesh, blocks: mesh.blocks.map((block) => ({ ...block, bends: undefined })) },
    ({ cell }) => (cell.factors.length > 1 ? cell.vertices : [cell.centre]),
    (determinant, cell, corner) => {
      if (corner === 0) signs[cell] = Math.sign(determinant);
      if (determinant * signs[cell] > least[cell] && Number.isFinite(determinant)) return;
      const fault = "is flat, twisted or not convex. Check the order of its nodes, or mesh that region again.";
      refuse(mesh, describe, cell, fault);
    },
  );
  return signs;
}
