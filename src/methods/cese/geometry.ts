// Conservation elements and solution points. Chang (1995); Bilyeu, Chen and Yu for unstructured meshes. All vectors
// are relative to their own cell, so periodic faces need no shift.
import { InputError } from "../../errors.ts";
import { cellCentre, formatPoint } from "../../mesh/geometry.ts";
import { type CellBlock, cellCount, cellOfFacet, faceOfFacet, facetOf, type Mesh } from "../../mesh/mesh.ts";
import { adjacency } from "../../mesh/neighbours.ts";

/** Vectors have `dimension` entries. A side is one face of one cell: `cell * sidesPerCell + face`. */
export class Elements {
  readonly sidesPerCell: number;
  /** For each facet, its twin, or -1 on the boundary. */
  readonly across: Int32Array;
  /** By cell: the solution point, the element's volume, and that volume over the area of the cell's faces. */
  readonly points: Float64Array;
  readonly volumes: Float64Array;
  readonly lengths: Float64Array;
  /** By side: the outward normal times the area, the cell's own pyramid on the face, and both pyramids together. */
  readonly normals: Float64Array;
  readonly pyramids: Float64Array;
  readonly basicVolumes: Float64Array;
  /** By side, from the solution point: to the face's centroid, and to that of the two pyramids. */
  readonly toFace: Float64Array;
  readonly toBasic: Float64Array;

  constructor(private readonly mesh: Mesh) {
    const [cells, { dimension }] = [cellCount(mesh), mesh];
    this.sidesPerCell = Math.max(...mesh.blocks.map(({ cell }) => cell.faces.length));
    const sides = cells * this.sidesPerCell;
    this.across = adjacency(mesh).across;
    this.points = new Float64Array(cells * dimension);
    [this.volumes, this.lengths] = [0, 1].map(() => new Float64Array(cells));
    [this.pyramids, this.basicVolumes] = [0, 1].map(() => new Float64Array(sides));
    [this.normals, this.toFace, this.toBasic] = [0, 1, 2].map(() => new Float64Array(sides * dimension));
    // Until the last pass, `points` holds the centroids and the vectors start from there.
    for (const pass of [this.measureCell, this.joinPyramids, this.moveToSolutionPoint]) {
      for (const block of mesh.blocks) for (let k = 0; k < block.count; k++) pass.call(this, block, block.first + k);
    }
  }

  sideOf(facet: number): number {
    return cellOfFacet(facet) * this.sidesPerCell + faceOfFacet(facet);
  }

  /** A side's vector from `vectors`, reflected in its face. */
  mirrored(vectors: Float64Array, side: number): Float64Array {
    const { dimension } = this.mesh;
    const normal = this.normals.subarray(side * dimension, (side + 1) * dimension);
    const vector = vectors.subarray(side * dimension, (side + 1) * dimension);
    const share = vector.reduce((sum, entry, axis) => sum + entry * normal[axis], 0) / Math.hypot(...normal) ** 2;
    return vector.map((entry, axis) => entry - 2 * share * normal[axis]);
  }

  private readonly corners = new Float64Array(8 * 3);
  private readonly shift = new Float64Array(3);

  /** Adds a triangle's area vector to the side's normal, and returns its area. */
  private addTriangle(side: number, a: number, b: number, c: number): number {
    const { corners, normals, toFace, shift: cross } = this;
    for (let axis = 0; axis < 3; axis++) {
      const [j, k] = [(axis + 1) % 3, (axis + 2) % 3];
      const along = (vertex: number, component: number): number =>
        corners[3 * vertex + component] - corners[3 * a + component];
      cross[axis] = (along(b, j) * along(c, k) - along(b, k) * along(c, j)) / 2;
    }
    const area = Math.sqrt(cross[0] ** 2 + cross[1] ** 2 + cross[2] ** 2);
    for (let axis = 0; axis < 3; axis++) {
      normals[3 * side + axis] += cross[axis];
      toFace[3 * side + axis] += (area * (corners[3 * a + axis] + corners[3 * b + axis] + corners[3 * c + axis])) / 3;
    }
    return area;
  }

  /** Sets a side's normal, of either sign, and its centroid. */
  private measureFace(side: number, vertices: readonly number[]): void {
    const { corners, normals, toFace } = this;
    const a = vertices[0];
    const b = vertices[1];
    if (vertices.length === 1) {
      normals[side] = 1;
      toFace[side] = corners[3 * a];
    } else if (vertices.length === 2) {
      normals[2 * side] = corners[3 * b + 1] - corners[3 * a + 1];
      normals[2 * side + 1] = corners[3 * a] - corners[3 * b];
      for (let axis = 0; axis < 2; axis++)
        toFace[2 * side + axis] = (corners[3 * a + axis] + corners[3 * b + axis]) / 2;
    } else {
      let area = this.addTriangle(side, a, b, vertices[2]);
      if (vertices.length === 4) area += this.addTriangle(side, b, vertices[3], vertices[2]);
      for (let axis = 0; axis < 3; axis++) toFace[3 * side + axis] /= area;
    }
  }

  private pyramidOn(side: number): number {
    const { dimension } = this.mesh;
    let product = 0;
    for (let at = side * dimension; at < (side + 1) * dimension; at++) product += this.normals[at] * this.toFace[at];
    return product / dimension;
  }

  private measureCell({ cell: shape, first, vertices }: CellBlock, cell: number): void {
    const { corners, normals, toFace, shift, points } = this;
    const { dimension } = this.mesh;
    const size = shape.vertices.length;
    for (let axis = 0; axis < dimension; axis++) {
      let mean = 0;
      for (let v = 0; v < size; v++) {
        corners[3 * v + axis] = this.mesh.points[vertices[(cell - first) * size + v] * dimension + axis];
        mean += corners[3 * v + axis] / size;
      }
      for (let v = 0; v < size; v++) corners[3 * v + axis] -= mean;
      points[cell * dimension + axis] = mean;
    }
    const begin = cell * this.sidesPerCell;
    const end = begin + shape.faces.length;
    for (let side = begin; side < end; side++) this.measureFace(side, shape.faces[side - begin].vertices);
    // The centroid is that of the pyramids from the mean of the vertices.
    for (let axis = 0; axis < dimension; axis++) shift[axis] = 0;
    let volume = 0;
    for (let side = begin; side < end; side++) {
      const signed = this.pyramidOn(side);
      volume += Math.abs(signed);
      for (let axis = 0; axis < dimension; axis++) {
        if (signed < 0) normals[side * dimension + axis] *= -1;
        shift[axis] += (Math.abs(signed) * toFace[side * dimension + axis] * dimension) / (dimension + 1);
      }
    }
    for (let axis = 0; axis < dimension; axis++) {
      points[cell * dimension + axis] += shift[axis] / volume;
      for (let side = begin; side < end; side++) toFace[side * dimension + axis] -= shift[axis] / volume;
    }
    for (let side = begin; side < end; side++) this.pyramids[side] = this.pyramidOn(side);
    if (size === 8) this.checkFlatFaces(cell, volume);
  }

  /** The scheme conserves only if the divergence theorem holds with one point per face. */
  private checkFlatFaces(cell: number, volume: number): void {
    for (let entry = 0; entry < 9; entry++) {
      let moment = entry % 4 === 0 ? -volume : 0;
      for (let side = cell * 6; side < (cell + 1) * 6; side++) {
        moment += this.normals[3 * side + (entry % 3)] * this.toFace[3 * side + Math.floor(entry / 3)];
      }
      if (Math.abs(moment) <= 1e-5 * volume) continue;
      const place = formatPoint(cellCentre(this.mesh, cell));
      throw new InputError(
        `The method cese needs flat faces, but the hexahedron at ${place} is warped. Use tetrahedra.`,
      );
    }
  }

  private joinPyramids({ cell: shape }: CellBlock, cell: number): void {
    const { dimension } = this.mesh;
    const { toFace, pyramids } = this;
    let area = 0;
    for (let face = 0; face < shape.faces.length; face++) {
      const side = cell * this.sidesPerCell + face;
      const twin = this.across[facetOf(cell, face)];
      const other = twin < 0 ? side : this.sideOf(twin);
      const ghost = twin < 0 ? this.mirrored(toFace, side) : undefined;
      const volume = pyramids[side] + pyramids[other];
      let squared = 0;
      for (let axis = 0; axis < dimension; axis++) {
        const own = toFace[side * dimension + axis];
        const theirs = ghost ? ghost[axis] : toFace[other * dimension + axis];
        this.toBasic[side * dimension + axis] =
          own - (pyramids[side] * own + pyramids[other] * theirs) / ((dimension + 1) * volume);
        squared += this.normals[side * dimension + axis] ** 2;
      }
      this.basicVolumes[side] = volume;
      this.volumes[cell] += volume;
      area += Math.sqrt(squared);
    }
    this.lengths[cell] = this.volumes[cell] / area;
  }

  private moveToSolutionPoint({ cell: shape }: CellBlock, cell: number): void {
    const { dimension } = this.mesh;
    const begin = cell * this.sidesPerCell;
    const end = begin + shape.faces.length;
    for (let axis = 0; axis < dimension; axis++) {
      let shift = 0;
      for (let side = begin; side < end; side++)
        shift += this.basicVolumes[side] * this.toBasic[side * dimension + axis];
      shift /= this.volumes[cell];
      this.points[cell * dimension + axis] += shift;
      for (let side = begin; side < end; side++) {
        this.toBasic[side * dimension + axis] -= shift;
        this.toFace[side * dimension + axis] -= shift;
      }
    }
  }
}
