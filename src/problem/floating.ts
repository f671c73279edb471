// Fields that a problem determines only up to a constant.
import { range } from "../element/cell.ts";
import { unitNormal } from "../mesh/geometry.ts";
import type { Mesh } from "../mesh/mesh.ts";
import { partialBy } from "../symbolic/calculus.ts";
import { isZero } from "../symbolic/graph.ts";
import type { Condition } from "./conditions.ts";
import { strongResidual } from "./linearisation.ts";
import type { Model } from "./model.ts";
import { isViscous } from "./pde.ts";

const PARALLEL = 1e-8;

function isParallelTo(mesh: Mesh, facet: number, axes: readonly number[]): boolean {
  const normal = unitNormal(mesh, facet);
  return axes.every((axis) => Math.abs(normal[axis]) <= PARALLEL);
}

/** Whether the flow through a boundary is given, rather than the stress across it. */
function isClosed(mesh: Mesh, velocity: readonly number[], condition: Condition): boolean {
  if (condition.kind !== "value") return condition.kind === "wall";
  const free = range(velocity.length).filter((axis) => !condition.values[velocity[axis]]);
  const facets = mesh.boundaries.get(condition.boundary) ?? new Int32Array();
  return free.length === 0 || facets.every((facet) => isParallelTo(mesh, facet, free));
}

/** The pressure in a closed domain, and a steady field of which equation and conditions see only the gradient. */
export function floatingFields({ mesh, pde, time, conditions }: Omit<Model, "floating">): number[] {
  return range(pde.fields.length).filter((field) => {
    const { pressure } = pde;
    if (field === pressure?.field) return conditions.every((own) => isClosed(mesh, pressure.velocity, own));
    const isFixed = (condition: Condition): boolean =>
      condition.kind === "value"
        ? condition.values[field] !== undefined || condition.outside[field] !== pde.fields[field]
        : condition.kind === "wall" && condition.vectors.some(({ fields }) => fields.includes(field));
    if (time || !isViscous(pde, field) || conditions.some(isFixed)) return false;
    const influxes = conditions.flatMap((condition) => (condition.kind === "flux" ? condition.influx : []));
    return [...strongResidual(pde), ...influxes].map(partialBy(pde.fields[field])).every(isZero);
  });
}
