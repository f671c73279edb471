// A static body has one equilibrium only if its supports stop every rigid motion.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { range } from "../../element/cell.ts";
import { facetCentre, formatPoint } from "../../mesh/geometry.ts";
import {
  boundingBox,
  cellOfFacet,
  cellVertices,
  facetVertices,
  type Mesh,
  pointCount,
  pointOf,
} from "../../mesh/mesh.ts";
import { lowestLinked, periodicPairsOf } from "../../mesh/periodic.ts";
import { fail } from "../../problem/checks.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Model } from "../../problem/model.ts";
import { isTrial } from "../../problem/symbols.ts";
import { dependsOn } from "../../symbolic/graph.ts";

/** Supports resist a motion that is free by round-off alone, in squares of the body's size. */
const LEAST_RESISTANCE = 1e-13;
/** By dimension, the pairs of axes in whose plane a body can turn. */
const PLANES = [
  [],
  [],
  [[0, 1]],
  [
    [1, 2],
    [2, 0],
    [0, 1],
  ],
];

/** For each vertex, the lowest one of the same connected part. */
function partsOf(mesh: Mesh): Int32Array {
  const links: [number, number][] = [];
  for (const { cell, vertices } of mesh.blocks)
    for (let at = 0; at < vertices.length; at++) links.push([vertices[at], vertices[at - (at % cell.vertices.length)]]);
  for (const pair of periodicPairsOf(mesh))
    links.push([facetVertices(mesh, pair[0])[0], facetVertices(mesh, pair[1])[0]]);
  return lowestLinked(pointCount(mesh), links);
}

/** A spring counts as a support. */
function holds(condition: Condition, axis: number): boolean {
  if (condition.kind === "flux") return dependsOn([condition.influx[axis]], isTrial);
  return condition.kind === "value" && condition.values[axis] !== undefined;
}

export function checkHeld({ mesh, pde, conditions }: Model): void {
  if (dependsOn(pde.source, isTrial)) return;
  const { dimension } = mesh;
  const { low, high } = boundingBox(mesh);
  const size = Math.hypot(...high.map((end, axis) => end - low[axis]));
  const axes = range(dimension);
  /** One component of each translation and rotation at a point. */
  const motionsAt = (point: readonly number[], axis: number): number[] => [
    ...axes.map((along) => Number(along === axis)),
    ...PLANES[dimension].map(([a, b]) => (axis === a ? low[b] - point[b] : axis === b ? point[a] - low[a] : 0) / size),
  ];
  const count = dimension + PLANES[dimension].length;
  const parts = partsOf(mesh);
  const used = mesh.blocks.flatMap(({ vertices }) => [...new Set(vertices.map((vertex) => parts[vertex]))]);
  const resistances = new Map(used.map((part) => [part, new Matrix(count, count)]));
  const resist = (facet: number, motions: readonly number[]): void => {
    const sums = resistances.get(parts[cellVertices(mesh, cellOfFacet(facet))[0]]) as Matrix;
    for (let i = 0; i < count; i++)
      for (let j = 0; j < count; j++) sums.set(i, j, sums.get(i, j) + motions[i] * motions[j]);
  };
  for (const condition of conditions) {
    for (const axis of axes.filter((own) => holds(condition, own))) {
      for (const facet of mesh.boundaries.get(condition.boundary) ?? [])
        for (const vertex of facetVertices(mesh, facet)) resist(facet, motionsAt(pointOf(mesh, vertex), axis));
    }
  }
  for (const pair of periodicPairsOf(mesh)) {
    for (const axis of axes) {
      const [here, there] = pair.map((facet) => motionsAt(facetCentre(mesh, facet), axis));
      resist(
        pair[0],
        here.map((motion, k) => motion - there[k]),
      );
    }
  }
  for (const [part, sums] of resistances) {
    const { realEigenvalues } = new EigenvalueDecomposition(sums, { assumeSymmetric: true });
    const free = realEigenvalues.filter((own) => own <= LEAST_RESISTANCE * realEigenvalues[count - 1]).length;
    if (free === 0) continue;
    const slides = axes.filter((axis) => sums.get(axis, axis) === 0).map((axis) => "xyz"[axis]);
    const motions = [
      ...(slides.length > 0 ? [`move along ${slides.join(", ")}`] : []),
      ...(free > slides.length ? ["turn"] : []),
    ];
    const body = resistances.size > 1 ? `The part of the body at ${formatPoint(pointOf(mesh, part))}` : "The body";
    fail(
      ["boundary"],
      `${body} is not held: it can ${motions.join(" and ")}, so its static displacement is not determined. ` +
        'Clamp a boundary with wall(), fix components with dirichlet, or give the problem a "time".',
    );
  }
}
