// An unstable run need not overflow before it ends. Where the data bound the solution, that is how it is found out.
import { range } from "../element/cell.ts";
import { SolverError } from "../errors.ts";
import { facetCentre, formatNumber } from "../mesh/geometry.ts";
import { pointOf } from "../mesh/mesh.ts";
import { nodePositions } from "../mesh/space.ts";
import { describePlace, stateEvaluator } from "../problem/diagnosis.ts";
import type { Model } from "../problem/model.ts";
import { isTrial } from "../problem/symbols.ts";
import { ZERO } from "../symbolic/algebra.ts";
import { dependsOn, isZero } from "../symbolic/graph.ts";
import type { Fields } from "./fields.ts";

/** No mesh that fits in memory can concentrate a conserved quantity by this factor. */
const IMPOSSIBLE_GROWTH = 1e10;
const MOST_SAMPLED_TIMES = 1000;

function largestOf(values: Float64Array, field: number, fieldCount: number): { size: number; node: number } {
  let at = field;
  for (let next = field; next < values.length; next += fieldCount)
    if (Math.abs(values[next]) > Math.abs(values[at])) at = next;
  return { size: Math.abs(values[at]), node: (at - field) / fieldCount };
}

/** Whether something other than initial and Dirichlet data can feed the solution. */
function isFed({ pde, conditions }: Model): boolean {
  const influxes = conditions.flatMap((condition) => (condition.kind === "flux" ? condition.influx : []));
  const hasForcedFlux = pde.flux.flat().some((entry) => entry.kind !== "constant" && !dependsOn([entry], isTrial));
  return hasForcedFlux || ![...pde.source, ...influxes].every(isZero);
}

function largestOnBoundary({ mesh, pde, conditions }: Model, field: number, times: readonly number[]): number {
  let largest = 0;
  for (const condition of conditions) {
    const evaluate = stateEvaluator(pde, [(condition.kind === "value" && condition.values[field]) || ZERO]);
    for (const facet of mesh.boundaries.get(condition.boundary) ?? []) {
      const point = facetCentre(mesh, facet);
      for (const time of times) largest = Math.max(largest, Math.abs(evaluate({ point, time, fields: [] })[0]));
    }
  }
  return largest;
}

/** Throws if every field that started with a size has outgrown all of its data beyond possibility. */
export function checkBounded({ model, space, history }: Fields): void {
  const { pde, time } = model;
  if (!time || isFed(model)) return;
  const sized = pde.fields
    .map((_, field) => ({
      field,
      start: largestOf(history.frames[0].values, field, pde.fields.length).size,
      ...largestOf(history.last.values, field, pde.fields.length),
    }))
    .filter(({ start }) => start > 0);
  if (sized.length === 0 || sized.some(({ start, size }) => size < IMPOSSIBLE_GROWTH * start)) return;
  const count = Math.min(history.last.step, MOST_SAMPLED_TIMES);
  const times = range(count + 1).map((k) => time[0] + ((time[1] - time[0]) * k) / count);
  if (sized.some(({ field, size }) => size < IMPOSSIBLE_GROWTH * largestOnBoundary(model, field, times))) return;
  const [{ field, start, size, node }] = sized;
  const point = pointOf({ dimension: pde.dimension, points: nodePositions(space) }, node);
  throw new SolverError(
    `The solution diverged: ${pde.fieldNames[field]} has grown from ${formatNumber(start)} to ${formatNumber(size)} at ` +
      `${describePlace(model, { point, time: time[1] })}. Check the sign of the diffusion, and that waveSpeed is not too low.`,
  );
}
