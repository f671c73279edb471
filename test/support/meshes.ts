import { parseGmsh } from "../../src/io/gmsh.ts";
import { gridMesh } from "../../src/mesh/grid.ts";
import { facetVertices } from "../../src/mesh/mesh.ts";
import { refineUniformly } from "../../src/mesh/refine.ts";

export const SHAPES = { interval: [1, false], quad: [2, false], triangle: [2, true], hex: [3, false], tet: [3, true] };

export function unitMesh(shape, cells, mirrored = false) {
  const [dimension, simplices] = SHAPES[shape];
  return gridMesh({ extents: Array(dimension).fill([0, 1]), cells: Array(dimension).fill(cells), simplices, mirrored });
}

/** Moves the inner points at random. Hexahedra are moved alike in every layer, which keeps their faces flat. */
export function distortedMesh(shape, cells) {
  const mesh = unitMesh(shape, cells);
  const { dimension } = mesh;
  const points = mesh.points.map((coordinate, at) => {
    const own = mesh.points.subarray(at - (at % dimension), at - (at % dimension) + dimension);
    const seen = shape === "hex" ? [...own.subarray(0, 2)] : [...own];
    if (seen.some((entry) => entry === 0 || entry === 1) || at % dimension >= seen.length) return coordinate;
    const noise = Math.sin(seen.reduce((sum, entry, axis) => sum + entry * (913 + 311 * axis), 7 * (at % dimension)));
    return coordinate + (0.15 / cells) * noise;
  });
  return { ...mesh, points };
}

export function distorted(shape, cells) {
  return {
    description: shape,
    build: ({ refine }) => Array(refine).fill().reduce(refineUniformly, distortedMesh(shape, cells)),
  };
}

export function facetPoints(mesh, facet) {
  return facetVertices(mesh, facet).map((vertex) => [
    ...mesh.points.subarray(vertex * mesh.dimension, (vertex + 1) * mesh.dimension),
  ]);
}

/** A Gmsh 2.2 file from nodes as [tag, x, y] and elements as [type, group, ...tags]. */
export function gmsh22(nodes, elements, names = []) {
  const section = (name, lines) => [`$${name}`, lines.length, ...lines, `$End${name}`];
  return [
    ...["$MeshFormat", "2.2 0 8", "$EndMeshFormat"],
    ...section("PhysicalNames", names),
    ...section(
      "Nodes",
      nodes.map(([tag, x, y = 0, z = 0]) => `${tag} ${x} ${y} ${z}`),
    ),
    ...section(
      "Elements",
      elements.map(([type, group, ...tags], k) => `${k + 1} ${type} 2 ${group} 1 ${tags.join(" ")}`),
    ),
  ].join("\n");
}

/** The unit square: quadrilaterals on the left and triangles on the right, every other cell clockwise. */
export function mixedSquare(cells) {
  const tag = (i, j) => 1 + i + j * (cells + 1);
  const [nodes, elements] = [[], []];
  for (let j = 0; j <= cells; j++) {
    for (let i = 0; i <= cells; i++) {
      nodes.push([tag(i, j), i / cells, j / cells]);
      if (i === cells || j === cells) continue;
      const [a, b, c, d] = [tag(i, j), tag(i + 1, j), tag(i + 1, j + 1), tag(i, j + 1)];
      const loops =
        2 * i < cells
          ? [[a, b, c, d]]
          : [
              [a, b, c],
              [a, c, d],
            ];
      elements.push(...loops.map((loop) => [loop.length - 1, 9, ...((i + j) % 2 ? loop.toReversed() : loop)]));
    }
  }
  for (let k = 0; k < cells; k++) {
    elements.push([1, 1, tag(0, k), tag(0, k + 1)], [1, 2, tag(cells, k), tag(cells, k + 1)]);
    elements.push([1, 3, tag(k, 0), tag(k + 1, 0)], [1, 4, tag(k, cells), tag(k + 1, cells)]);
  }
  return gmsh22(
    nodes,
    elements,
    ["left", "right", "bottom", "top"].map((name, k) => `1 ${k + 1} "${name}"`),
  );
}

export function mixed(cells) {
  return { description: "mixed", build: ({ refine }) => parseGmsh(mixedSquare(cells * 2 ** refine)) };
}
