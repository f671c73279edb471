import { range, vertexWeights } from "../../../element/cell.ts";
import type { Mesh } from "../../../mesh/mesh.ts";
import { continuousSpace, type Space } from "../../../mesh/space.ts";
import { edgesOf } from "./node-graph.ts";

/** Calls `visit` with the nodes of each cell of a space. */
function forEachCell(space: Space, visit: (nodes: Int32Array, cell: number, block: number) => void): void {
  space.blocks.forEach(({ element, nodes }, block) => {
    const { first, count } = space.mesh.blocks[block];
    for (let k = 0; k < count; k++) visit(nodes.subarray(k * element.size, (k + 1) * element.size), first + k, block);
  });
}

/** Functions that are linear on each cell. Unlike those of higher degree, they stay between their nodal values. */
export class VertexFields {
  readonly vertices: Space;

  constructor(
    private readonly mesh: Mesh,
    private readonly space: Space,
  ) {
    this.vertices = continuousSpace(mesh, 1);
  }

  /** At each vertex, the largest value at the nodes that lie nearest to it. */
  fromNodes(values: Float64Array): Float64Array {
    const result = new Float64Array(this.vertices.nodeCount);
    this.forEachShare((node, vertex, weight, largest) => {
      if (weight > largest - 1e-9) result[vertex] = Math.max(result[vertex], values[node]);
    });
    return result;
  }

  /** One column of a table that has a row per node. */
  atVertices(table: Float64Array, column: number): Float64Array {
    const width = table.length / this.space.nodeCount;
    const result = new Float64Array(this.vertices.nodeCount);
    this.forEachShare((node, vertex, weight) => {
      if (weight > 1 - 1e-9) result[vertex] = table[node * width + column];
    });
    return result;
  }

  /** Overwrites one column of a table that has a row per node; only on the cells with a chosen vertex, if given. */
  toNodes(values: Float64Array, table: Float64Array, column: number, isChosen?: (vertex: number) => boolean): void {
    const width = table.length / this.space.nodeCount;
    this.space.blocks.forEach(({ element, nodes }, block) => {
      const weights = element.nodes.map((point) => vertexWeights(element.cell, point));
      const [corners, size] = [this.vertices.blocks[block].nodes, element.cell.vertices.length];
      for (let at = 0, start = 0; at < nodes.length; at += element.size, start += size) {
        if (isChosen && !corners.subarray(start, start + size).some(isChosen)) continue;
        for (let local = 0; local < element.size; local++) {
          let value = 0;
          for (let k = 0; k < size; k++) value += weights[local][k] * values[corners[start + k]];
          table[nodes[at + local] * width + column] = value;
        }
      }
    });
  }

  /** Carries values outwards by some layers of cells, times `decay` for each. */
  widened(values: Float64Array, layers: number, decay = 1): Float64Array {
    let result = values;
    for (let layer = 0; layer < layers; layer++) {
      const before = result;
      result = before.slice();
      for (const { element, nodes } of this.vertices.blocks) {
        for (let start = 0; start < nodes.length; start += element.size) {
          let most = 0;
          for (let at = start; at < start + element.size; at++) most = Math.max(most, decay * before[nodes[at]]);
          for (let at = start; at < start + element.size; at++) result[nodes[at]] = Math.max(result[nodes[at]], most);
        }
      }
    }
    return result;
  }

  /** The entries of a matrix that gives the distance between nodes in any direction: diag(hx, hy) on a grid. */
  spacing(): Float64Array[] {
    const { dimension, points, blocks } = this.mesh;
    const axes = range(dimension);
    const entries = range(dimension ** 2).map(() => new Float64Array(this.vertices.nodeCount));
    const cellsAt = new Float64Array(this.vertices.nodeCount);
    const edges = blocks.map(({ cell }) => edgesOf(cell));
    const [degree] = this.space.blocks[0].element.degrees;
    forEachCell(this.vertices, (corners, cell, block) => {
      const { vertices, first } = blocks[block];
      const coordinate = (corner: number, axis: number): number =>
        points[vertices[(cell - first) * corners.length + corner] * dimension + axis];
      for (const vertex of corners) cellsAt[vertex]++;
      for (const [from, to] of edges[block]) {
        const edge = axes.map((axis) => coordinate(to, axis) - coordinate(from, axis));
        const factor = dimension / (edges[block].length * degree * Math.hypot(...edge));
        for (const a of axes)
          for (const b of axes)
            for (const vertex of corners) entries[a * dimension + b][vertex] += factor * edge[a] * edge[b];
      }
    });
    return entries.map((sums) => sums.map((sum, vertex) => sum / cellsAt[vertex]));
  }

  private forEachShare(visit: (node: number, vertex: number, weight: number, largest: number) => void): void {
    this.space.blocks.forEach(({ element, nodes }, block) => {
      const weights = element.nodes.map((point) => vertexWeights(element.cell, point));
      const largest = weights.map((own) => Math.max(...own));
      const [corners, size] = [this.vertices.blocks[block].nodes, element.cell.vertices.length];
      for (let at = 0; at < nodes.length; at++) {
        const [local, start] = [at % element.size, Math.floor(at / element.size) * size];
        for (let k = 0; k < size; k++) visit(nodes[at], corners[start + k], weights[local][k], largest[local]);
      }
    });
  }
}
