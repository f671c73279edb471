// The rule of Maubach (1995) and Stevenson (2008). A simplex (x0 ... xD) with tag k is cut at the middle m of x0 and xk,
// into (x0 ... xk-1, m, xk+1 ... xD) and (x1 ... xk, m, xk+1 ... xD).
import type { Mesh } from "../../mesh.ts";

/**
 * One block of simplices with their tags. Cells that share a facet, or have twin facets, list its vertices in the same
 * order. Bisection keeps that so.
 */
export interface TaggedMesh {
  readonly mesh: Mesh;
  readonly tags: Uint8Array;
}

/** The simplices on the way from a cell down to one of its descendants. Each is known by where its vertices start. */
export class Lineage {
  vertices: Int32Array;
  readonly size: number;

  constructor(readonly dimension: number) {
    this.size = dimension + 1;
    this.vertices = new Int32Array(this.size);
  }

  startFrom(cells: Int32Array, cell: number): void {
    const { vertices, size } = this;
    for (let v = 0; v < size; v++) vertices[v] = cells[cell * size + v];
  }

  /** Puts child 0 or 1 of the simplex at `at` after it, and returns that place. */
  descend(at: number, tag: number, midpoint: number, child: number): number {
    const next = at + this.size;
    if (next === this.vertices.length) this.vertices = Int32Array.of(...this.vertices, ...this.vertices);
    const { vertices, size } = this;
    for (let v = 0; v < tag; v++) vertices[next + v] = vertices[at + v + child];
    vertices[next + tag] = midpoint;
    for (let v = tag + 1; v < size; v++) vertices[next + v] = vertices[at + v];
    return next;
  }

  tagAfter(tag: number): number {
    return tag === 1 ? this.dimension : tag - 1;
  }
}

// Origins tell, in three bits for each face of a descendant, on which face of its ancestor it lies.
const INSIDE = 7;
export const OWN_FACES = 0o43210;

export function originOf(origins: number, face: number): number {
  return (origins >> (3 * face)) & 7;
}

export function childOrigins(origins: number, tag: number, child: number): number {
  if (child === 0) return origins | INSIDE;
  const shift = 3 * tag;
  const before = ((origins & ((1 << shift) - 1)) >> 3) | (INSIDE << (shift - 3));
  return before | (originOf(origins, 0) << shift) | (origins & (-8 << shift));
}
