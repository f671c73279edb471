// Lays the mesh out for the kernels: one patch per block of cells, and one of ghosts per boundary condition.
import type { Heap } from "../../kernel/heap.ts";
import { blockIndexOf, type CellBlock, cellOfFacet, faceOfFacet, facetOf } from "../../mesh/mesh.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Model } from "../../problem/model.ts";
import type { Elements } from "./geometry.ts";
import { type Layout, layoutOf, paddedCount, Table } from "./layout.ts";

export const CELL_LINKS_PER_FACE = 2;
/** A ghost's links lead to its cell's state, shared message and message for the face. */
export const GHOST_LINKS = { state: 0, shared: 1, face: 2, count: 3 } as const;

export interface Patch {
  readonly count: number;
  readonly layout: Layout;
  readonly sending: Table;
  readonly receiving: Table;
  readonly state: Table;
  readonly messages: Table;
  /** Addresses. For each face of a cell: its neighbour's shared message, then the one for that face. */
  readonly links: Int32Array;
}

export interface CellPatch extends Patch {
  readonly block: CellBlock;
}

export interface GhostPatch extends Patch {
  readonly condition: Condition;
  readonly facets: Int32Array;
}

export class Patches {
  readonly cells: readonly CellPatch[];
  readonly ghosts: readonly GhostPatch[];
  private readonly ghostOf = new Map<number, { patch: GhostPatch; item: number }>();

  constructor(
    private readonly heap: Heap,
    private readonly model: Model,
    private readonly elements: Elements,
  ) {
    const { mesh, conditions } = model;
    this.cells = mesh.blocks.map((block) => {
      const faceCount = block.cell.faces.length;
      return { ...this.allocate(block.count, faceCount, CELL_LINKS_PER_FACE * faceCount), block };
    });
    this.ghosts = conditions.map((condition) => {
      const facets = mesh.boundaries.get(condition.boundary) as Int32Array;
      const patch = { ...this.allocate(facets.length, 1, GHOST_LINKS.count), condition, facets };
      for (const [item, facet] of facets.entries()) this.ghostOf.set(facet, { patch, item });
      return patch;
    });
    for (const patch of this.cells)
      for (let item = 0; item < paddedCount(patch.count); item++) this.fillCell(patch, item);
    for (const patch of this.ghosts)
      for (let item = 0; item < paddedCount(patch.count); item++) this.fillGhost(patch, item);
  }

  private allocate(count: number, faceCount: number, linkCount: number): Patch {
    const { heap } = this;
    const layout = layoutOf(this.model.pde.dimension, this.model.pde.fields.length, faceCount);
    const widths = [layout.sending, layout.receiving, layout.state, layout.messages].map(({ width }) => width);
    heap.require(count * (8 * widths.reduce((sum, width) => sum + width) + 4 * linkCount), "Use fewer cells.");
    const [sending, receiving, state, messages] = widths.map((width) => new Table(heap, count, width));
    return { count, layout, sending, receiving, state, messages, links: heap.int32(paddedCount(count) * linkCount) };
  }

  private linkTo(from: Patch, at: number, to: Patch, item: number, face: number): void {
    from.links[at] = to.messages.address(item, 0);
    from.links[at + 1] = to.messages.address(item, to.layout.messages.faces[face].share[0]);
  }

  private fillCell(patch: CellPatch, item: number): void {
    const { elements } = this;
    const { mesh } = this.model;
    const { dimension } = mesh;
    const { sending, receiving, layout } = patch;
    const cell = patch.block.first + Math.min(item, patch.count - 1);
    const faceCount = layout.sending.faces.length;
    let shortest = Infinity;
    for (let face = 0; face < faceCount; face++) {
      const out = layout.sending.faces[face];
      const into = layout.receiving.faces[face];
      const facet = facetOf(cell, face);
      const side = elements.sideOf(facet);
      const twin = elements.across[facet];
      sending.set(item, out.basicVolume, elements.basicVolumes[side]);
      sending.set(item, out.pyramid, elements.pyramids[side]);
      sending.copy(item, out.normal, elements.normals, side * dimension);
      sending.copy(item, out.toFace, elements.toFace, side * dimension);
      sending.copy(item, out.toBasic, elements.toBasic, side * dimension);
      receiving.copy(item, into.toBasic, elements.toBasic, side * dimension);
      const link = (item * faceCount + face) * CELL_LINKS_PER_FACE;
      if (twin >= 0) {
        const other = this.cells[blockIndexOf(mesh, cellOfFacet(twin))];
        receiving.copy(item, into.neighbourToBasic, elements.toBasic, elements.sideOf(twin) * dimension);
        this.linkTo(patch, link, other, cellOfFacet(twin) - other.block.first, faceOfFacet(twin));
      } else {
        const ghost = this.ghostOf.get(facet) as { patch: GhostPatch; item: number };
        receiving.copy(item, into.neighbourToBasic, elements.mirrored(elements.toBasic, side));
        this.linkTo(patch, link, ghost.patch, ghost.item, 0);
      }
      shortest = Math.min(shortest, elements.lengths[twin >= 0 ? cellOfFacet(twin) : cell]);
    }
    sending.copy(item, layout.sending.point, elements.points, cell * dimension);
    receiving.copy(item, layout.receiving.point, elements.points, cell * dimension);
    receiving.set(item, layout.receiving.inverseVolume, 1 / elements.volumes[cell]);
    receiving.set(item, layout.receiving.inverseLength, 1 / elements.lengths[cell]);
    receiving.set(item, layout.receiving.tightestInverseLength, 1 / shortest);
  }

  /** A ghost is the mirror image of its cell. */
  private fillGhost(patch: GhostPatch, item: number): void {
    const { elements } = this;
    const { mesh } = this.model;
    const { sending, receiving, layout } = patch;
    const facet = patch.facets[Math.min(item, patch.count - 1)];
    const [cell, side] = [cellOfFacet(facet), elements.sideOf(facet)];
    const [out] = layout.sending.faces;
    const toFace = elements.mirrored(elements.toFace, side);
    const point = toFace.map(
      (offset, axis) =>
        elements.points[cell * mesh.dimension + axis] + elements.toFace[side * mesh.dimension + axis] - offset,
    );
    sending.set(item, out.basicVolume, elements.basicVolumes[side]);
    sending.set(item, out.pyramid, elements.pyramids[side]);
    sending.copy(item, out.normal, elements.mirrored(elements.normals, side));
    sending.copy(item, out.toFace, toFace);
    sending.copy(item, out.toBasic, elements.mirrored(elements.toBasic, side));
    sending.copy(item, layout.sending.point, point);
    receiving.copy(item, layout.receiving.point, point);
    receiving.set(item, layout.receiving.tightestInverseLength, 1 / elements.lengths[cell]);
    const inner = this.cells[blockIndexOf(mesh, cell)];
    const at = item * GHOST_LINKS.count;
    patch.links[at + GHOST_LINKS.state] = inner.state.address(cell - inner.block.first, 0);
    this.linkTo(patch, at + GHOST_LINKS.shared, inner, cell - inner.block.first, faceOfFacet(facet));
  }
}
