import { type Descent, inherit, ownersOf } from "../../inherit.ts";
import { cellOfFacet, cellVertices, faceOfFacet, facetOf, type Mesh, makeBlocks } from "../../mesh.ts";
import { renumberAsMet } from "../../numbering.ts";
import { withBoundariesOf } from "./boundaries.ts";
import { Closure } from "./closure.ts";
import type { Midpoints } from "./midpoints.ts";
import { childOrigins, Lineage, OWN_FACES, originOf, type TaggedMesh } from "./rule.ts";

/** The cells that the halved edges leave, each family in its ancestor's place. */
class Pieces {
  readonly vertices: Int32Array;
  readonly tags: Uint8Array;
  readonly origins: Uint16Array;
  /** For each old cell, the number of its first piece. */
  readonly firsts: Int32Array;
  private count = 0;
  private readonly lineage: Lineage;
  private readonly midpoints: Midpoints;

  constructor({ mesh, tags }: TaggedMesh, { midpoints, pieceCounts }: Closure) {
    let total = 0;
    for (let cell = 0; cell < tags.length; cell++) total += pieceCounts[cell];
    this.midpoints = midpoints;
    this.lineage = new Lineage(mesh.dimension);
    this.vertices = new Int32Array(total * this.lineage.size);
    this.tags = new Uint8Array(total);
    this.origins = new Uint16Array(total);
    this.firsts = new Int32Array(tags.length + 1);
    const [{ vertices }] = mesh.blocks;
    for (let cell = 0; cell < tags.length; cell++) {
      if (pieceCounts[cell] === 1) this.append(vertices, cell * this.lineage.size, tags[cell], OWN_FACES);
      else {
        this.lineage.startFrom(vertices, cell);
        this.appendDescendants(0, tags[cell], OWN_FACES);
      }
      this.firsts[cell + 1] = this.count;
    }
  }

  private append(source: Int32Array, at: number, tag: number, origins: number): void {
    const { vertices, count } = this;
    const { size } = this.lineage;
    for (let v = 0; v < size; v++) vertices[count * size + v] = source[at + v];
    this.tags[count] = tag;
    this.origins[this.count++] = origins;
  }

  private appendDescendants(at: number, tag: number, origins: number): void {
    const { lineage } = this;
    const midpoint = this.midpoints.find(lineage.vertices[at], lineage.vertices[at + tag]);
    if (midpoint === 0) this.append(lineage.vertices, at, tag, origins);
    else {
      for (let child = 0; child < 2; child++) {
        const place = lineage.descend(at, tag, midpoint, child);
        this.appendDescendants(place, lineage.tagAfter(tag), childOrigins(origins, tag, child));
      }
    }
  }
}

/** Renumbers `vertices` in place as the cells meet them, and returns the old and new points in that order. */
function renumberedPoints({ dimension, points }: Mesh, midpoints: Midpoints, vertices: Int32Array): Float64Array {
  const numbers = new Int32Array(midpoints.vertexCount).fill(-1);
  const placed = new Float64Array(renumberAsMet(vertices, numbers) * dimension);
  for (let vertex = 0; vertex < numbers.length; vertex++) {
    if (numbers[vertex] < 0) continue;
    const to = numbers[vertex] * dimension;
    if (vertex < midpoints.oldCount) {
      for (let axis = 0; axis < dimension; axis++) placed[to + axis] = points[vertex * dimension + axis];
    } else {
      const a = numbers[midpoints.endOf(vertex, 0)] * dimension;
      const b = numbers[midpoints.endOf(vertex, 1)] * dimension;
      for (let axis = 0; axis < dimension; axis++) placed[to + axis] = (placed[a + axis] + placed[b + axis]) / 2;
    }
  }
  return placed;
}

/** `vertices` are those of the pieces, before they are renumbered. */
function descentOf(parent: Mesh, midpoints: Midpoints, vertices: Int32Array, firsts: Int32Array): Descent {
  const [{ cell: simplex }] = parent.blocks;
  const [parents, size] = [ownersOf(firsts), simplex.vertices.length];
  const placeOf = (vertex: number, corners: Int32Array): readonly number[] => {
    if (vertex < midpoints.oldCount) return simplex.vertices[corners.indexOf(vertex)];
    const [a, b] = [placeOf(midpoints.endOf(vertex, 0), corners), placeOf(midpoints.endOf(vertex, 1), corners)];
    return a.map((coordinate, axis) => (coordinate + b[axis]) / 2);
  };
  return {
    parentOf: (piece) => parents[piece],
    cornersOf(piece) {
      const corners = cellVertices(parent, parents[piece]);
      return simplex.vertices.map((_, v) => placeOf(vertices[piece * size + v], corners));
    },
  };
}

/** The coarsest conforming mesh in which the marked cells are bisected. */
export function bisect(tagged: TaggedMesh, marked: ArrayLike<number>): TaggedMesh {
  const closure = new Closure(tagged, marked);
  const { vertices, tags, origins, firsts } = new Pieces(tagged, closure);
  const { dimension, blocks } = tagged.mesh;
  const descent = descentOf(tagged.mesh, closure.midpoints, blocks[0].bends ? vertices.slice() : vertices, firsts);
  const points = renumberedPoints(tagged.mesh, closure.midpoints, vertices);
  const cells = { dimension, points, blocks: makeBlocks([{ cell: blocks[0].cell, vertices }]) };
  const mesh = withBoundariesOf(tagged.mesh, inherit(tagged.mesh, cells, descent), (facet, children) => {
    const cell = cellOfFacet(facet);
    for (let piece = firsts[cell]; piece < firsts[cell + 1]; piece++) {
      for (let face = 0; face <= dimension; face++) {
        if (originOf(origins[piece], face) === faceOfFacet(facet)) children.push(facetOf(piece, face));
      }
    }
  });
  return { mesh, tags };
}
