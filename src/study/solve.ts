import { cellCount } from "../mesh/mesh.ts";
import { withHiddenWaves } from "../methods/explicit/hidden-waves.ts";
import type { Checkpoints } from "../methods/method.ts";
import { type Workspace, withWorkspace } from "../parallel/workspace.ts";
import { inPhase } from "../profile.ts";
import { type Computed, cellsOf, Recorder } from "./recorder.ts";
import type { Plan } from "./settings.ts";

export function execute(
  plan: Plan,
  checkpointsFor?: (recorder: Recorder, workspace: Workspace) => Checkpoints,
): Promise<Computed> {
  const { method, degree, timeDegree, stepping, methodOptions, options, adapted } = plan;
  const model = method.marching === "explicit" ? withHiddenWaves(plan.model) : plan.model;
  const label = `${method.name}, ${cellsOf(adapted?.meshes) ?? cellCount(model.mesh)} cells`;
  return withWorkspace(options, async (workspace) => {
    options.signal?.throwIfAborted();
    options.onPlan?.(plan);
    const observer = new Recorder(plan, workspace, (fraction) => options.onProgress?.(label, fraction));
    observer.progress(0);
    const slabs = options.slabs ?? 1;
    const result = await method.run({
      model,
      workspace,
      observer,
      degree,
      timeDegree,
      stepping,
      slabs,
      options: methodOptions,
      adapted,
      checkpoints: checkpointsFor?.(observer, workspace),
    });
    return inPhase("measuring", () => observer.finish(result));
  });
}
