import { describe, expect, test } from "vitest";
import { range, vertexWeights } from "../../src/element/cell.ts";
import { parseGmsh } from "../../src/io/gmsh.ts";
import { treeOf } from "../../src/mesh/adaptive/tree.ts";
import { facetCentre, mapPoint } from "../../src/mesh/geometry.ts";
import { cellCount, cellOfFacet, faceOf, facetOf } from "../../src/mesh/mesh.ts";
import { joinBoundaries } from "../../src/mesh/periodic.ts";
import { refineUniformly } from "../../src/mesh/refine.ts";
import { cellNodes, continuousSpace, nodePositions } from "../../src/mesh/space.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { compileFunctional } from "../../src/slab/functional.ts";
import { extrudeOver } from "../../src/slab/layers.ts";
import { ALL_CELLS, ofDegree } from "../../src/slab/regions.ts";
import { Slab } from "../../src/slab/slab.ts";
import { ONE } from "../../src/symbolic/algebra.ts";
import { distortedMesh, mixedSquare, unitMesh } from "../support/meshes.ts";
import { fan, randomlyAdapted, seeded, turned, withTies } from "../support/trees.ts";

const ring = (mesh) => joinBoundaries(mesh, "left", "right");
const torus = (mesh) => joinBoundaries(ring(mesh), "bottom", "top");

/** A first mesh, the rounds of adaptation, and the degrees to try. */
const CASES = {
  "a periodic interval": [() => ring(unitMesh("interval", 3)), 5, [1, 2, 5]],
  "five quadrilaterals about a point": [() => turned(fan(5)), 5, [1, 2, 3, 4, 6]],
  "a torus of one cell": [() => torus(unitMesh("quad", 1)), 6, [1, 2, 3, 4]],
  "a torus of turned cells": [() => torus(turned(unitMesh("quad", 2))), 5, [1, 2, 3, 4]],
  "a box": [() => unitMesh("hex", 2), 4, [1, 2, 3, 4]],
  "turned, periodic hexahedra": [() => ring(turned(distortedMesh("hex", 2))), 4, [1, 2, 3, 4]],
  "unstructured 2+1": [() => extrudeOver(turned(fan(5)), [0, 0.3, 1]), 3, [1, 2, 3]],
  "periodic 3+1": [() => extrudeOver(ring(unitMesh("hex", 1)), [0, 1]), 3, [1, 2, 4]],
  "turned 3+1": [() => extrudeOver(turned(extrudeOver(fan(3), [0, 1])), [0, 2]), 2, [1, 3]],
};

/** The volume, and the measure of the whole boundary and of each named one. */
function measuresOf(mesh) {
  return withWorkspace({ threads: 1 }, (workspace) => {
    const slab = new Slab(workspace, mesh, false);
    const parts = [mesh.exterior, ...mesh.boundaries.values()].map((facets) => ({ kind: "facets", facets }));
    return [ALL_CELLS, ...parts].map(
      (region) => compileFunctional(slab, region, [{ integral: ONE }], {}, ofDegree(3))()[0],
    );
  });
}

/** A random point of each interior facet, in the reference coordinates of its two cells. */
function contactsOf(tree, random) {
  const { facets, across, placements } = tree.interiorFacets();
  return Array.from(facets, (facet, k) => {
    const face = faceOf(tree.mesh, facet);
    const shares = vertexWeights(face.cell, range(face.cell.dimension).map(random));
    const blend = (corners) =>
      corners[0].map((_, axis) => corners.reduce((sum, corner, v) => sum + shares[v] * corner[axis], 0));
    const corners = placements.corners[placements.kinds[k]];
    return {
      facets: [facet, across[facet]],
      points: [blend(face.vertices.map((vertex) => tree.mesh.blocks[0].cell.vertices[vertex])), blend(corners)],
      hangs: corners.flat().includes(0.5),
    };
  });
}

function valueAt(space, values, cell, point) {
  const nodes = cellNodes(space, cell);
  return space.blocks[0].element.evaluate(point).reduce((sum, shape, k) => sum + shape * values[nodes[k]], 0);
}

const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

describe.each(Object.entries(CASES))("a tree on %s", (name, [build, rounds, degrees]) => {
  const random = seeded(7);
  const first = build();
  const tree = randomlyAdapted(treeOf(first), rounds, random);
  const { mesh } = tree;
  const { dimension } = mesh;
  const contacts = contactsOf(tree, random);
  const periodicFacets = new Set(
    first.periodicPairs?.length ? ["left", "right"].flatMap((name) => [...mesh.boundaries.get(name)]) : [],
  );
  if (name.includes("torus")) for (const facet of mesh.exterior) periodicFacets.add(facet);

  const polynomialDegrees = periodicFacets.size < mesh.exterior.length ? degrees : [];

  test("keeps its volume and the measure of each boundary", async () => {
    const [before, after] = [await measuresOf(first), await measuresOf(mesh)];
    expect([...mesh.boundaries.keys()]).toEqual([...first.boundaries.keys()]);
    expect(largest(after.map((measure, k) => measure - before[k]))).toBeLessThan(1e-12);
  });

  test("has each inner face covered by one of its size, by half of one, or by its halves", () => {
    const covered = new Map([...mesh.exterior].map((facet) => [facet, periodicFacets.has(facet) ? 0 : 1]));
    const gaps = contacts.flatMap(({ facets, points, hangs }) => {
      covered.set(facets[0], (covered.get(facets[0]) ?? 0) + 1);
      covered.set(facets[1], (covered.get(facets[1]) ?? 0) + (hangs ? 2 ** (1 - dimension) : 1));
      const [here, there] = facets.map((facet, side) => mapPoint(mesh, cellOfFacet(facet), points[side]));
      const offsets = here.map((coordinate, axis) => coordinate - there[axis]);
      return periodicFacets.has(facets[0]) ? [Math.hypot(...offsets) - 1, largest(offsets) - 1] : offsets;
    });
    expect(contacts.some(({ hangs }) => hangs)).toBe(dimension > 1);
    expect(largest(gaps)).toBeLessThan(1e-13);
    expect([covered.size, new Set(covered.values())]).toEqual([2 * dimension * cellCount(mesh), new Set([1])]);
    const whole = contacts.filter(({ facets, hangs }) => !hangs && periodicFacets.has(facets[0]));
    if (dimension > 1) expect(mesh.periodicPairs.length).toBe(2 * whole.length);
  });

  test.each(degrees)("has continuous functions of degree %i", (degree) => {
    const { space, ties } = tree.spaceOf(degree);
    const tied = new Set(ties.nodes);
    expect([tied.size, ties.masters.some((master) => tied.has(master))]).toEqual([ties.nodes.length, false]);
    expect(new Set(space.blocks[0].nodes).size).toBe(space.nodeCount);
    const values = withTies(Float64Array.from({ length: space.nodeCount }, random), ties);
    const jumps = contacts.map(({ facets, points }) => {
      const [here, there] = facets.map((facet, side) => valueAt(space, values, cellOfFacet(facet), points[side]));
      return here - there;
    });
    expect(largest(jumps)).toBeLessThan(1e-11);
  });

  test.each(polynomialDegrees)("holds polynomials of degree %i", (degree) => {
    const { space, ties } = tree.spaceOf(degree);
    const positions = nodePositions(space);
    const slopes = range(dimension).map((axis) => (axis === 0 && periodicFacets.size > 0 ? 0 : Math.cos(axis)));
    const exact = Float64Array.from(
      range(space.nodeCount),
      (node) => slopes.reduce((sum, slope, axis) => sum + slope * positions[node * dimension + axis], 0.3) ** degree,
    );
    expect(ties.nodes.length).toBeGreaterThan(0);
    expect(largest(withTies(exact.slice(), ties).map((value, node) => value - exact[node]))).toBeLessThan(1e-11);
  });

  test("coarsens to the first mesh, and refines to the uniform one", () => {
    let coarse = tree;
    for (const _ of range(rounds)) coarse = coarse.adapted([], range(cellCount(coarse.mesh)));
    expect(cellCount(coarse.mesh)).toBe(cellCount(first));
    const { space, ties } = coarse.adapted(range(cellCount(first))).spaceOf(2);
    expect([space.nodeCount, ties.nodes.length]).toEqual([continuousSpace(refineUniformly(first), 2).nodeCount, 0]);
  });
});

test("balance splits no more than it must, and holds a family back from merging", () => {
  const once = treeOf(unitMesh("quad", 2)).adapted([0]);
  const cellAt = ({ mesh }, x, y) =>
    range(cellCount(mesh)).find((cell) => `${mapPoint(mesh, cell, [0, 0])}` === `${x},${y}`);
  const twice = once.adapted([cellAt(once, 0.25, 0.25)]);
  expect([once, twice].map(({ mesh }) => cellCount(mesh))).toEqual([7, 16]);
  const finest = cellAt(twice, 0.375, 0.375);
  const others = range(16).filter((cell) => cell !== finest);
  expect(cellCount(twice.adapted([], others).mesh)).toBe(16);
  expect(cellCount(twice.adapted([], range(16)).mesh)).toBe(7);
  expect(cellCount(once.adapted([0], range(7)).mesh)).toBe(10);
});

test("a slab's cells and nodes are in the order of time", () => {
  const tree = randomlyAdapted(treeOf(extrudeOver(turned(fan(5)), [0, 0.3, 1])), 3, seeded(1));
  const starts = range(cellCount(tree.mesh)).map((cell) => facetCentre(tree.mesh, facetOf(cell, 5))[2]);
  const times = nodePositions(tree.spaceOf(3).space).filter((_, at) => at % 3 === 2);
  for (const list of [starts, times]) expect(list.every((time, k) => k === 0 || time > list[k - 1] - 1e-12)).toBe(true);
});

test("other shapes and unknown cells are refused", () => {
  expect(() => treeOf(parseGmsh(mixedSquare(2)))).toThrow(/has triangle cells/);
  expect(() => treeOf(unitMesh("quad", 2)).adapted([4])).toThrow(/no cell 4/);
});
