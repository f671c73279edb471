import { boundingBox, facetVertices } from "../mesh/mesh.ts";
import { TIME_AXIS } from "../symbolic/calculus.ts";
import { type Expr, nodesOf } from "../symbolic/graph.ts";
import type { Model } from "./model.ts";
import { checkCovered } from "./tables.ts";

/** Refuses a run that would read a table beyond its ends. Data on a boundary need only cover that boundary. */
export function checkTableReach({
  tables,
  mesh,
  pde,
  time = [0, 0],
  initial,
  exact,
  conditions,
  goals,
}: Omit<Model, "floating">): void {
  if (tables.axes.length === 0) return;
  const { low, high } = boundingBox(mesh);
  const extentOn = (boundary: string, axis: number): [number, number] => {
    const extent: [number, number] = [Infinity, -Infinity];
    for (const facet of mesh.boundaries.get(boundary) ?? []) {
      for (const vertex of facetVertices(mesh, facet)) {
        extent[0] = Math.min(extent[0], mesh.points[vertex * mesh.dimension + axis]);
        extent[1] = Math.max(extent[1], mesh.points[vertex * mesh.dimension + axis]);
      }
    }
    return extent;
  };
  const check = (exprs: readonly (Expr | undefined)[], where: string, boundary?: string, span = time): void =>
    checkCovered(tables, nodesOf(exprs.flatMap((expr) => expr ?? [])), where, (axis) =>
      axis === TIME_AXIS ? span : boundary === undefined ? [low[axis], high[axis]] : extentOn(boundary, axis),
    );
  const { storage, flux, source, quantities, statedWaveSpeed } = pde;
  check([...storage, ...flux.flat(), ...source, ...quantities.values(), statedWaveSpeed], "the equation");
  check([...exact.values()], "the exact solution");
  check(initial, "the initial state", undefined, [time[0], time[0]]);
  for (const condition of conditions) {
    const data = condition.kind === "value" ? condition.outside : condition.kind === "flux" ? condition.influx : [];
    check(data, "the condition on a boundary", condition.boundary);
  }
  for (const { name, expr, boundary } of goals) check([expr], `the goal "${name}"`, boundary);
}
