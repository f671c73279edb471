import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { parseGmsh } from "../../src/io/gmsh.ts";
import { cellMeasures, facetMeasure, mapPoint } from "../../src/mesh/geometry.ts";
import { locate } from "../../src/mesh/locate.ts";
import { cellCount, facetOf, makeBlocks } from "../../src/mesh/mesh.ts";
import { joinBoundaries } from "../../src/mesh/periodic.ts";
import { brokenSpace, conformingSpace, nodePositions } from "../../src/mesh/space.ts";
import { traceOf } from "../../src/mesh/trace.ts";
import { valuesAt } from "../../src/mesh/transfer.ts";
import { extrudeOver, SLAB_ENDS } from "../../src/slab/layers.ts";
import { simplexSlab } from "../../src/slab/simplex-slab.ts";
import { distortedMesh, facetPoints, mixedSquare, unitMesh } from "../support/meshes.ts";

const sum = (values) => values.reduce((a, b) => a + b, 0);
const gap = (a, b) =>
  a.reduce((most, entry, at) => Math.max(most, Math.abs(entry - b[at])), Math.abs(a.length - b.length));
const scattered = (count) => new Float64Array(count).map((_, at) => (1e4 * Math.sin(at + 1) ** 2) % 1);
const polynomials = (degree) => (point) => [
  sum(point.map((x, axis) => (x - 0.4) / (axis + 1))) ** degree,
  point[0] ** (degree - 1) * point.at(-1) + 2,
];
const sampled = (fields, points, dimension) =>
  Float64Array.from(
    range(points.length / dimension).flatMap((k) => fields([...points.subarray(k * dimension, (k + 1) * dimension)])),
  );

function interpolant(space, fields) {
  const values = sampled(fields, nodePositions(space), space.mesh.dimension);
  return { space, fieldCount: values.length / space.nodeCount, values };
}

function refinedTowards(start, point, rounds) {
  return range(rounds).reduce((slab) => slab.adapted([locate(slab.mesh, point).cell]), start);
}

const bisected = (base) =>
  refinedTowards(simplexSlab(base, [0, 1]), [...[0.01, 0.6, 0.3].slice(0, base.dimension), 0.99], 6).mesh;

const SLABS = {
  triangles: () => bisected(distortedMesh("interval", 3)),
  tetrahedra: () => bisected(parseGmsh(mixedSquare(2))),
  pentatopes: () => bisected(unitMesh("tet", 1)),
  quadrilaterals: () => extrudeOver(distortedMesh("interval", 3), [0, 0.3, 1]),
  "prisms and hexahedra": () => extrudeOver(parseGmsh(mixedSquare(4)), [0, 0.3, 1]),
  "tetrahedral prisms": () => extrudeOver(unitMesh("tet", 1), [0, 0.3, 1]),
  "distorted tesseracts": () => extrudeOver(distortedMesh("hex", 2), [0, 1]),
};

describe.each(Object.keys(SLABS))("on %s", (name) => {
  const mesh = SLABS[name]();
  const { dimension } = mesh;
  const functions = (dimension === 4 ? [1, 2, 3] : [1, 2, 3, 4]).map((degree) => [
    polynomials(degree),
    interpolant(conformingSpace(mesh, degree), polynomials(degree)),
  ]);

  test("polynomials are evaluated exactly inside, at vertices and just outside", () => {
    const outside = scattered(20 * dimension).map((x, at) => (at % (dimension + 1) ? x : at % 2 ? 1.002 : -1e-9));
    const points = Float64Array.of(...scattered(100 * dimension), ...mesh.points, ...outside);
    for (const [fields, from] of functions)
      expect(gap(valuesAt(from, points), sampled(fields, points, dimension))).toBeLessThan(1e-10);
  });

  test.each([
    ["bottom", 0],
    ["top", 1],
  ])("the trace at the %s is exact, and has the lateral boundaries", (end, time) => {
    const facets = mesh.boundaries.get(SLAB_ENDS[end]);
    for (const [fields, from] of functions) {
      const { space, values } = traceOf(from, mesh, facets);
      expect(gap(values, interpolant(space, (point) => fields([...point, time])).values)).toBeLessThan(1e-12);
    }
    const trace = traceOf(functions[0][1], mesh, facets).mesh;
    expect(sum(cellMeasures(trace))).toBeCloseTo(1, 12);
    expect([...trace.boundaries.keys()]).toEqual([...mesh.boundaries.keys()].slice(0, -2));
    expect(trace.exterior.toSorted()).toEqual(
      Int32Array.from([...trace.boundaries.values()].flatMap((own) => [...own])).sort(),
    );
    [...trace.boundaries.values()].forEach(([...own], side) => {
      expect(sum(own.map((facet) => facetMeasure(trace, facet)))).toBeCloseTo(1, 12);
      const heights = own.flatMap((facet) => facetPoints(trace, facet).map((point) => point[side >> 1]));
      expect(new Set(heights)).toEqual(new Set([side % 2]));
    });
  });
});

test("points are found in cells a million times smaller than their domain", () => {
  const target = [0.31, 0.62, 0.43];
  const { mesh } = refinedTowards(simplexSlab(unitMesh("quad", 1), [0, 1]), target, 60);
  for (let cell = 0; cell < cellCount(mesh); cell += 29) {
    const found = locate(mesh, mapPoint(mesh, cell, [0.1, 0.2, 0.3]));
    expect([found.cell, gap(found.reference, [0.1, 0.2, 0.3]) < 1e-8]).toEqual([cell, true]);
  }
});

test("a periodic function survives refinement, and its trace has a node on each side", () => {
  const coarse = simplexSlab(joinBoundaries(unitMesh("triangle", 3), "left", "right"), [0, 0.5, 1]);
  const fine = refinedTowards(coarse, [0.01, 0.5, 0.99], 8);
  const from = interpolant(coarse.spaceOf(3).space, ([x, y, t]) => [Math.sin(2 * Math.PI * x + 3 * y - t)]);
  const { space } = fine.spaceOf(3);
  const carried = { space, fieldCount: 1, values: valuesAt(from, nodePositions(space)) };
  expect(gap(valuesAt(carried, scattered(900)), valuesAt(from, scattered(900)))).toBeLessThan(1e-12);
  const trace = traceOf(carried, fine.mesh, fine.mesh.boundaries.get(SLAB_ENDS.top));
  expect(trace.mesh.periodicPairs).toBeUndefined();
  const onTop = sampled((point) => [...point, 1], nodePositions(trace.space), 2);
  expect(gap(trace.values, valuesAt(from, onTop))).toBeLessThan(1e-12);
});

describe("with a hanging node", () => {
  // The unit square, and two half as large on its right.
  const points = Float64Array.of(0, 0, 1, 0, 0, 1, 1, 1, 1.5, 0, 1, 0.5, 1.5, 0.5, 1.5, 1);
  const vertices = Int32Array.of(0, 1, 2, 3, 1, 4, 5, 6, 5, 6, 3, 7);
  const right = Int32Array.of(facetOf(1, 0), facetOf(2, 0));
  const base = {
    dimension: 2,
    points,
    blocks: makeBlocks([{ cell: unitMesh("quad", 1).blocks[0].cell, vertices }]),
    exterior: Int32Array.of(...right, facetOf(0, 1), facetOf(0, 2), facetOf(0, 3), facetOf(1, 3), facetOf(2, 2)),
    boundaries: new Map([["right", right]]),
  };

  test("the trace has the same cells and boundary", () => {
    const slab = extrudeOver(base, [0, 1]);
    const from = interpolant(conformingSpace(slab, 2), polynomials(2));
    expect(traceOf(from, slab, slab.boundaries.get(SLAB_ENDS.top)).mesh).toEqual(base);
  });

  test("a point outside takes the nearest cell, and a far one its boundary", () => {
    const space = brokenSpace(base, 1);
    const values = new Float64Array(12).map((_, node) => 10 * (node >> 2) + (node % 2));
    const at = Float64Array.of(0.5, 1.01, 1.55, 0.4, 1.55, 0.6, 100, 0.9);
    expect(gap(valuesAt({ space, fieldCount: 1, values }, at), [0.5, 11.1, 21.1, 21])).toBeLessThan(1e-12);
    expect(() => valuesAt({ space, fieldCount: 1, values }, Float64Array.of(0, NaN))).toThrow(/No cell is near/);
  });
});
