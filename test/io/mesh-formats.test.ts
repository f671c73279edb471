import { truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { lagrangeElement } from "../../src/element/lagrange.ts";
import { readMeshFile } from "../../src/io/mesh-file.ts";
import { parseMesh } from "../../src/io/mesh-formats.ts";
import { readText } from "../../src/io/text.ts";
import { facetCentre, mapPoint } from "../../src/mesh/geometry.ts";
import { sandbox } from "../support/cli.ts";
import {
  GAMBIT_STRIP,
  GMSH_FORMS,
  gambitFile,
  gmshFile,
  STRIP,
  STRIP_SUMMARY,
  summary,
} from "../support/mesh-files.ts";

const { folder, write } = sandbox();
const saved = (contents, name = "la pièce 1.dat") => {
  write(name, contents);
  return join(folder, name);
};
const [TEXT, BINARY] = [GMSH_FORMS["2.2 text"], GMSH_FORMS["4.1 binary"]];

test.each(Object.entries(GMSH_FORMS))("Gmsh %s: mixed cells, sparse tags, overlapping groups, links", (_, form) => {
  const mesh = parseMesh(gmshFile(STRIP, form));
  expect(summary(mesh)).toEqual(STRIP_SUMMARY);
  expect([mesh.aliases.get("2"), mesh.regionAliases.get("1"), mesh.interiorGroups.get("seam")]).toEqual([
    "far end",
    "steel",
    1,
  ]);
});

test("Gambit: mixed cells, element groups, and sets of sides or of nodes", () => {
  expect(summary(parseMesh(gambitFile(GAMBIT_STRIP)))).toEqual({
    ...STRIP_SUMMARY,
    boundaries: { entrée: [1, 1], "end 2": [1, 1], floor: [2, 2] },
    regions: { steel: 1, "part 9": 2 },
    pairs: 0,
  });
});

describe("second-order cells", () => {
  const SQUARE = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ];
  const TRIANGLE = SQUARE.toSpliced(2, 1);
  const CUBE = [0, 1].flatMap((z) => SQUARE.map((corner) => [...corner, z]));
  // Skewed, so that the shortest diagonal makes the reader reorder the vertices.
  const TETRAHEDRA = [
    [1, 1, 0.6],
    [1, -0.3, 0.6],
    [-0.3, 1, 0.6],
  ].map((top) => [[0, 0, 0], [1, 0, 0], [0, 1, 0], top]);
  const HEX20 = "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67";
  // Each node by the corners in whose middle it lies, as the two manuals draw them.
  const CASES = [
    ["Gmsh", 9, TRIANGLE, "0 1 2 01 12 20"],
    ["Gmsh", 16, SQUARE, "0 1 2 3 01 12 23 30"],
    ["Gmsh", 10, SQUARE, "0 1 2 3 01 12 23 30 02"],
    ...TETRAHEDRA.map((corners) => ["Gmsh", 11, corners, "0 1 2 3 01 12 20 30 32 31"]),
    ["Gmsh", 17, CUBE, HEX20],
    ["Gmsh", 12, CUBE, `${HEX20} 02 05 07 16 27 46 06`],
    ["Gambit", 3, TRIANGLE, "0 01 1 12 2 20"],
    ["Gambit", 3, TRIANGLE, "0 01 1 12 2 20 012"],
    ["Gambit", 2, SQUARE, "0 01 1 12 2 23 3 30"],
    ["Gambit", 2, SQUARE, "0 01 1 12 2 23 3 30 02"],
    ["Gambit", 6, TETRAHEDRA[0], "0 01 1 02 12 2 03 13 23 3"],
    ["Gambit", 4, CUBE, "0 01 1 03 12 3 32 2 04 15 37 26 4 45 5 47 56 7 76 6"],
    ["Gambit", 4, CUBE, "0 01 1 03 02 12 3 32 2 04 05 15 07 06 16 37 36 26 4 45 5 47 46 56 7 76 6"],
  ];
  const read = ([format, type, corners, layout], move) => {
    const middle = (word) =>
      corners[0].map((_, axis) => [...word].reduce((sum, k) => sum + corners[k][axis], 0) / word.length);
    const nodes = layout.split(" ").map((word, k) => [k + 1, ...move(middle(word))]);
    const [tags, dimension] = [nodes.map(([tag]) => tag), corners[0].length];
    if (format === "Gambit") return parseMesh(gambitFile({ nodes, elements: [[type, ...tags]] }));
    const blocks = [{ dimension, type, groups: [], elements: [tags] }];
    return parseMesh(gmshFile({ nodes: nodes.map((node) => [...node, 0].slice(0, 4)), blocks }, TEXT));
  };

  test.each(CASES)("%s type %i reproduces a quadratic map", (...sample) => {
    const move = (point) =>
      point.map((x, axis) => x + 0.03 * (axis + 1) * (point.at(axis - 1) ** 2 + (x * point[0]) / 2));
    const [straight, curved] = [read(sample, (point) => point), read(sample, move)];
    const [{ cell, bends }] = curved.blocks;
    expect([straight.blocks[0].bends, straight.file.order]).toEqual([undefined, 2]);
    const corners = sample[2].map((corner) => [corner, move(corner)]);
    const unmoved = [...curved.blocks[0].vertices].map((vertex) =>
      corners.find(([, to]) => to.every((x, axis) => Math.abs(x - curved.points[vertex * to.length + axis]) < 1e-9)),
    );
    lagrangeElement(cell, 2).nodes.forEach((point, node) => {
      const weights = lagrangeElement(cell, 1).evaluate(point);
      const blend = (side) =>
        point.map((_, axis) => unmoved.reduce((sum, ends, v) => sum + weights[v] * ends[side][axis], 0));
      const found = blend(1).map((x, axis) => x + bends[node * point.length + axis]);
      expect(found).toEqual(move(blend(0)).map((x) => expect.closeTo(x, 10)));
    });
  });

  test("offsets of round-off are exactly zero, also far from the origin", () => {
    const far = ([x, y]) => [1e7 + 1e-3 * (x + 0.3 * y), 0.7e-3 * y - (x === 0.5 && y === 0 ? 1e-4 : 0)];
    expect([...read(CASES[0], far).blocks[0].bends].filter((bend, at) => bend !== 0 && at % 2)).toEqual([-1e-4]);
    expect(read(CASES[0], far).blocks[0].bends.filter(Boolean).length).toBeLessThan(3);
  });

  test("a tangled cell is refused", () => {
    const push = ([x, y]) => [x, x === 0.5 && y === 0 ? 0.4 : y];
    expect(() => read(CASES[0], push)).toThrow(/Line \d+: Element 1, .* tangled/);
  });

  test("lines need no bends", () => {
    const mesh = read(["Gambit", 1, [[0], [2]], "0 01 1"], ([x]) => [x ** 2]);
    expect([mesh.blocks[0].bends, mapPoint(mesh, 0, [0.5]), mesh.file.nodes]).toEqual([undefined, [2], 3]);
  });
});

test.each([
  [
    4,
    [0, 1, 2, 3, 4, 5, 6, 7],
    [
      [3, 0, 3],
      [6, 3, 3],
      [3, 6, 3],
      [0, 3, 3],
      [3, 3, 0],
      [3, 3, 6],
    ],
  ],
  [
    6,
    [0, 1, 2, 4],
    [
      [2, 2, 0],
      [2, 0, 2],
      [2, 2, 2],
      [0, 2, 2],
    ],
  ],
])("the sides of Gambit's type %i are those of its manual", (type, tags, centres) => {
  const nodes = tags.map((tag) => [tag + 1, ...[1, 2, 4].map((bit) => (tag & bit ? 6 : 0))]);
  const sets = Object.fromEntries(centres.map((_, side) => [`side ${side + 1}`, [[1, side + 1]]]));
  const mesh = parseMesh(gambitFile({ nodes, elements: [[type, ...nodes.map(([tag]) => tag)]], sets }));
  expect([...mesh.boundaries.values()].map(([facet]) => facetCentre(mesh, facet))).toEqual(centres);
});

const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVINGS = {
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "lone CR": (text) => text.replaceAll("\n", "\r"),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => utf16(`\ufeff${text}`),
  "UTF-16 without a mark": utf16,
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "big-endian UTF-16 without a mark": (text) => utf16(text).swap16(),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
};

test.each(Object.entries(SAVINGS))("text saved with %s reads the same", (_, save) => {
  expect(readText(saved(save("t;débit\n0;1\n")))).toBe("t;débit\n0;1\n");
});

test("the characters that Windows adds to Latin-1", () => {
  expect(readText(saved(Buffer.from([0x80, 0x20, 0x9c])))).toBe("€ œ");
});

test.each(
  Object.entries({
    ...SAVINGS,
    "blank lines and tabs": (text) => `\n${text.replaceAll("\n", " \t\n\n")}`,
    "accents as characters of their own": (text) => text.normalize("NFD"),
    "Fortran's exponents": (text) => text.replaceAll("2 1 3", "0.2D+01 10.d-1 3").replaceAll("e+0", "D+00"),
    "Fortran's long exponents": (text) => text.replaceAll("2 0 3", "2.0+000 1.0-100 3").replaceAll("e+0", "+000"),
  }),
)("a mesh saved with %s reads the same", (_, save) => {
  for (const clean of [gmshFile(STRIP, TEXT), gmshFile(STRIP, GMSH_FORMS["4.1 text"]), gambitFile(GAMBIT_STRIP)])
    expect(summary(readMeshFile(saved(save(clean.toString()))))).toEqual(summary(parseMesh(clean)));
});

const edited = (file, from, to) => Buffer.from(file.toString("latin1").replace(from, to), "latin1");
const withBlock = (type, ...tags) =>
  gmshFile({ ...STRIP, blocks: [...STRIP.blocks, { dimension: 2, type, groups: [], elements: [tags] }] }, TEXT);
const inGambit = (from, to) => edited(gambitFile(GAMBIT_STRIP), from, to);

test.each([
  ["gzip", gzipSync(gmshFile(STRIP, TEXT)), /gzip/],
  ["a Git LFS pointer", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", /git lfs pull/],
  ["an empty file", "\n", /empty/],
  ["a Fluent mesh", '(0 "grid")\n(2 2)\n', /Fluent/],
  ["a VTK file", "# vtk DataFile Version 2.0\n", /VTK/],
  ["a binary file with CRLF", edited(gmshFile(STRIP, BINARY), /\n/g, "\r\n"), /line ends were converted/],
  [
    "a binary file that lost a byte",
    edited(gmshFile(STRIP, BINARY), "\x05\0\0\0", "\x05\0\0"),
    /Byte \d+: .*line ends/,
  ],
  ["a decimal comma", inGambit("2.0000", "2,0000"), /Line 12: .*decimal point/],
  ["a line in a file with CR", edited(inGambit("2.0000", "two"), /\n/g, "\r"), /Line 12: Expected a coordinate/],
  ["prisms", withBlock(6), /Line \d+: The mesh has prisms/],
  ["pyramids", inGambit("  2  4 ", "  7  5 "), /Line 19: The mesh has pyramids/],
  ["a node defined twice", inGambit("999999", "70"), /Line 16: Node 70 is defined twice/],
  ["an edge of three cells", withBlock(2, 5, 64, 1000), /Element 11, .* shares an edge with both elements \d+ and 10/],
  ["a fold", withBlock(2, 70, 12, 1000), /overlaps element \d+: the mesh is folded/],
  [
    "a billion nodes",
    edited(gmshFile(STRIP, TEXT), "Nodes\n7", "Nodes\n1000000000"),
    /1,000,000,000 nodes, and the limit/,
  ],
  ["a billion cells", inGambit("7         3", "7 1000000000"), /Line 7: .*1,000,000,000 elements, and the limit/],
  ["more nodes than bytes", inGambit("7         3", "7000000 3"), /too short/],
  ["a missing boundary set", inGambit(/ BOUNDARY.*\n +floor.*/s, ""), /ends where a section BOUNDARY CONDITIONS/],
])("%s is refused with the cause", (_, contents, message) => {
  expect(() => readMeshFile(saved(contents))).toThrow(message);
});

test("a file past the limit is refused unread", () => {
  const path = saved("", "holes");
  truncateSync(path, 2.1e9);
  expect(() => readMeshFile(path)).toThrow(/2100 MB, and the limit is 2000 MB/);
  expect(() => readText(path)).toThrow(/limit is 500 MB/);
});

test("names and quoted words carry no control characters", () => {
  const mesh = parseMesh(gmshFile({ ...STRIP, names: [[1, 1, "a\x1b[2J\u009b\u202eb"]] }, TEXT));
  expect([...mesh.boundaries.keys()][0]).toBe("a\ufffd[2J\ufffd\ufffdb");
  expect(() => parseMesh(inGambit("2.0000", "x\x7f\x9d"))).toThrow(/found "x\ufffd\ufffd/);
});
