import { range } from "../element/cell.ts";
import { facetCentre } from "../mesh/geometry.ts";
import { type PointState, stateEvaluator } from "./diagnosis.ts";
import type { Model } from "./model.ts";

/** Along each boundary, and in time. */
const BOUNDARY_SAMPLES = 16;

/** A sample of the states that Dirichlet data bring in during the run, for a given state inside. */
export function* boundaryStates(
  { mesh, pde, conditions, time }: Model,
  fields: readonly number[],
): Generator<PointState> {
  const [start, end] = time as readonly [number, number];
  for (const condition of conditions) {
    if (condition.kind !== "value") continue;
    const outside = stateEvaluator(pde, condition.outside);
    const facets = mesh.boundaries.get(condition.boundary) ?? [];
    for (let k = 0; k < facets.length; k += Math.ceil(facets.length / BOUNDARY_SAMPLES)) {
      for (const level of range(BOUNDARY_SAMPLES)) {
        // The golden ratio keeps the samples out of step with periodic data.
        const place = { point: facetCentre(mesh, facets[k]), time: start + (end - start) * ((level * 1.618034) % 1) };
        yield { ...place, fields: [...outside({ ...place, fields })] };
      }
    }
  }
}
