import { type SimplexBasis, simplexBasis } from "../../element/simplex-basis.ts";
import type { Ties } from "../../mesh/adaptive/refinable.ts";
import { type Mesh, pointCount } from "../../mesh/mesh.ts";
import { periodicRank } from "../../mesh/periodic.ts";
import type { Space } from "../../mesh/space.ts";
import { triangulate } from "../../mesh/triangulate.ts";
import { endFacets, extrude, extrudedPositions, extrudeSpace } from "../../slab/layers.ts";
import { interpolateOnPrisms, simplicialSpace } from "../../slab/simplicial.ts";
import type { Form } from "./form.ts";

/** The mesh in space, and the space on it in which one slab hands the solution to the next. */
export interface Base {
  readonly mesh: Mesh;
  readonly space: Space;
  /** Of hanging nodes. */
  readonly ties?: Ties;
}

/**
 * The mesh and spaces of one slab. Time runs from 0 to the number of layers. Nodes count level by level, and the test
 * levels are the topmost of the trial levels.
 */
export interface Discretisation {
  readonly mesh: Mesh;
  readonly trial: Space;
  readonly test: Space;
  positions?(): Float64Array;
  readonly timeBasis: SimplexBasis;
  ends(end: "bottom" | "top"): number[];
  /** Nodal values that are a polynomial in time at each spatial node. */
  byLevels(values: Float64Array): Float64Array;
}

export function discretise({ mesh, space }: Base, form: Form, layers: number): Discretisation {
  if (layers === 0) {
    return {
      mesh,
      trial: space,
      test: space,
      timeBasis: simplexBasis(1, 0),
      ends: () => [],
      byLevels: (values) => values,
    };
  }
  const { trialDegree, testDegree, continuous } = form.time;
  const basisOf = (degree: number): SimplexBasis => simplexBasis(1, degree, continuous ? "lobatto" : "radau");
  const timeBasis = basisOf(trialDegree);
  const prisms = extrude(mesh, layers);
  const trial = extrudeSpace(space, prisms, layers, timeBasis);
  const ends = (end: "bottom" | "top"): number[] => endFacets(prisms, layers, end);
  if (!form.simplices) {
    const test = testDegree === trialDegree ? trial : extrudeSpace(space, prisms, layers, basisOf(testDegree));
    const positions = (): Float64Array => extrudedPositions(space, layers, timeBasis);
    return { mesh: prisms, trial, test, positions, timeBasis, ends, byLevels: (values) => values };
  }
  const [rankInSpace, perLevel] = [periodicRank(mesh), pointCount(mesh)];
  const cut = triangulate(
    prisms,
    (vertex) => rankInSpace(vertex % perLevel) * (layers + 1) + Math.floor(vertex / perLevel),
  );
  const onSimplices = simplicialSpace(trial, cut);
  return {
    mesh: cut.mesh,
    trial: onSimplices,
    test: onSimplices,
    timeBasis,
    ends: (end) => ends(end).flatMap(cut.childrenOf),
    byLevels: (values) => interpolateOnPrisms(trial, cut, values),
  };
}
