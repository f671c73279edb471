import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { continuousSpace } from "../../mesh/space.ts";

/**
 * Quadratics with nodes on vertices and edges alone: 8 on a quadrilateral, 20 on a hexahedron, and all on a simplex.
 * They are those of degree 2 in each direction, with the centres of faces and cells tied to their edges and vertices.
 */
export function serendipitySpace(mesh: Mesh): TiedSpace {
  const space = continuousSpace(mesh, 2);
  const [tied, masters, weights, starts]: number[][] = [[], [], [], [0]];
  const isTied = new Uint8Array(space.nodeCount);
  for (const { element, nodes } of space.blocks) {
    if (element.cell.factors.some((factor) => factor > 1)) continue;
    const isMiddle = (coordinate: number): boolean => Math.abs(coordinate - 0.5) < 0.25;
    const spans = element.nodes.map((node) => node.filter(isMiddle).length);
    element.nodes.forEach((centre, local) => {
      if (spans[local] < 2) return;
      const around = [...element.nodes.keys()].filter(
        (other) =>
          spans[other] < 2 &&
          centre.every((own, axis) => isMiddle(own) || Math.abs(own - element.nodes[other][axis]) < 0.25),
      );
      for (let first = 0; first < nodes.length; first += element.size) {
        if (isTied[nodes[first + local]]) continue;
        isTied[nodes[first + local]] = 1;
        tied.push(nodes[first + local]);
        masters.push(...around.map((other) => nodes[first + other]));
        weights.push(...around.map((other) => (spans[other] === 1 ? 2 : 1 - spans[local]) / 2 ** spans[local]));
        starts.push(masters.length);
      }
    });
  }
  const [nodes, from, to] = [tied, starts, masters].map((list) => Int32Array.from(list));
  return { space, ties: { nodes, starts: from, masters: to, weights: Float64Array.from(weights) } };
}
