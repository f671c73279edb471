// The cells as finite volumes. Every cell has the same number of slots: one per face, and a last one for its source.
import { range } from "../../element/cell.ts";
import type { HeapArray } from "../../kernel/heap.ts";
import { cellCount, cellOfFacet, faceOfFacet, facetOf, type Mesh } from "../../mesh/mesh.ts";
import { adjacency } from "../../mesh/neighbours.ts";
import type { Arguments } from "../../parallel/launch.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { div, dot, sum } from "../../symbolic/algebra.ts";
import { measureCell } from "../cese/shapes.ts";
import { compilePass, type Items, type Pass } from "./items.ts";

export class Grid {
  readonly cellCount: number;
  readonly dimension: number;
  readonly slotsPerCell: number;
  /** By cell. */
  readonly volumes: Float64Array;
  readonly centroids: Float64Array;
  /** By slot: the outward normal times the area, and the way from the centroid to the face's centre. */
  readonly normals: Float64Array;
  readonly toFaces: Float64Array;
  /** By slot: the same face seen from across it, and the cell there. Where there is none, the slot and its own cell. */
  readonly twins: Int32Array;
  readonly neighbours: Int32Array;
  private readonly arrays: Readonly<Record<string, HeapArray>>;

  constructor(
    readonly workspace: Workspace,
    readonly mesh: Mesh,
    readonly hasSourceSlot: boolean,
  ) {
    const { heap } = workspace;
    const [count, { dimension }] = [cellCount(mesh), mesh];
    this.cellCount = count;
    this.dimension = dimension;
    this.slotsPerCell = Math.max(...mesh.blocks.map(({ cell }) => cell.faces.length)) + Number(hasSourceSlot);
    const slots = count * this.slotsPerCell;
    this.volumes = heap.float64(count);
    this.centroids = heap.float64(count * dimension);
    this.normals = heap.float64(slots * dimension);
    this.toFaces = heap.float64(slots * dimension);
    this.twins = heap.int32(slots);
    this.neighbours = heap.int32(slots);
    const { volumes, centroids, normals, toFaces, twins, neighbours } = this;
    this.arrays = { volumes, centroids, normals, toFaces, twins, neighbours };
    this.connect();
    this.measure();
  }

  slotOf(facet: number): number {
    return cellOfFacet(facet) * this.slotsPerCell + faceOfFacet(facet);
  }

  /** Compiles a kernel that also knows the grid's arrays. It runs over the cells, unless it is given a count. */
  pass(arrays: Arguments, body: (items: Items) => void, count = this.cellCount): Pass {
    return compilePass(this.workspace, count, { ...this.arrays, ...arrays }, body);
  }

  slotsOf(cells: Items): Items[] {
    return range(this.slotsPerCell).map((slot) => cells.map((cell) => cell.times(this.slotsPerCell).plus(slot)));
  }

  facesOf(cells: Items): Items[] {
    return this.slotsOf(cells).slice(0, this.slotsPerCell - Number(this.hasSourceSlot));
  }

  private connect(): void {
    const { across } = adjacency(this.mesh);
    for (let cell = 0, slot = 0; cell < this.cellCount; cell++) {
      for (let face = 0; face < this.slotsPerCell; face++, slot++) {
        const other = across[facetOf(cell, face)];
        this.twins[slot] = other < 0 ? slot : this.slotOf(other);
        this.neighbours[slot] = other < 0 ? cell : cellOfFacet(other);
      }
    }
  }

  private measure(): void {
    const { heap } = this.workspace;
    const { dimension, blocks } = this.mesh;
    const mark = heap.mark();
    const points = heap.copyFloat64(this.mesh.points);
    for (const { cell, first, count, vertices } of blocks) {
      const body = (items: Items): void => {
        const corners = cell.vertices.map((_, corner) =>
          items
            .map((item) => item.times(cell.vertices.length).plus(corner))
            .follow("vertices")
            .read("points", dimension),
        );
        const { centroid, faces } = measureCell(cell, corners);
        const cells = items.map((item) => item.plus(first));
        cells.write("centroids", centroid);
        cells.write("volumes", [div(sum(faces.map(({ normal, toFace }) => dot(normal, toFace))), dimension)]);
        const slots = this.slotsOf(cells);
        faces.forEach(({ normal, toFace }, face) => {
          slots[face].write("normals", normal);
          slots[face].write("toFaces", toFace);
        });
      };
      this.pass({ points, vertices: heap.copyInt32(vertices) }, body, count)();
    }
    heap.release(mark);
  }
}
