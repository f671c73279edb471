// A form that marches, on a spatial mesh that is refined locally and with steps of any lengths.

import { range } from "../../element/cell.ts";
import { timeBasisOf } from "../../slab/layers.ts";
import type { MethodContext, MethodResult } from "../method.ts";
import { refinableOf } from "./adaptive-form.ts";
import type { Link } from "./chain.ts";
import { chainOf } from "./chains.ts";
import { pose, type VariationalMethod } from "./posing.ts";
import { withPressureInTime } from "./pressure.ts";
import { reportSteps } from "./report-steps.ts";
import { smoothStepCount } from "./step-count.ts";

function firstTimes(method: VariationalMethod, context: MethodContext): number[] {
  const [[start, end], steps] = [context.model.time as readonly [number, number], smoothStepCount(context)];
  const { count = 0, parts = 1 } = pose(method, context, "none").start ?? {};
  const done = range(steps).flatMap((step) =>
    step * parts < count ? range(parts).map((part) => step + part / parts) : [step],
  );
  return [...done.map((own) => start + ((end - start) * own) / steps), end];
}

export async function marchAdaptively(method: VariationalMethod, context: MethodContext): Promise<MethodResult> {
  const { model, workspace, observer, adapted, degree } = context;
  const refinable = adapted?.meshes?.[0] ?? refinableOf(model.mesh);
  const times = adapted?.times ?? firstTimes(method, context);
  const chain = chainOf(method, { ...context, times, meshes: [refinable] }, "none");
  const { space, ties } = refinable.spaceOf(degree);
  const fieldCount = model.pde.fields.length;
  let link: Link = chain.linkOf(workspace, 0);
  let values = link.initialEntry();
  observer.begin(refinable.mesh, space, () => values.slice());
  let shown = values;
  let levels = Number(chain.posedOf(chain.count).form.time.continuous);
  for (let step = 0; step < chain.count; step++) {
    await workspace.breathe();
    if (step > 0 && chain.kindOf(step) !== chain.kindOf(step - 1)) link = chain.linkOf(workspace, step);
    link.start(step, values);
    observer.slab(await link.solve());
    const { solution } = link.state;
    values = link.handover.apply(solution.values).slice();
    const before = step > 0 ? times[step] - times[step - 1] : 0;
    shown = withPressureInTime(model.pde, link.form, solution.values, times[step + 1] - times[step], before);
    reportSteps(observer, shown, timeBasisOf(solution.space), times.slice(step, step + 2));
    levels += link.form.time.trialDegree + Number(!link.form.time.continuous);
  }
  const unknowns = levels * (space.nodeCount - ties.nodes.length) * fieldCount;
  const slabs = [{ refinable, solution: { space, fieldCount, values }, unknowns }];
  return { steps: chain.count, unknowns, slabs, endValues: () => shown.slice(-values.length) };
}
