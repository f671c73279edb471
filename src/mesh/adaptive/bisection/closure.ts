import { cellOfFacet, FACE_STRIDE, faceOfFacet, facetOf, pointCount } from "../../mesh.ts";
import { type Stars, vertexStars } from "../../stars.ts";
import { Midpoints } from "./midpoints.ts";
import { Lineage, type TaggedMesh } from "./rule.ts";

const NO_TWIN = -1;

/**
 * Finds the fewest edges to halve so that the marked cells are bisected and no vertex hangs. The halved edges alone
 * determine a cell's descendants, so those are never stored. A cell is looked at again only when an edge in it is halved.
 */
export class Closure {
  readonly midpoints: Midpoints;
  /** How many cells each one becomes. */
  readonly pieceCounts: Int32Array;
  private readonly cells: Int32Array;
  private readonly stars: Stars;
  private readonly twinFacets?: Int32Array;
  private readonly lineage: Lineage;
  /** The periodic images of the lineage's vertices. */
  private readonly images: Lineage;
  /** A ring of the cells to look at. */
  private readonly queue: Int32Array;
  private readonly isQueued: Uint8Array;
  private queueEnd = 0;
  /** The old vertices that span the edge being halved. */
  private readonly support: Int32Array;
  private supportSize = 0;
  /** For each old vertex, the latest midpoint in whose support it was. */
  private readonly supported: Int32Array;

  constructor({ mesh, tags }: TaggedMesh, marked: ArrayLike<number>) {
    const { dimension, periodicPairs } = mesh;
    const [{ vertices, count }] = mesh.blocks;
    this.cells = vertices;
    this.midpoints = new Midpoints(pointCount(mesh));
    this.pieceCounts = new Int32Array(count).fill(1);
    this.stars = vertexStars(mesh);
    this.lineage = new Lineage(dimension);
    this.images = new Lineage(dimension);
    this.queue = new Int32Array(count + 1);
    this.isQueued = new Uint8Array(count);
    this.support = new Int32Array(dimension + 1);
    this.supported = new Int32Array(pointCount(mesh));
    if (periodicPairs?.length) {
      this.twinFacets = new Int32Array(count * FACE_STRIDE).fill(NO_TWIN);
      for (let at = 0; at < periodicPairs.length; at++) this.twinFacets[periodicPairs[at]] = periodicPairs[at ^ 1];
    }
    for (let k = 0; k < marked.length; k++) {
      const cell = marked[k];
      if (tags[cell] === undefined) throw new RangeError(`A mesh of ${count} cells has no cell ${cell} to refine.`);
      this.halve(vertices[cell * (dimension + 1)], vertices[cell * (dimension + 1) + tags[cell]]);
    }
    this.emptyQueue(tags);
  }

  private emptyQueue(tags: Uint8Array): void {
    const { queue, lineage, twinFacets } = this;
    for (let next = 0; next !== this.queueEnd; next = next + 1 === queue.length ? 0 : next + 1) {
      const cell = queue[next];
      this.isQueued[cell] = 0;
      lineage.startFrom(this.cells, cell);
      this.pieceCounts[cell] = this.close(0, tags[cell]);
      for (let face = 0; twinFacets && face < lineage.size; face++) {
        const twin = twinFacets[facetOf(cell, face)];
        if (twin === NO_TWIN) continue;
        this.startImages(face, twin);
        this.halveImages(0, tags[cell]);
      }
    }
  }

  /** Bisects a simplex until none of its pieces has a halved edge, and counts them. */
  private close(at: number, tag: number): number {
    const { lineage } = this;
    const { vertices } = lineage;
    let midpoint = this.midpoints.find(vertices[at], vertices[at + tag]);
    if (midpoint === 0) {
      if (!this.hasHalvedEdge(at)) return 1;
      midpoint = this.halve(vertices[at], vertices[at + tag]);
    }
    const next = lineage.tagAfter(tag);
    return (
      this.close(lineage.descend(at, tag, midpoint, 0), next) + this.close(lineage.descend(at, tag, midpoint, 1), next)
    );
  }

  private hasHalvedEdge(at: number): boolean {
    const { vertices, size } = this.lineage;
    for (let a = at; a < at + size; a++) {
      for (let b = a + 1; b < at + size; b++) if (this.midpoints.find(vertices[a], vertices[b]) !== 0) return true;
    }
    return false;
  }

  private startImages(face: number, twin: number): void {
    const { vertices, size } = this.images;
    const start = cellOfFacet(twin) * size;
    vertices[face] = NO_TWIN;
    for (let v = 0; v < size - 1; v++)
      vertices[v < face ? v : v + 1] = this.cells[start + (v < faceOfFacet(twin) ? v : v + 1)];
  }

  /** Repeats on a periodic facet's twin the cuts of the facet. */
  private halveImages(at: number, tag: number): void {
    const { lineage, images } = this;
    const midpoint = this.midpoints.find(lineage.vertices[at], lineage.vertices[at + tag]);
    if (midpoint === 0) return;
    const a = images.vertices[at];
    const b = images.vertices[at + tag];
    const image = a === NO_TWIN || b === NO_TWIN ? NO_TWIN : this.halve(a, b);
    for (let child = 0; child < 2; child++) {
      images.descend(at, tag, image, child);
      this.halveImages(lineage.descend(at, tag, midpoint, child), lineage.tagAfter(tag));
    }
  }

  private halve(a: number, b: number): number {
    let midpoint = this.midpoints.find(a, b);
    if (midpoint === 0) {
      midpoint = this.midpoints.add(a, b);
      this.queueCellsAround(midpoint);
    }
    return midpoint;
  }

  private gatherSupport(vertex: number, midpoint: number): void {
    const { midpoints } = this;
    if (vertex >= midpoints.oldCount) {
      this.gatherSupport(midpoints.endOf(vertex, 0), midpoint);
      this.gatherSupport(midpoints.endOf(vertex, 1), midpoint);
    } else if (this.supported[vertex] !== midpoint) {
      this.supported[vertex] = midpoint;
      this.support[this.supportSize++] = vertex;
    }
  }

  private queueCellsAround(midpoint: number): void {
    this.supportSize = 0;
    this.gatherSupport(midpoint, midpoint);
    const { cells, support, supported, supportSize, isQueued, queue } = this;
    const { starts, cells: around } = this.stars;
    const { size } = this.lineage;
    let pivot = support[0];
    for (let k = 1; k < supportSize; k++) {
      if (starts[support[k] + 1] - starts[support[k]] < starts[pivot + 1] - starts[pivot]) pivot = support[k];
    }
    for (let at = starts[pivot]; at < starts[pivot + 1]; at++) {
      const cell = around[at];
      if (isQueued[cell]) continue;
      let shared = 0;
      for (let v = cell * size; v < (cell + 1) * size; v++) shared += Number(supported[cells[v]] === midpoint);
      if (shared < supportSize) continue;
      isQueued[cell] = 1;
      queue[this.queueEnd++] = cell;
      if (this.queueEnd === queue.length) this.queueEnd = 0;
    }
  }
}
