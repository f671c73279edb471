import { mapPoint } from "../mesh/geometry.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { Cycle } from "./adapt.ts";
import type { AdaptedView } from "./results.ts";
import { sampler } from "./sampling.ts";

export function viewsOf({ plan, run, slabs, squares }: Cycle): AdaptedView[] {
  const { pde, names } = plan.model;
  const quantities = names.map((name) => pde.quantities.get(name) as Expr);
  return slabs.map(({ refinable: { mesh }, solution: { space, values, fieldCount } }, slab) => {
    const readerAt = sampler(pde, space, quantities, fieldCount);
    const hasTime = mesh.dimension > pde.dimension;
    const at: AdaptedView["at"] = (cell, reference) => {
      const time = hasTime ? mapPoint(mesh, cell, reference)[pde.dimension] : run.time;
      const found = readerAt({ cell, reference })((index) => values[index], time);
      return Object.fromEntries(names.map((name, k) => [name, found[k]]));
    };
    return { mesh, hasTime, indicators: squares[slab].map(Math.sqrt), at, degree: plan.degree };
  });
}
