// Bisection can start from any order of the vertices. If they are ordered by a colouring with few colours, the closure
// is bounded by a multiple of the number of marked cells. Diening, Gehring and Storn (2023).
import { kuhnRank } from "../../grid.ts";
import { cellVertices, type Mesh, pointCount } from "../../mesh.ts";
import { lowestLinked } from "../../periodic.ts";
import { conformingSpace } from "../../space.ts";
import { vertexStars } from "../../stars.ts";
import { triangulate } from "../../triangulate.ts";
import { twinNodes } from "../../twin-nodes.ts";

/** Gives each vertex the first colour that no other in its cells has. Periodic images count as one vertex. */
function greedyColours(mesh: Mesh): Int32Array {
  const images = lowestLinked(pointCount(mesh), twinNodes(conformingSpace(mesh, 1), mesh.periodicPairs ?? []));
  const blocks = mesh.blocks.map((block) => ({ ...block, vertices: block.vertices.map((vertex) => images[vertex]) }));
  const joined = { ...mesh, blocks };
  const { starts, cells } = vertexStars(joined);
  const colours = new Int32Array(images.length);
  const takenAround = new Int32Array(images.length).fill(-1);
  for (let vertex = 0; vertex < images.length; vertex++) {
    for (let at = starts[vertex]; at < starts[vertex + 1]; at++) {
      for (const other of cellVertices(joined, cells[at])) if (other < vertex) takenAround[colours[other]] = vertex;
    }
    while (takenAround[colours[vertex]] === vertex) colours[vertex]++;
  }
  return images.map((image) => colours[image]);
}

function colourRank(mesh: Mesh): (vertex: number) => number {
  const { dimension, points } = mesh;
  // Where a period is one cell long, a cell holds two images of a vertex. Their height along a skew direction orders
  // them alike on twin facets.
  const heights = new Float64Array(pointCount(mesh));
  for (let at = 0; at < points.length; at++)
    heights[Math.floor(at / dimension)] += (points[at] - points[at % dimension]) * Math.cos(1 + (at % dimension));
  const span = 4 * heights.reduce((most, height) => Math.max(most, Math.abs(height)), 0);
  const colours = greedyColours(mesh);
  return (vertex) => colours[vertex] + heights[vertex] / span;
}

/** The mesh cut into simplices whose vertices are in the order that bisection starts from. Boxes give Kuhn's. */
export function orderedSimplices(mesh: Mesh): Mesh {
  // Each simplex of a pulling triangulation lists its vertices by rank.
  return triangulate(mesh, mesh.grid ? kuhnRank(mesh.grid.cells, !mesh.grid.isParallel) : colourRank(mesh)).mesh;
}
