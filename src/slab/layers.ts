// Slabs made of equal layers over one spatial mesh. Their nodes are the spatial nodes, level after level in time.

import { range, referenceCell } from "../element/cell.ts";
import { productElement } from "../element/lagrange.ts";
import type { SimplexBasis } from "../element/simplex-basis.ts";
import { deriveMesh } from "../mesh/derive.ts";
import { blockwiseDescent, inherit } from "../mesh/inherit.ts";
import { blockOf, cellOfFacet, faceOfFacet, facetOf, type Mesh, makeBlocks, pointCount } from "../mesh/mesh.ts";
import { nodePositions, type Space } from "../mesh/space.ts";

/** Repeats a list of nodes per cell for each layer and each of a cell's levels. */
function stacked(
  nodes: Int32Array,
  size: number,
  perLevel: number,
  layers: number,
  levels: number,
  advance: number,
): Int32Array {
  const result = new Int32Array(nodes.length * layers * levels);
  let at = 0;
  for (let layer = 0; layer < layers; layer++) {
    for (let start = 0; start < nodes.length; start += size) {
      for (let level = 0; level < levels; level++) {
        const offset = (layer * advance + level) * perLevel;
        for (let k = 0; k < size; k++) result[at++] = nodes[start + k] + offset;
      }
    }
  }
  return result;
}

/** The mesh times the layers [0, 1], [1, 2], ... Its boundaries are the lateral ones. */
export function extrude(base: Mesh, layers: number): Mesh {
  const { dimension } = base;
  const perLevel = pointCount(base);
  const points = new Float64Array(perLevel * (layers + 1) * (dimension + 1));
  for (let level = 0, at = 0; level <= layers; level++) {
    for (let point = 0; point < perLevel; point++) {
      for (let axis = 0; axis < dimension; axis++) points[at++] = base.points[point * dimension + axis];
      points[at++] = level;
    }
  }
  const blocks = makeBlocks(
    base.blocks.map(({ cell, vertices }) => ({
      cell: referenceCell([...cell.factors, 1]),
      vertices: stacked(vertices, cell.vertices.length, perLevel, layers, 2, 1),
    })),
  );
  const prisms = { dimension: dimension + 1, points, blocks };
  const descent = blockwiseDescent(base, prisms, (block) => [blocks[block].cell.vertices]);
  return deriveMesh(base, inherit(base, prisms, descent), (facet) => {
    const cell = cellOfFacet(facet);
    const { first, count } = blockOf(base, cell);
    return range(layers).map((layer) => facetOf(first * layers + layer * count + cell - first, faceOfFacet(facet)));
  });
}

/** The facets at the start or the end of an extruded mesh. */
export function endFacets(extruded: Mesh, layers: number, end: "bottom" | "top"): number[] {
  return extruded.blocks.flatMap(({ cell, first, count }) => {
    const perLayer = count / layers;
    const [start, face] =
      end === "bottom" ? [first, cell.faces.length - 1] : [first + count - perLayer, cell.faces.length - 2];
    return range(perLayer).map((k) => facetOf(start + k, face));
  });
}

/** The names of a slab's bottom and top among its boundaries. No file or problem can use them. */
export const SLAB_ENDS = { bottom: "\0bottom", top: "\0top" } as const;

/** The mesh times the intervals between `times`, with its ends among its boundaries. */
export function extrudeOver(base: Mesh, times: readonly number[]): Mesh {
  const layers = times.length - 1;
  const mesh = extrude(base, layers);
  const { points, dimension } = mesh;
  for (let at = dimension - 1; at < points.length; at += dimension) points[at] = times[points[at]];
  const ends = (["bottom", "top"] as const).map(
    (end) => [SLAB_ENDS[end], Int32Array.from(endFacets(mesh, layers, end))] as const,
  );
  const exterior = Int32Array.from(
    [mesh.exterior, ...ends.map(([, facets]) => facets)].flatMap((facets) => [...facets]),
  );
  return { ...mesh, exterior, boundaries: new Map([...mesh.boundaries, ...ends]) };
}

/** A spatial space times polynomials in time, continuous from one layer to the next. */
export function extrudeSpace(spatial: Space, extruded: Mesh, layers: number, time: SimplexBasis): Space {
  const blocks = spatial.blocks.map(({ element, nodes }) => ({
    element: productElement([...element.bases, time]),
    nodes: stacked(nodes, element.size, spatial.nodeCount, layers, time.degree + 1, time.degree),
  }));
  return { mesh: extruded, nodeCount: spatial.nodeCount * (layers * time.degree + 1), blocks };
}

/** The positions of the nodes of `extrudeSpace`. */
export function extrudedPositions(spatial: Space, layers: number, time: SimplexBasis): Float64Array {
  const inSpace = nodePositions(spatial);
  const { nodeCount } = spatial;
  const { dimension } = spatial.mesh;
  const times = range(layers).flatMap((layer) => time.nodes.slice(layer > 0 ? 1 : 0).map(([node]) => layer + node));
  const positions = new Float64Array(times.length * nodeCount * (dimension + 1));
  for (let level = 0, to = 0; level < times.length; level++) {
    for (let node = 0; node < nodeCount; node++) {
      for (let axis = 0; axis < dimension; axis++) positions[to++] = inSpace[node * dimension + axis];
      positions[to++] = times[level];
    }
  }
  return positions;
}

/** Of a space that `extrudeSpace` made. */
export function timeBasisOf({ blocks: [{ element }] }: Space): SimplexBasis {
  return element.bases[element.bases.length - 1];
}
