import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cellMeasures, facetMeasure, mapPoint } from "../../src/mesh/geometry.ts";
import { locate } from "../../src/mesh/locate.ts";
import { cellCount } from "../../src/mesh/mesh.ts";
import { adjacency, allFacets } from "../../src/mesh/neighbours.ts";
import { joinBoundaries, periodicRank } from "../../src/mesh/periodic.ts";
import { refineUniformly } from "../../src/mesh/refine.ts";
import { continuousSpace, nodePositions } from "../../src/mesh/space.ts";
import { triangulate } from "../../src/mesh/triangulate.ts";
import { box, rectangle } from "../../src/problem/mesh-source.ts";
import { extrude } from "../../src/slab/layers.ts";
import { distortedMesh, facetPoints, SHAPES, unitMesh } from "../support/meshes.ts";

const SIDES = ["left", "right", "bottom", "top", "front", "back"];
const sum = (values) => [...values].reduce((a, b) => a + b, 0);
const unpaired = (mesh) => {
  const { across } = adjacency(mesh);
  return [...allFacets(mesh)].filter((facet) => across[facet] < 0);
};
const fullyPeriodic = (mesh) =>
  [0, 2, 4].slice(0, mesh.dimension).reduce((joined, k) => joinBoundaries(joined, SIDES[k], SIDES[k + 1]), mesh);

function expectUnitBox(mesh) {
  expect(sum(cellMeasures(mesh))).toBeCloseTo(1, 12);
  expect(unpaired(mesh)).toEqual([...mesh.exterior.toSorted()]);
  expect([...mesh.boundaries.keys()]).toEqual(SIDES.slice(0, 2 * mesh.dimension));
  [...mesh.boundaries.values()].forEach((facets, side) => {
    expect(sum([...facets].map((facet) => facetMeasure(mesh, facet)))).toBeCloseTo(1, 12);
    expect(new Set([...facets].flatMap((facet) => facetPoints(mesh, facet).map((point) => point[side >> 1])))).toEqual(
      new Set([side % 2]),
    );
  });
}

describe.each(Object.keys(SHAPES))("%s", (shape) => {
  const [dimension] = SHAPES[shape];

  test("meshes are conforming and keep their named sides when mirrored, refined or cut", () => {
    const mesh = distortedMesh(shape, 3);
    const fine = refineUniformly(refineUniformly(mesh));
    expect(cellCount(fine)).toBe(cellCount(mesh) * 4 ** dimension);
    for (const each of [mesh, unitMesh(shape, 3, true), fine, triangulate(mesh, (vertex) => Math.sin(vertex)).mesh])
      expectUnitBox(each);
  });

  test.each([1, 2, 3])("with %i cells per side, shared and periodic nodes are counted once", (cells) => {
    for (const degree of [1, 2, 4]) {
      const mesh = unitMesh(shape, cells);
      const space = continuousSpace(mesh, degree);
      expect(space.nodeCount).toBe((cells * degree + 1) ** dimension);
      expect(continuousSpace(fullyPeriodic(mesh), degree).nodeCount).toBe((cells * degree) ** dimension);
      const positions = nodePositions(space);
      const [{ element, nodes }] = space.blocks;
      const gaps = [...nodes].flatMap((node, at) =>
        mapPoint(mesh, Math.floor(at / element.size), element.nodes[at % element.size]).map((x, axis) =>
          Math.abs(x - positions[node * dimension + axis]),
        ),
      );
      expect(gaps.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-14);
    }
  });

  test("a periodic slab cut into simplices is open only at its ends", () => {
    const periodic = fullyPeriodic(unitMesh(shape, 2));
    const base = triangulate(periodic, periodicRank(periodic)).mesh;
    const slab = triangulate(
      extrude(base, 2),
      (vertex) => (vertex % 3 ** dimension) * 3 + Math.floor(vertex / 3 ** dimension),
    ).mesh;
    expect(cellCount(slab)).toBe(cellCount(base) * 2 * (dimension + 1));
    expect(unpaired(slab)).toHaveLength(2 * cellCount(base));
  });

  test("points are found where they are, and not outside", () => {
    const mesh = distortedMesh(shape, 5);
    const point = fc.array(
      fc.integer({ min: 0, max: 100 }).map((n) => n / 100),
      { minLength: dimension, maxLength: dimension },
    );
    const property = fc.property(point, (at) => {
      const { cell, reference } = locate(mesh, at);
      expect(Math.min(...reference, 1 - Math.max(...reference))).toBeGreaterThan(-1e-9);
      for (const [axis, x] of mapPoint(mesh, cell, reference).entries()) expect(x).toBeCloseTo(at[axis], 12);
      expect(locate(mesh, at.with(0, 1.001))).toBeUndefined();
    });
    fc.assert(property, { seed: 4, numRuns: 100 });
  });
});

test("simplices follow the rising diagonal, and mirrored ones alternate", () => {
  const rises = (mesh) => {
    const { vertices } = mesh.blocks[0];
    const ends = (cell) =>
      [0, 2].map((k) => mesh.points.subarray(2 * vertices[6 * cell + k], 2 * vertices[6 * cell + k] + 2));
    return [0, 1, 2, 3].map(ends).map(([a, b]) => Math.sign((b[0] - a[0]) * (b[1] - a[1])));
  };
  expect(rises(rectangle({ cells: 2, shape: "triangle" }).build({ refine: 0 }))).toEqual([1, 1, 1, 1]);
  expect(rises(rectangle({ cells: 2, shape: "triangle", mirrored: true }).build({ refine: 0 }))).toEqual([
    1, -1, -1, 1,
  ]);
  expect(cellCount(box({ cells: [1, 2, 3], shape: "tet" }).build({ refine: 1 }))).toBe(6 * 8 * 6);
});

test("sides that are no translates of each other cannot be periodic", () => {
  expect(() => joinBoundaries(unitMesh("quad", 3), "left", "top")).toThrow(/cannot be periodic/);
});
