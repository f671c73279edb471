import { simplexCell } from "../../element/cell.ts";
import { march } from "../explicit/steps.ts";
import type { MethodContext, MethodResult } from "../method.ts";
import { Marcher, type Settings } from "./marcher.ts";
import type { Group } from "./nodes.ts";
import { Scheme } from "./scheme.ts";
import { stepLimits } from "./stability.ts";

export async function run(context: MethodContext): Promise<MethodResult> {
  const { model, workspace, observer, degree, options } = context;
  const scheme = new Scheme(model, degree);
  const limits = stepLimits(
    degree,
    model.mesh.blocks.some(({ cell }) => cell === simplexCell(2)),
  );
  const marcher = new Marcher(workspace, scheme, limits, {
    limiter: options.limiter as Settings["limiter"],
    tvb: options.tvb as number,
    tolerance: options.tolerance as number,
  });
  const { endValues, polynomial, counts, cells, vertices } = marcher;
  const initialTotals = marcher.totals();
  observer.begin(model.mesh, marcher.output.space, endValues);
  const steps = await march(
    context,
    marcher,
    limits,
    { endValues, polynomial: degree > 1 ? polynomial : undefined },
    counts,
  );
  const countOf = (groups: readonly Group[]): number => groups.reduce((sum, { members }) => sum + members.length, 0);
  const unknowns = scheme.size * (countOf(cells) * (steps + 1) + countOf(vertices) * steps);
  const totals = marcher.totals().map((total, field) => [initialTotals[field], total] as const);
  return { steps, unknowns, endValues, totals, counts };
}
