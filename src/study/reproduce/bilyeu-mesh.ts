import { range } from "../../element/cell.ts";
import { planeMesh } from "../../mesh/import.ts";
import type { MeshSource } from "../../problem/mesh-source.ts";

/** The paper's structured mesh: a square about the origin, of `count` by `count` squares that are each cut in four. */
export function crossedSquares(halfSide: number, count: number): MeshSource {
  const coordinates: number[] = [];
  const nodeAt = (i: number, j: number): number =>
    coordinates.push(halfSide * ((2 * i) / count - 1), halfSide * ((2 * j) / count - 1), 0) / 3 - 1;
  const corners = range(count + 1).map((i) => range(count + 1).map((j) => nodeAt(i, j)));
  const cells: number[] = [];
  for (let i = 0; i < count; i++) {
    for (let j = 0; j < count; j++) {
      const ring = [corners[i][j], corners[i + 1][j], corners[i + 1][j + 1], corners[i][j + 1]];
      const middle = nodeAt(i + 0.5, j + 0.5);
      for (const [k, corner] of ring.entries()) cells.push(corner, ring[(k + 1) % 4], middle);
    }
  }
  const sides = {
    left: corners[0],
    right: corners[count],
    bottom: corners.map((column) => column[0]),
    top: corners.map((column) => column[count]),
  };
  const edgesAlong = (nodes: number[]): number[] => range(count).flatMap((k) => nodes.slice(k, k + 2));
  const boundaries = Object.fromEntries(Object.entries(sides).map(([name, nodes]) => [name, edgesAlong(nodes)]));
  return { description: `${cells.length / 3} triangles`, build: () => planeMesh(coordinates, cells, boundaries) };
}
