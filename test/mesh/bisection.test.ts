import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { parseGmsh } from "../../src/io/gmsh.ts";
import { bisectable } from "../../src/mesh/adaptive/bisection.ts";
import { cellCentre, cellMeasures, facetMeasure, smallDeterminant } from "../../src/mesh/geometry.ts";
import { gridMesh } from "../../src/mesh/grid.ts";
import { locate } from "../../src/mesh/locate.ts";
import { cellCount, cellVertices, facetVertices, pointCount, pointOf } from "../../src/mesh/mesh.ts";
import { adjacency, allFacets } from "../../src/mesh/neighbours.ts";
import { joinBoundaries } from "../../src/mesh/periodic.ts";
import { extrudeOver, SLAB_ENDS } from "../../src/slab/layers.ts";
import { simplexSlab } from "../../src/slab/simplex-slab.ts";
import { distortedMesh, facetPoints, mixedSquare, SHAPES, unitMesh } from "../support/meshes.ts";

const SIDES = ["left", "right", "bottom", "top", "front", "back"];
const TIMES = [1, 1.25, 2];
const sum = (values) => values.reduce((a, b) => a + b, 0);
const minus = (a, b) => a.map((entry, axis) => entry - b[axis]);
const cellsOf = ({ mesh }) => range(cellCount(mesh));
const cornersOf = (mesh, cell) => [...cellVertices(mesh, cell)].map((vertex) => pointOf(mesh, vertex));
const gmsh = (name) => parseGmsh(readFileSync(new URL(`../../meshes/${name}.msh`, import.meta.url), "utf8"));
const periodic = (mesh) =>
  [0, 2, 4].slice(0, mesh.dimension).reduce((joined, k) => joinBoundaries(joined, SIDES[k], SIDES[k + 1]), mesh);

function seeded(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** The mesh with its vertices shuffled, and no longer known as a box. */
function scrambled({ grid: _, ...mesh }) {
  const random = seeded(20260);
  const keys = range(pointCount(mesh)).map(random);
  const order = range(keys.length).sort((a, b) => keys[a] - keys[b]);
  return {
    ...mesh,
    points: Float64Array.from(order.flatMap((vertex) => pointOf(mesh, vertex))),
    blocks: mesh.blocks.map((block) => ({ ...block, vertices: block.vertices.map((vertex) => order.indexOf(vertex)) })),
  };
}

/** From the Gram determinant, which is far quicker than quadrature. */
function simplexFacetMeasure(mesh, facet) {
  const [origin, ...others] = facetPoints(mesh, facet);
  const edges = others.map((point) => minus(point, origin));
  const gram = edges.flatMap((a) => edges.map((b) => sum(a.map((entry, axis) => entry * b[axis]))));
  return edges.length === 0 ? 1 : Math.sqrt(smallDeterminant(gram, edges.length)) / [1, 1, 2, 6][edges.length];
}

function expectToFill(mesh, base, isSlab) {
  const volume = sum(cellMeasures(base));
  expect(sum(cellMeasures(mesh)) / volume).toBeCloseTo(1, 11);
  const { across } = adjacency({ ...mesh, periodicPairs: undefined });
  expect([...allFacets(mesh)].filter((facet) => across[facet] < 0).join()).toBe(mesh.exterior.toSorted().join());
  const measures = new Map(
    [...base.boundaries].map(([name, facets]) => [name, sum([...facets].map((facet) => facetMeasure(base, facet)))]),
  );
  if (isSlab) measures.set(SLAB_ENDS.bottom, volume).set(SLAB_ENDS.top, volume);
  expect([...mesh.boundaries.keys()]).toEqual([...measures.keys()]);
  for (const [name, facets] of mesh.boundaries)
    expect(sum([...facets].map((facet) => simplexFacetMeasure(mesh, facet))) / measures.get(name)).toBeCloseTo(1, 9);
}

/** Twins are a period apart vertex by vertex, and every facet of a periodic side has one. */
function expectTwinsMatched(mesh) {
  const sides = SIDES.flatMap((side) => [...(mesh.boundaries.get(side) ?? [])]);
  expect(mesh.periodicPairs.toSorted().join()).toBe(Int32Array.from(sides).sort().join());
  const shifts = range(sides.length / 2).flatMap((pair) => {
    const [own, twin] = [0, 1].map((side) => facetPoints(mesh, mesh.periodicPairs[2 * pair + side]));
    return own.map((point, k) => sum(minus(twin[k], point).map(Math.abs)));
  });
  expect(shifts.filter((shift) => Math.abs(shift - 1) > 1e-12)).toEqual([]);
}

function refinedAtRandom(start, rounds) {
  const random = seeded(7919);
  return range(rounds).reduce((coarse) => {
    const marked = range(4).map(() => Math.floor(random() * cellCount(coarse.mesh)));
    const fine = coarse.adapted(marked);
    const [before, after] = [coarse, fine].map(({ mesh }) => cellMeasures(mesh));
    for (const cell of marked)
      expect(after[locate(fine.mesh, cellCentre(coarse.mesh, cell)).cell] / before[cell]).toBeLessThan(0.500001);
    return fine;
  }, start);
}

const BASES = {
  intervals: () => unitMesh("interval", 3),
  "parallel triangles": () => unitMesh("triangle", 3),
  "mirrored tetrahedra": () => unitMesh("tet", 2, true),
  "triangles and quadrilaterals": () => parseGmsh(mixedSquare(4)),
  "Gmsh triangles": () => gmsh("l-shape"),
  "scrambled tetrahedra": () => scrambled(distortedMesh("tet", 2)),
  "graded scrambled tetrahedra": () => scrambled(refinedAtRandom(bisectable(unitMesh("tet", 1)), 5).mesh),
  "scrambled hexahedra": () => scrambled(distortedMesh("hex", 2)),
  "periodic intervals": () => periodic(unitMesh("interval", 3)),
  "periodic quadrilaterals": () => periodic(unitMesh("quad", 3)),
  "periodic mixed cells": () => periodic(parseGmsh(mixedSquare(3))),
  "periodic parallel tetrahedra": () => periodic(unitMesh("tet", 1)),
  "periodic scrambled tetrahedra": () => periodic(scrambled(distortedMesh("tet", 2))),
  "one periodic scrambled hexahedron": () => periodic(scrambled(unitMesh("hex", 1))),
};

describe.each([
  ["space", false],
  ["space-time", true],
])("in %s", (_, isSlab) => {
  test.each(Object.keys(BASES))("random refinement of %s conforms and keeps the boundaries", (name) => {
    const base = BASES[name]();
    const fine = refinedAtRandom(isSlab ? simplexSlab(base, TIMES) : bisectable(base), 5);
    expectToFill(fine.mesh, base, isSlab);
    if (!base.periodicPairs?.length) return;
    expectTwinsMatched(fine.mesh);
    // Euler's formula for a torus, times an interval or not: the nodes of degree p number a polynomial with no constant.
    const degrees = range(fine.mesh.dimension).map((k) => k + 1);
    const nodeCounts = degrees.map((degree) => fine.spaceOf(degree).space.nodeCount);
    const highestDifference = degrees.reduce(
      (counts) => counts.slice(1).map((count, k) => count - counts[k]),
      [0, ...nodeCounts],
    );
    expect(highestDifference).toEqual([cellCount(fine.mesh)]);
  });
});

test("a slab starts on the base's vertices, and ends in the base's simplices", () => {
  const base = parseGmsh(mixedSquare(3));
  const spatial = bisectable(base).mesh;
  for (const times of [TIMES, [0, 1]]) {
    const { mesh } = simplexSlab(base, times);
    expect(mesh.points).toEqual(extrudeOver(base, times).points);
    for (const [end, level] of [
      [SLAB_ENDS.bottom, 0],
      [SLAB_ENDS.top, times.length - 1],
    ]) {
      const vertices = [...mesh.boundaries.get(end)].flatMap((facet) => facetVertices(mesh, facet));
      expect(vertices.map((vertex) => vertex - level * pointCount(base))).toEqual([...spatial.blocks[0].vertices]);
    }
  }
});

describe("boxes", () => {
  const everywhere = (start, rounds) => range(rounds).reduce((coarse) => coarse.adapted(cellsOf(coarse)), start);
  const simplicesOf = (slab) =>
    cellsOf(slab)
      .map((cell) => cornersOf(slab.mesh, cell).join(" "))
      .sort();

  test.each(Object.keys(SHAPES))("a mirrored slab of %s is one cube, bisected repeatedly", (shape) => {
    const mirrored = SHAPES[shape][1];
    const cube = simplexSlab(unitMesh(shape, 1, mirrored), [0, 1]);
    const fine = simplexSlab(unitMesh(shape, 2, mirrored), [0, 0.5, 1]);
    expect(simplicesOf(everywhere(cube, cube.mesh.dimension))).toEqual(simplicesOf(fine));
  });

  test.each(["triangle", "tet"])("a slab of parallel %s has parallel diagonals in time too", (shape) => {
    const slab = simplexSlab(unitMesh(shape, 2), [0, 0.5, 1]);
    const diagonals = cellsOf(slab)
      .map((cell) => cornersOf(slab.mesh, cell))
      .flatMap((corners) => minus(corners.at(-1), corners[0]));
    expect(new Set(diagonals)).toEqual(new Set([0.5]));
  });

  test.each([1, 2, 3])("in %i+1 dimensions there is one shape per tag, whatever the unit of time", (dimension) => {
    const [cells, duration] = [Array(dimension).fill(2), 2 ** -30];
    const base = gridMesh({ extents: cells.map(() => [0, 2]), cells, simplices: true, mirrored: false });
    const slab = refinedAtRandom(simplexSlab(periodic(base), [0, duration]), 10);
    const shapes = cellsOf(slab).map((cell) => {
      const corners = cornersOf(slab.mesh, cell).map((point) => point.with(-1, point.at(-1) / duration));
      const squares = corners.flatMap((a) => corners.map((b) => sum(minus(a, b).map((entry) => entry ** 2))));
      return squares.map((square) => square / Math.max(...squares)).join();
    });
    expect(new Set(shapes).size).toBe(dimension + 1);
  });
});

// There are finitely many similarity classes, so quality stops falling after a few halvings of the edges.
test.each([
  ["interval", 40, 20],
  ["triangle", 36, 200],
  ["tet", 24, 2000],
])("towards a point over %s cells, quality and closure stay bounded", (shape, rounds, cellsPerRound) => {
  let slab = simplexSlab(scrambled(distortedMesh(shape, 2)), [0, 0.5, 1]);
  const { dimension } = slab.mesh;
  const worstQuality = ({ mesh }) =>
    cellMeasures(mesh).reduce((worst, measure, cell) => {
      const vertices = cellVertices(mesh, cell);
      let longest = 0;
      for (const a of vertices) {
        for (const b of vertices) {
          let square = 0;
          for (let axis = 0; axis < dimension; axis++)
            square += (mesh.points[a * dimension + axis] - mesh.points[b * dimension + axis]) ** 2;
          longest = Math.max(longest, square);
        }
      }
      return Math.min(worst, measure / longest ** (dimension / 2));
    }, Infinity);
  const count = cellCount(slab.mesh);
  const target = [0.31, 0.62, 0.43, 0.27].slice(0, dimension);
  let early = worstQuality(slab);
  for (let round = 1; round <= rounds; round++) {
    slab = slab.adapted([locate(slab.mesh, target).cell]);
    if (round === 3 * dimension) early = worstQuality(slab);
  }
  expect(worstQuality(slab) / early).toBeGreaterThan(0.5);
  expect((cellCount(slab.mesh) - count) / rounds).toBeLessThan(cellsPerRound);
});

test("a cell that does not exist cannot be marked", () => {
  expect(() => bisectable(unitMesh("quad", 1)).adapted([2])).toThrow(/no cell 2/);
});
