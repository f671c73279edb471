import { type ReferenceCell, range, vertexWeights } from "../../../element/cell.ts";
import type { Element } from "../../../element/lagrange.ts";
import { latticeCells } from "../../../element/subdivision.ts";
import { curvatureOf } from "../../../mesh/curvature.ts";
import { combinationOf } from "../../../mesh/geometry.ts";
import type { Space } from "../../../mesh/space.ts";

/** Pairs of vertices that an edge joins. */
export function edgesOf({ corners }: ReferenceCell): [number, number][] {
  return corners.flatMap((own, a) =>
    range(a).flatMap((b): [number, number][] =>
      corners[b].filter((entry, factor) => entry !== own[factor]).length === 1 ? [[b, a]] : [],
    ),
  );
}

/** Neighbouring nodes of an element, with the weights on its vertices that give their places. */
function linksOf(element: Element): { from: number; to: number; start: number[]; end: number[] }[] {
  const edges = edgesOf(element.cell);
  const pairs = latticeCells(element).flatMap((piece) => edges.map(([a, b]) => [piece[a], piece[b]]));
  const weights = element.nodes.map((node) => vertexWeights(element.cell, node));
  return pairs.map(([from, to]) => ({ from, to, start: weights[from], end: weights[to] }));
}

/** The nodes of a space, each linked to its nearest neighbours, across periodic sides too. */
export class NodeGraph {
  readonly dimension: number;
  /** Two nodes per link. */
  readonly ends: Int32Array;
  /** From the first end to the second. */
  readonly offsets: Float64Array;
  /** The place of the first end, on the side of a periodic boundary where the link is. */
  private readonly origins: Float64Array;
  /** By link and end: what the difference along the link adds to that node's gradient, fitted by least squares. */
  private readonly fits: Float64Array;

  constructor(private readonly space: Space) {
    const { mesh, nodeCount } = space;
    const { dimension, points } = mesh;
    const [ends, offsets, origins]: number[][] = [[], [], []];
    const neighbours = Array.from({ length: nodeCount }, (): number[] => []);
    space.blocks.forEach(({ element, nodes }, block) => {
      const { cell, count, vertices } = mesh.blocks[block];
      const [links, curvature] = [linksOf(element), curvatureOf(mesh.blocks[block])];
      const bends = new Float64Array(2 * dimension);
      for (let k = 0; k < count; k++) {
        for (const { from, to, start, end } of links) {
          const [a, b] = [nodes[k * element.size + from], nodes[k * element.size + to]];
          if (neighbours[Math.min(a, b)].includes(Math.max(a, b))) continue;
          neighbours[Math.min(a, b)].push(Math.max(a, b));
          ends.push(a, b);
          curvature?.add(k, element.nodes[from], bends.fill(0));
          curvature?.add(k, element.nodes[to], bends, dimension);
          for (let axis = 0; axis < dimension; axis++) {
            let [origin, offset] = [bends[axis], bends[dimension + axis] - bends[axis]];
            for (let v = 0; v < start.length; v++) {
              const coordinate = points[vertices[k * cell.vertices.length + v] * dimension + axis];
              origin += start[v] * coordinate;
              offset += (end[v] - start[v]) * coordinate;
            }
            origins.push(origin);
            offsets.push(offset);
          }
        }
      }
    });
    this.dimension = dimension;
    this.ends = Int32Array.from(ends);
    this.offsets = Float64Array.from(offsets);
    this.origins = Float64Array.from(origins);
    this.fits = this.fitGradients();
  }

  get linkCount(): number {
    return this.ends.length / 2;
  }

  pointOn(link: number, fraction: number): number[] {
    const first = link * this.dimension;
    return range(this.dimension).map((axis) => this.origins[first + axis] + fraction * this.offsets[first + axis]);
  }

  lengthOf(link: number): number {
    let squared = 0;
    for (let at = link * this.dimension; at < (link + 1) * this.dimension; at++) squared += this.offsets[at] ** 2;
    return Math.sqrt(squared);
  }

  /** From the difference along each link, what the fitted gradient at each of its ends fails to predict of it. */
  misfits(differences: Float64Array, into: Float64Array): void {
    const { ends, offsets, fits, dimension } = this;
    const gradients = new Float64Array(this.space.nodeCount * dimension);
    for (let end = 0; end < ends.length; end++) {
      for (let axis = 0; axis < dimension; axis++)
        gradients[ends[end] * dimension + axis] += fits[end * dimension + axis] * differences[end >> 1];
    }
    for (let end = 0; end < ends.length; end++) {
      let misfit = differences[end >> 1];
      for (let axis = 0; axis < dimension; axis++)
        misfit -= gradients[ends[end] * dimension + axis] * offsets[(end >> 1) * dimension + axis];
      into[end] = misfit;
    }
  }

  private fitGradients(): Float64Array {
    const { ends, offsets, dimension } = this;
    const axes = range(dimension);
    const directionOf = (link: number): number[] =>
      axes.map((axis) => offsets[link * dimension + axis] / this.lengthOf(link));
    const moments = Array.from({ length: this.space.nodeCount }, () => axes.map(() => axes.map(() => 0)));
    ends.forEach((node, end) => {
      const direction = directionOf(end >> 1);
      for (const a of axes) for (const b of axes) moments[node][a][b] += direction[a] * direction[b];
    });
    const fits = new Float64Array(ends.length * dimension);
    ends.forEach((node, end) => {
      const fit = combinationOf(moments[node], directionOf(end >> 1));
      for (const axis of axes) fits[end * dimension + axis] = fit[axis] / this.lengthOf(end >> 1);
    });
    return fits;
  }
}
