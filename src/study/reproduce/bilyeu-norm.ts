import { cellMeasures } from "../../mesh/geometry.ts";
import { solutionPoints } from "../../methods/cese/geometry.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import type { Computed } from "../recorder.ts";

/** The norm of the error at the solution points, each weighted by its cell. */
export async function pointError({ fields, run }: Computed, name: string, power: 1 | 2): Promise<number> {
  const points = await withWorkspace({ threads: 1 }, (workspace) => solutionPoints(workspace, fields.model));
  const errors = points.map((point) => Math.abs(fields.at(point)[name] - fields.exactAt(point, run.time)[name]));
  return (
    cellMeasures(fields.mesh).reduce((sum, measure, cell) => sum + measure * errors[cell] ** power, 0) ** (1 / power)
  );
}
