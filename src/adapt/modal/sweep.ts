// One pass forward through the blocks of time, which solves, estimates and adapts.
import { range } from "../../element/cell.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { refineUniformly } from "../../mesh/refine.ts";
import type { MethodContext, MethodResult } from "../../methods/method.ts";
import { refinableOf } from "../../methods/variational/adaptive-form.ts";
import { smoothStepCount } from "../../methods/variational/step-count.ts";
import { inPhase } from "../../profile.ts";
import { type ModalAdjoint, modalAdjoint } from "./adjoint.ts";
import { solveBlock } from "./block.ts";
import { transfer } from "./remesh.ts";
import type { Structure } from "./structure.ts";

export interface SweepSettings {
  readonly modes: number;
  readonly blocks: number;
  /** Without it, nothing is adapted. */
  readonly tolerance?: number;
  /** Over all steps, and in one. */
  readonly mostUnknowns: number;
  readonly mostPerStep: number;
  /** How often the problem's mesh is halved to give the first, on which the modes are found. */
  readonly refinements: number;
  /** From an earlier sweep. */
  readonly adjoint?: ModalAdjoint;
}

export interface Swept {
  readonly adjoint: ModalAdjoint;
  readonly blocks: readonly Awaited<ReturnType<typeof solveBlock>>[];
  readonly result: MethodResult;
}

/** The observer gets the kept states, all on the last mesh. */
function reportSamples({ observer }: MethodContext, blocks: Swept["blocks"]): void {
  const { refinable, space } = blocks[blocks.length - 1];
  for (const block of blocks) {
    const { samples } = block;
    const onto = transfer(block.space, space);
    if (block === blocks[0]) observer.begin(refinable.mesh, space, () => onto.apply(samples[0].values));
    for (const [k, { step, time, values }] of samples.slice(1).entries()) {
      const skipped = step - samples[k].step - 1;
      observer.step({ start: samples[k].time, end: time, skipped, endValues: () => onto.apply(values) });
    }
  }
}

export async function sweep(context: MethodContext, structure: Structure, settings: SweepSettings): Promise<Swept> {
  const { model, workspace, observer, degree, stepping } = context;
  const [start, end] = model.time as readonly [number, number];
  const { blocks: count, tolerance } = settings;
  const background = inPhase("mesh", () =>
    refinableOf(range(settings.refinements).reduce((mesh) => refineUniformly(mesh), model.mesh)),
  );
  const adjoint =
    settings.adjoint ??
    (await inPhase("estimating", () => modalAdjoint(workspace, structure, background.mesh, degree, settings.modes)));
  const choosesSteps = tolerance !== undefined && (stepping.steps ?? stepping.cfl) === undefined;
  const first = { refinable: background, steps: choosesSteps ? 1 : Math.ceil(smoothStepCount(context) / count) };
  const timeAfter = (done: number): number => (done === count ? end : start + ((end - start) * done) / count);
  const blocks: Swept["blocks"][number][] = [];
  const total = (of: "steps" | "unknowns"): number => blocks.reduce((sum, block) => sum + block[of], 0);
  for (let done = 0; done < count; done++) {
    const before = blocks.at(-1);
    const task = {
      ...{ context, adjoint, background, before, start: timeAfter(done), end: timeAfter(done + 1) },
      tolerance: tolerance && tolerance / count,
      mostUnknowns: (settings.mostUnknowns - total("unknowns")) / (count - done),
      mostPerStep: settings.mostPerStep,
    };
    blocks.push(await solveBlock(task, before ?? first));
    blocks[done].attempt?.accept();
    observer.progress((done + 1) / count);
  }
  reportSamples(context, blocks);
  const slabs = blocks.map(({ refinable, space, samples, unknowns }) => {
    const { values } = samples[samples.length - 1];
    return { refinable, unknowns, solution: { space, fieldCount: model.pde.fields.length, values } };
  });
  const result: MethodResult = {
    steps: total("steps"),
    unknowns: total("unknowns") + blocks[0].samples[0].values.length,
    slabs,
    blocks: blocks.map(({ refinable, steps, passes, inSpace, inTime }, done) => ({
      ...{ start: timeAfter(done), end: timeAfter(done + 1), cells: cellCount(refinable.mesh) },
      ...{ steps, passes, space: inSpace, time: inTime },
    })),
    endValues: () => slabs[count - 1].solution.values.slice(),
  };
  return { adjoint, blocks, result };
}
