import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { parseGmsh } from "../../src/io/gmsh.ts";
import { readMeshFile } from "../../src/io/mesh-file.ts";
import { cellMeasures } from "../../src/mesh/geometry.ts";
import { cellCount, cellVertices, pointCount } from "../../src/mesh/mesh.ts";
import { refineUniformly } from "../../src/mesh/refine.ts";
import { gmsh22, mixedSquare } from "../support/meshes.ts";

const pathTo = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const summary = (mesh) => ({
  nodes: pointCount(mesh),
  cells: cellCount(mesh),
  measure: Number(
    cellMeasures(mesh)
      .reduce((a, b) => a + b)
      .toFixed(9),
  ),
  boundaries: Object.fromEntries([...mesh.boundaries].map(([name, facets]) => [name, facets.length])),
});
const CORNERS = [
  [70, 0, 0],
  [5, 1, 0],
  [1000, 1, 1],
  [12, 0, 1],
];
const HALVES = [
  [2, 1, 70, 5, 1000],
  [2, 1, 70, 1000, 12],
];

test("our meshes have their shapes and named boundaries, in both versions", () => {
  const disc = summary(readMeshFile(pathTo("meshes/disc.msh")));
  expect(disc.measure).toBeCloseTo((disc.boundaries.rim / 2) * Math.sin((2 * Math.PI) / disc.boundaries.rim), 8);
  const duct = summary(readMeshFile(pathTo("meshes/duct.msh")));
  expect(duct.measure).toBeCloseTo(
    3 - 0.04 * (duct.boundaries.pillar / 2) * Math.sin((2 * Math.PI) / duct.boundaries.pillar),
    8,
  );
  const corner = summary(readMeshFile(pathTo("meshes/l-shape.msh")));
  expect([corner.measure, Object.keys(corner.boundaries)]).toEqual([3, ["notch", "outer"]]);
});

test("mixed cells of either orientation, sparse tags, repeated cells and stray nodes", () => {
  expect(summary(parseGmsh(mixedSquare(4)))).toEqual({
    nodes: 25,
    cells: 24,
    measure: 1,
    boundaries: { left: 4, right: 4, bottom: 4, top: 4 },
  });
  const twice = [...HALVES, ...HALVES.map((element) => element.with(1, 2)), [1, 7, 5, 70], [1, 8, 70, 1000]];
  const mesh = parseGmsh(gmsh22([...CORNERS, [3, 9, 9]], twice).replaceAll("\n", "\r\n"));
  expect(summary(mesh)).toEqual({ nodes: 4, cells: 2, measure: 1, boundaries: { 7: 1 } });
  expect(mesh.exterior).toHaveLength(4);
});

test("lines, tetrahedra and hexahedra", () => {
  const line = gmsh22(
    [
      [1, 0],
      [2, 2],
      [3, 0.5],
    ],
    [
      [15, 1, 1],
      [1, 2, 1, 3],
      [1, 2, 3, 2],
    ],
    ['0 1 "cold end"'],
  );
  expect(summary(parseGmsh(line))).toEqual({ nodes: 3, cells: 2, measure: 2, boundaries: { "cold end": 1 } });
  const cube = [0, 1].flatMap((z) => CORNERS.map(([, x, y], k) => [4 * z + k + 1, x, y, 3 * z]));
  expect(
    summary(
      parseGmsh(
        gmsh22(cube, [
          [5, 1, 1, 2, 3, 4, 5, 6, 7, 8],
          [3, 2, 1, 2, 6, 5],
        ]),
      ),
    ),
  ).toMatchObject({ measure: 3, boundaries: { 2: 1 } });
  expect(
    summary(
      parseGmsh(
        gmsh22(cube, [
          [4, 1, 1, 2, 4, 5],
          [2, 2, 1, 2, 4],
        ]),
      ),
    ),
  ).toMatchObject({ measure: 0.5, boundaries: { 2: 1 } });
});

test.each([
  ["a geometry file", "Point(1) = {0, 0, 0};", /Expected \$MeshFormat/],
  ["another version", "$MeshFormat\n4 0 8", /Line 2: MSH version 4 /],
  ["a binary file", "$MeshFormat\n4.1 1 8", /binary/],
  ["a missing node", gmsh22(CORNERS, [[2, 1, 70, 5, 6]]), /Line 16: Element 1 uses node 6/],
  ["a twisted cell", gmsh22(CORNERS, [[3, 1, 70, 5, 12, 1000]]), /Element 1.*twisted/],
  ["a flat cell", gmsh22([...CORNERS, [2, 2, 0]], [...HALVES, [2, 1, 70, 5, 2]]), /Element 3.*flat/],
  [
    "boundary lines alone",
    gmsh22(CORNERS, [
      [1, 1, 70, 5],
      [1, 1, 5, 1000],
    ]),
    /no 2D cells.*Physical Surface/,
  ],
  ["third-order cells", gmsh22(CORNERS, [[21, 1, 1, 2, 3, 4, 5, 6]]), /-order 1/],
  [
    "a count that is too high",
    gmsh22(CORNERS, HALVES).replace("$Nodes\n4", "$Nodes\n4000000000"),
    /Line 8: The file claims 4,000,000,000 nodes/,
  ],
])("%s is refused", (_what, text, message) => {
  expect(() => parseGmsh(text)).toThrow(message);
});

test("a file cut short anywhere is refused", () => {
  const text = readFileSync(pathTo("meshes/duct.msh"), "utf8");
  for (let length = 0; length < text.length - 10; length += length < 900 ? 13 : 7919) {
    expect(() => parseGmsh(text.slice(0, length))).toThrow(InputError);
  }
});

test("a tetrahedron is refined along its shortest inner diagonal, however the file orders its nodes", () => {
  const nodes = [
    [1, -1, 0, 0],
    [2, 1, 0, 0],
    [3, 0, -1, 0.5],
    [4, 0, 1, 0.5],
  ];
  for (const order of [
    [1, 2, 3, 4],
    [1, 3, 2, 4],
    [1, 3, 4, 2],
  ]) {
    const fine = refineUniformly(parseGmsh(gmsh22(nodes, [[4, 1, ...order]])));
    const onAxis = (vertex) => fine.points[3 * vertex] === 0 && fine.points[3 * vertex + 1] === 0;
    const cells = Array.from({ length: 8 }, (_, cell) => cellVertices(fine, cell));
    expect(cells.filter((vertices) => vertices.filter(onAxis).length === 2)).toHaveLength(4);
  }
});
