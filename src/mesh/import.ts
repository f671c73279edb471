// Turns the cells of a mesh file into a checked mesh, whatever the file's format.
import { type ReferenceCell, range, simplexCell } from "../element/cell.ts";
import { InputError } from "../errors.ts";
import { cellCentre, forEachDeterminant, formatPoint } from "./geometry.ts";
import { boundingBox, type Cells, cellVertices, type Mesh, makeBlocks } from "./mesh.ts";
import { adjacency, allFacets } from "./neighbours.ts";

export interface ImportedCell {
  readonly shape: ReferenceCell;
  /** Positions in `coordinates`, in the reference cell's order. */
  readonly vertices: readonly number[];
  /** The cell's number in the file. */
  readonly label: number;
}

export interface ImportedGroup {
  readonly name: string;
  readonly alias?: string;
  /** The vertices of each facet. */
  readonly facets: readonly (readonly number[])[];
}

export interface ImportedMesh {
  /** Three per node. */
  readonly coordinates: readonly number[];
  readonly cells: readonly ImportedCell[];
  readonly groups: readonly ImportedGroup[];
}

/**
 * The nodes that cells use, breadth first from a far corner. Neighbours then lie close in memory, and incomplete
 * factorisations work well. Cuthill and McKee (1969).
 */
function nodesInSweepOrder({ coordinates, cells }: ImportedMesh): number[] {
  const cellsAt: ImportedCell[][] = range(coordinates.length / 3).map(() => []);
  for (const cell of cells) for (const vertex of cell.vertices) cellsAt[vertex].push(cell);
  const height = (node: number): number =>
    coordinates[3 * node] + coordinates[3 * node + 1] + coordinates[3 * node + 2];
  const seeds = range(cellsAt.length).filter((node) => cellsAt[node].length > 0);
  const seen = new Uint8Array(cellsAt.length);
  const order: number[] = [];
  const visit = (node: number): void => {
    if (!seen[node]) order.push(node);
    seen[node] = 1;
  };
  let next = 0;
  for (const seed of seeds.sort((a, b) => height(a) - height(b))) {
    for (visit(seed); next < order.length; next++)
      for (const cell of cellsAt[order[next]]) cell.vertices.forEach(visit);
  }
  return order;
}

/**
 * Refinement cuts a tetrahedron between the midpoints of its edges 0-2 and 1-3. Making that the shortest of the three
 * such diagonals keeps the pieces well shaped. Bey (1995).
 */
function inRefinementOrder({ shape, vertices }: ImportedCell, coordinates: readonly number[]): readonly number[] {
  if (shape !== simplexCell(3)) return vertices;
  const [a, b, c, d] = vertices;
  const diagonal = (order: readonly number[]): number =>
    Math.hypot(
      ...range(3).map((axis) => order.reduce((sum, node, k) => sum + (-1) ** k * coordinates[3 * node + axis], 0)),
    );
  return [vertices, [a, c, b, d], [a, b, d, c]].reduce((best, order) =>
    diagonal(order) < diagonal(best) ? order : best,
  );
}

function checkFlat(coordinates: readonly number[], nodes: readonly number[], mesh: Cells): void {
  const { low, high } = boundingBox(mesh);
  const size = Math.max(...high.map((end, axis) => end - low[axis]));
  for (let axis = mesh.dimension; axis < 3; axis++) {
    if (nodes.every((node) => Math.abs(coordinates[3 * node + axis] - coordinates[3 * nodes[0] + axis]) <= 1e-9 * size))
      continue;
    const [plane, group] = mesh.dimension === 1 ? ["on the x axis", "Surface"] : ["in the x-y plane", "Volume"];
    throw new InputError(
      `It has no ${mesh.dimension + 1}D cells, and its ${mesh.dimension}D cells do not lie ${plane}. ` +
        `If they are only the boundary, add a Physical ${group} in Gmsh.`,
    );
  }
}

function checkShapes(mesh: Cells, labels: readonly number[]): void {
  let first = 0;
  forEachDeterminant(
    mesh,
    ({ cell }) => (cell.factors.length > 1 ? cell.vertices : [cell.centre]),
    (determinant, cell, corner) => {
      if (corner === 0) first = determinant;
      if (determinant * first > 0 && Math.abs(determinant) > 1e-13 * longestReach(mesh, cell) ** mesh.dimension) return;
      throw new InputError(
        `Element ${labels[cell]}, near ${formatPoint(cellCentre(mesh, cell))}, is flat, twisted or not convex. ` +
          "Check the order of its nodes, or mesh that region again.",
      );
    },
  );
}

function longestReach(mesh: Cells, cell: number): number {
  const [vertices, { dimension, points }] = [cellVertices(mesh, cell), mesh];
  let reach = 0;
  for (const vertex of vertices) {
    for (let axis = 0; axis < dimension; axis++) {
      reach = Math.max(reach, Math.abs(points[vertex * dimension + axis] - points[vertices[0] * dimension + axis]));
    }
  }
  return reach;
}

export function importMesh(imported: ImportedMesh): Mesh {
  const { coordinates, groups } = imported;
  const { dimension } = imported.cells[0].shape;
  const nodes = nodesInSweepOrder(imported);
  const vertexOf = new Int32Array(coordinates.length / 3).fill(-1);
  nodes.forEach((node, vertex) => {
    vertexOf[node] = vertex;
  });

  // A cell listed under several groups is still one cell.
  const distinct = new Map(imported.cells.map((cell) => [cell.vertices.toSorted().join(), cell]));
  const sorted = [...distinct.values()]
    .map((cell) => ({ ...cell, vertices: inRefinementOrder(cell, coordinates).map((node) => vertexOf[node]) }))
    .map((cell) => ({ ...cell, lowest: Math.min(...cell.vertices) }))
    .sort((a, b) => a.shape.vertices.length - b.shape.vertices.length || a.lowest - b.lowest);
  const shapes = [...new Set(sorted.map((cell) => cell.shape))].map((shape) => ({
    cell: shape,
    vertices: Int32Array.from(sorted.flatMap((cell) => (cell.shape === shape ? cell.vertices : []))),
  }));
  const points = Float64Array.from(nodes.flatMap((node) => coordinates.slice(3 * node, 3 * node + dimension)));
  const cells = { dimension, points, blocks: makeBlocks(shapes) };
  checkFlat(coordinates, nodes, cells);
  checkShapes(
    cells,
    sorted.map((cell) => cell.label),
  );

  const { across, facetWith } = adjacency(cells);
  const isExterior = (facet: number): boolean => facet >= 0 && across[facet] < 0;
  const boundaries = new Map<string, Int32Array>();
  const aliases = new Map<string, string>();
  for (const { name, alias, facets } of groups) {
    const found = facets.map((vertices) => facetWith(vertices.map((node) => vertexOf[node]))).filter(isExterior);
    if (found.length === 0) continue;
    boundaries.set(name, Int32Array.from(new Set([...(boundaries.get(name) ?? []), ...found])));
    if (alias !== undefined) aliases.set(alias, name);
  }
  return { ...cells, exterior: Int32Array.from(allFacets(cells)).filter(isExterior), boundaries, aliases };
}
