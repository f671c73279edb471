// The spatial mesh of a run that keeps it throughout: the problem's, or one from the adaptive loop.
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import type { MethodContext, MethodResult } from "../method.ts";
import { refinableOf } from "./adaptive-form.ts";
import type { Base } from "./discretisation.ts";
import type { Form } from "./form.ts";
import { baseOf } from "./posing.ts";

interface RunBase extends Base {
  readonly refinable?: Refinable;
}

export function runBaseOf(context: MethodContext, form: Pick<Form, "simplices">): RunBase {
  const { adapted, model, degree } = context;
  if (!adapted) return baseOf(context, form);
  const refinable = adapted.meshes?.[0] ?? refinableOf(model.mesh);
  return { refinable, mesh: refinable.mesh, ...refinable.spaceOf(degree) };
}

/** For a run that has solved for some `levels` of nodes, and ends with these values. */
export function endingOn(
  { space, ties, refinable }: RunBase,
  levels: number,
  values: Float64Array,
): Pick<MethodResult, "unknowns" | "slabs" | "endValues"> {
  const fieldCount = values.length / space.nodeCount;
  const unknowns = levels * (space.nodeCount - (ties?.nodes.length ?? 0)) * fieldCount;
  const slabs = refinable && [{ refinable, solution: { space, fieldCount, values: values.slice() }, unknowns }];
  return { unknowns, slabs, endValues: () => values.slice() };
}
