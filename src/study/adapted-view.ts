import { interpret } from "../kernel/interpreter.ts";
import { mapPoint } from "../mesh/geometry.ts";
import { cellNodes, elementOf } from "../mesh/space.ts";
import type { Pde } from "../problem/pde.ts";
import { isDerivative, isTrial } from "../problem/symbols.ts";
import type { FieldFunction } from "../slab/slab.ts";
import { dependsOn, type Expr } from "../symbolic/graph.ts";
import type { Cycle } from "./estimation.ts";
import type { AdaptedView } from "./results.ts";
import { sampler } from "./sampling.ts";

/** For quantities of the fields alone, which need no geometry. A report asks for half a million points. */
function fieldReader(pde: Pde, quantities: Expr[], { space, values, fieldCount }: FieldFunction): AdaptedView["at"] {
  const evaluate = interpret(quantities, pde.fields);
  const fields = new Float64Array(pde.fields.length);
  return (cell, reference) => {
    const [shapes, nodes] = [elementOf(space, cell).evaluate(reference), cellNodes(space, cell)];
    for (let field = 0; field < fields.length; field++) {
      let sum = 0;
      for (let k = 0; k < shapes.length; k++) sum += shapes[k] * values[nodes[k] * fieldCount + field];
      fields[field] = sum;
    }
    return evaluate(fields);
  };
}

export function viewsOf({ plan, run, slabs, estimate }: Cycle): AdaptedView[] {
  const { pde, names } = plan.model;
  const quantities = names.map((name) => pde.quantities.get(name) as Expr);
  const needsGeometry = dependsOn(quantities, (leaf) => isDerivative(leaf) || !isTrial(leaf));
  return slabs.map(({ solution }, slab) => {
    const { space, values, fieldCount } = solution;
    const readerAt = sampler(pde, space, quantities, fieldCount);
    const hasTime = space.mesh.dimension > pde.dimension;
    const block = run.blocks?.[slab];
    const withGeometry: AdaptedView["at"] = (cell, reference) => {
      const time = hasTime ? mapPoint(space.mesh, cell, reference)[pde.dimension] : (block?.end ?? run.time);
      return readerAt({ cell, reference })((index) => values[index], time);
    };
    const at = needsGeometry ? withGeometry : fieldReader(pde, quantities, solution);
    const adjoint = estimate.adjoints?.[slab];
    const adjointAt = adjoint && fieldReader(pde, [...pde.fields], adjoint);
    return { space, hasTime, block, indicators: estimate.indicators[slab], at, adjointAt };
  });
}
