import type { Face, ReferenceCell } from "../element/cell.ts";

/** Cells of one shape. Either orientation is allowed. */
export interface CellBlock {
  readonly cell: ReferenceCell;
  /** The mesh-wide number of the block's first cell. */
  readonly first: number;
  readonly count: number;
  /** The vertices of each cell in turn, in the reference cell's order. */
  readonly vertices: Int32Array;
  /**
   * If some cells are curved: how far each node of the cell's element of degree 2 lies from its place in the straight
   * cell, as `[(cell * nodes + node) * dimension + axis]`.
   */
  readonly bends?: Float64Array;
  /** How far the true boundary may lie from these cells, if their own bends do not tell. See `leewayOf`. */
  readonly leeway?: number;
  /** If the mesh has regions: the zone of each cell. Cells of one zone lie in the same regions. */
  readonly zones?: Int32Array;
}

/** Points and the cells that join them. */
export interface Cells {
  readonly dimension: number;
  /** `dimension` coordinates per point. */
  readonly points: Float64Array;
  readonly blocks: readonly CellBlock[];
}

/** A facet is one face of one cell, numbered by `facetOf`. */
export interface Mesh extends Cells {
  /** Every facet on the boundary, named or not. */
  readonly exterior: Int32Array;
  /** Named sets of exterior facets. They may overlap, and need not cover the boundary. */
  readonly boundaries: ReadonlyMap<string, Int32Array>;
  /** Other names for boundaries, such as the numbers of named Gmsh groups. */
  readonly aliases?: ReadonlyMap<string, string>;
  /** Groups of a file that are no boundaries because they lie inside, with their numbers of facets there. */
  readonly interiorGroups?: ReadonlyMap<string, number>;
  /** Named sets of cells, by their zones. They may overlap, and need not cover the mesh. */
  readonly regions?: ReadonlyMap<string, readonly number[]>;
  readonly regionAliases?: ReadonlyMap<string, string>;
  /** Pairs of exterior facets, one after the other, that a translation identifies. */
  readonly periodicPairs?: Int32Array;
  /** Of a generated box: its cells per axis, and whether they are simplices whose diagonals are all parallel. */
  readonly grid?: { readonly cells: readonly number[]; readonly isParallel: boolean };
}

/** A four-dimensional cube has this many faces, and no cell has more. */
export const FACE_STRIDE = 8;

export function facetOf(cell: number, face: number): number {
  return cell * FACE_STRIDE + face;
}

export function cellOfFacet(facet: number): number {
  return Math.floor(facet / FACE_STRIDE);
}

export function faceOfFacet(facet: number): number {
  return facet % FACE_STRIDE;
}

export function cellCount(mesh: Cells): number {
  return mesh.blocks.reduce((sum, block) => sum + block.count, 0);
}

export function pointCount(mesh: Cells): number {
  return mesh.points.length / mesh.dimension;
}

export function blockIndexOf(mesh: Cells, cell: number): number {
  let index = 0;
  while (cell >= mesh.blocks[index].first + mesh.blocks[index].count) index++;
  return index;
}

export function blockOf(mesh: Cells, cell: number): CellBlock {
  return mesh.blocks[blockIndexOf(mesh, cell)];
}

/** Zero on a mesh without regions. */
export function zoneOf(mesh: Cells, cell: number): number {
  const { zones, first } = blockOf(mesh, cell);
  return zones?.[cell - first] ?? 0;
}

export function cellVertices(mesh: Cells, cell: number): Int32Array {
  const block = blockOf(mesh, cell);
  const size = block.cell.vertices.length;
  return block.vertices.subarray((cell - block.first) * size, (cell - block.first + 1) * size);
}

export function faceOf(mesh: Cells, facet: number): Face {
  return blockOf(mesh, cellOfFacet(facet)).cell.faces[faceOfFacet(facet)];
}

export function facetVertices(mesh: Cells, facet: number): number[] {
  const vertices = cellVertices(mesh, cellOfFacet(facet));
  return faceOf(mesh, facet).vertices.map((local) => vertices[local]);
}

export function pointOf(mesh: Pick<Cells, "dimension" | "points">, index: number): number[] {
  const point: number[] = [];
  for (let axis = 0; axis < mesh.dimension; axis++) point.push(mesh.points[index * mesh.dimension + axis]);
  return point;
}

/** Numbers the cells of each shape consecutively. */
export function makeBlocks(shapes: readonly Omit<CellBlock, "first" | "count">[]): CellBlock[] {
  let first = 0;
  return shapes.map((shape) => {
    const block = { ...shape, first, count: shape.vertices.length / shape.cell.vertices.length };
    first += block.count;
    return block;
  });
}

export function boundingBox(mesh: Cells): { low: number[]; high: number[] } {
  const { dimension, points } = mesh;
  const low = new Array<number>(dimension).fill(Infinity);
  const high = new Array<number>(dimension).fill(-Infinity);
  for (let at = 0; at < points.length; at += dimension) {
    for (let axis = 0; axis < dimension; axis++) {
      low[axis] = Math.min(low[axis], points[at + axis]);
      high[axis] = Math.max(high[axis], points[at + axis]);
    }
  }
  return { low, high };
}
