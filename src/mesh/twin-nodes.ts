import type { Face } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";
import { blockIndexOf, cellOfFacet, FACE_STRIDE, faceOfFacet } from "./mesh.ts";
import type { Space } from "./space.ts";

/** A face has at most this many vertices. */
const MOST_CORNERS = 8;

/** One facet of a periodic pair. It is moved from pair to pair, so that none allocates. */
class Side {
  element: Element;
  face: Face;
  /** Equal for the same face of the same block. */
  kind = 0;
  /** The face's vertices, relative to its centre. */
  readonly offsets: Float64Array;
  private nodes: Int32Array;
  private start = 0;

  constructor(private readonly space: Space) {
    [{ element: this.element, nodes: this.nodes }] = space.blocks;
    [this.face] = this.element.cell.faces;
    this.offsets = new Float64Array(MOST_CORNERS * space.mesh.dimension);
  }

  moveTo(facet: number): void {
    const { mesh, blocks } = this.space;
    const { dimension, points } = mesh;
    const index = blockIndexOf(mesh, cellOfFacet(facet));
    const { cell, first, vertices } = mesh.blocks[index];
    const k = cellOfFacet(facet) - first;
    this.element = blocks[index].element;
    this.nodes = blocks[index].nodes;
    this.start = k * this.element.size;
    this.face = cell.faces[faceOfFacet(facet)];
    this.kind = index * FACE_STRIDE + faceOfFacet(facet);
    const corners = this.face.vertices;
    for (let axis = 0; axis < dimension; axis++) {
      let sum = 0;
      for (let v = 0; v < corners.length; v++) {
        this.offsets[v * dimension + axis] = points[vertices[k * cell.vertices.length + corners[v]] * dimension + axis];
        sum += this.offsets[v * dimension + axis];
      }
      for (let v = 0; v < corners.length; v++) this.offsets[v * dimension + axis] -= sum / corners.length;
    }
  }

  node(local: number): number {
    return this.nodes[this.start + local];
  }

  /** The face's vertex that is nearest to a vertex of its twin. A tolerance would fail on very thin facets. */
  twinOf(other: Side, vertex: number): number {
    const { dimension } = this.space.mesh;
    let nearest = 0;
    let least = Infinity;
    for (let v = 0; v < this.face.vertices.length; v++) {
      let distance = 0;
      for (let axis = 0; axis < dimension; axis++)
        distance += Math.abs(this.offsets[v * dimension + axis] - other.offsets[vertex * dimension + axis]);
      if (distance < least) {
        least = distance;
        nearest = v;
      }
    }
    return nearest;
  }
}

/** Pairs of local nodes, one after the other, that have equal shares of twin vertices. */
function matchedLocals(own: Side, other: Side): number[] {
  const keyOf = ({ element }: Side, local: number, corners: readonly number[]): string => {
    const shares = element.vertexShares(local);
    return corners.map((corner) => shares[corner]).join();
  };
  const twins = own.face.vertices.map((_, v) => other.face.vertices[other.twinOf(own, v)]);
  const theirs = new Map(other.element.nodesOn(other.face).map((local) => [keyOf(other, local, twins), local]));
  return own.element
    .nodesOn(own.face)
    .flatMap((local) => [local, theirs.get(keyOf(own, local, own.face.vertices)) as number]);
}

/** The pairs of nodes that pairs of periodic facets identify. A few appear more than once. */
export function twinNodes(space: Space, pairs: ArrayLike<number>): [number, number][] {
  const [own, other] = [new Side(space), new Side(space)];
  const kindCount = space.blocks.length * FACE_STRIDE;
  const matches = new Map<number, number[]>();
  const latestTwins = new Int32Array(space.nodeCount).fill(-1);
  const links: [number, number][] = [];
  for (let at = 0; at < pairs.length; at += 2) {
    own.moveTo(pairs[at]);
    other.moveTo(pairs[at + 1]);
    let arrangement = 0;
    for (let v = 0; v < own.face.vertices.length; v++) arrangement = arrangement * MOST_CORNERS + other.twinOf(own, v);
    const key = (arrangement * kindCount + own.kind) * kindCount + other.kind;
    if (!matches.has(key)) matches.set(key, matchedLocals(own, other));
    const locals = matches.get(key) as number[];
    for (let k = 0; k < locals.length; k += 2) {
      const node = own.node(locals[k]);
      const twin = other.node(locals[k + 1]);
      if (latestTwins[node] !== twin) links.push([node, twin]);
      latestTwins[node] = twin;
    }
  }
  return links;
}
