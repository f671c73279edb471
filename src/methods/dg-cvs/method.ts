import { simplexCell } from "../../element/cell.ts";
import { explicitRefusal, march } from "../explicit/steps.ts";
import { degreesFrom, type Method, type MethodContext, type MethodResult } from "../method.ts";
import { Marcher, type Settings } from "./marcher.ts";
import type { Group } from "./nodes.ts";
import { Scheme } from "./scheme.ts";
import { safeCfl, stepLimits } from "./stability.ts";

async function run(context: MethodContext): Promise<MethodResult> {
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
  const steps = await march(context, marcher, limits, { endValues, polynomial: degree > 1 ? polynomial : undefined });
  const countOf = (groups: readonly Group[]): number => groups.reduce((sum, { members }) => sum + members.length, 0);
  const unknowns = scheme.size * (countOf(cells) * (steps + 1) + countOf(vertices) * steps);
  const totals = marcher.totals().map((total, field) => [initialTotals[field], total] as const);
  return { steps, unknowns, endValues, totals, counts };
}

/** The space-time discontinuous Galerkin cell-vertex scheme. Tu (2015). */
export const dgCvs: Method = {
  name: "dg-cvs",
  summary: "explicit space-time discontinuous Galerkin on cells and vertices in turn; captures shocks",
  degrees: degreesFrom(1, 4),
  marching: "explicit",
  safeCfl,
  options: {
    limiter: {
      description: "when to limit slopes; auto does while the solution has a discontinuity",
      fallback: "auto",
      choices: ["auto", "on", "off"],
    },
    tvb: { description: "second derivatives up to about this size are not limited", fallback: 0, bounds: [0, 1e300] },
    tolerance: { description: "relative tolerance of the local solves", fallback: 1e-12, bounds: [1e-14, 1e-2] },
  },
  refusal: (model) => explicitRefusal(model) ?? (model.mesh.dimension > 2 ? "works in 1D and 2D only" : undefined),
  run,
};
