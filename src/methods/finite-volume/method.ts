import { InputError } from "../../errors.ts";
import { uniformlyRefinable } from "../../mesh/adaptive/uniform.ts";
import { brokenSpace } from "../../mesh/space.ts";
import type { Model } from "../../problem/model.ts";
import { inPhase } from "../../profile.ts";
import { march } from "../explicit/steps.ts";
import type { AdaptedRun, Method, MethodContext, MethodResult, Step } from "../method.ts";
import { regionsRefusal } from "../method.ts";
import { isRestingStep } from "../resting.ts";
import { atCorners } from "./corners.ts";
import { isTimed } from "./flows.ts";
import { phasesOf } from "./instants.ts";
import { refusal } from "./refusal.ts";
import { SCHEMES, type Scheme, STABILITY, Stepper } from "./stepper.ts";
import { Volumes } from "./volumes.ts";

const MOST_STEPS = 1e8;

/** The model on the mesh of a cycle of the adaptive loop. */
export function onMeshOf(model: Model, adapted?: AdaptedRun): Model {
  return { ...model, mesh: adapted?.meshes?.[0].mesh ?? model.mesh };
}

/** Given times were planned on another grid, so some may prove too long for explicit steps. */
export function schemeOf({ options, adapted }: Pick<MethodContext, "options" | "adapted">): Scheme {
  return options.scheme === "explicit" && adapted?.times ? "mixed" : (options.scheme as Scheme);
}

/** Steps that no stability limits are equal. A CFL number counts the initial waves, or one that crosses the mesh. */
function equalSteps(
  { stepping }: MethodContext,
  { model, grid, initialWaveRate }: Volumes,
): { at(k: number): number; length: number } {
  const [start, end] = model.time as readonly [number, number];
  const crossed = Math.max(initialWaveRate * (end - start), STABILITY.safe * grid.cellCount ** (1 / grid.dimension));
  const steps = stepping.steps ?? Math.ceil((crossed / (stepping.cfl ?? STABILITY.safe)) * (1 - 1e-9));
  if (steps > MOST_STEPS)
    throw new InputError(`That makes ${steps.toPrecision(3)} steps. Give fewer, with --steps or --dt.`);
  return { length: steps + 1, at: (k) => (k === steps ? end : start + ((end - start) * k) / steps) };
}

async function run(context: MethodContext): Promise<MethodResult> {
  const { workspace, observer, adapted, checkpoints } = context;
  const model = onMeshOf(context.model, adapted);
  const scheme = schemeOf(context);
  const volumes = inPhase("mesh", () => new Volumes(workspace, model));
  const stepper = new Stepper(volumes);
  const endValues = (): Float64Array => volumes.state.slice();
  const hasTimedGoal = isTimed(model.goals.map(({ expr }) => expr));
  const held: Step["held"] = (start, end) => ({
    values: stepper.held,
    phases: hasTimedGoal ? phasesOf(volumes.instants(start, end)) : [0.5],
  });
  const initialTotals = volumes.totals(stepper.time);
  observer.begin(model.mesh, brokenSpace(model.mesh, 0), endValues);

  let steps = 0;
  const counts: Record<string, number> = {};
  if (scheme === "explicit") {
    steps = await march({ ...context, model }, stepper, STABILITY, { endValues, held }, counts);
  } else {
    counts.implicitSteps = 0;
    const times = adapted?.times ?? equalSteps(context, volumes);
    await checkpoints?.follow((ledger) => {
      ledger.expect("steps", times.length - 1);
      steps = ledger.count("stepsDone", steps, times.length - 1);
      ledger.record("counts", counts);
      return stepper.carry(ledger, times.at(steps) as number);
    });
    while (steps + 1 < times.length) {
      await workspace.breathe();
      const [start, end] = [stepper.time, times.at(steps + 1) as number];
      counts.implicitSteps += Number(await inPhase("stepping", () => stepper.stepTo(end, scheme)));
      observer.step({ start, end, endValues, held });
      if (!isRestingStep(++steps, times.length - 1)) continue;
      stepper.forget();
      await checkpoints?.rest();
    }
  }
  const unknowns = volumes.state.length * (steps + 1);
  const refinable = adapted && (adapted.meshes?.[0] ?? uniformlyRefinable(model.mesh));
  return {
    steps,
    unknowns,
    endValues,
    totals: volumes.totals(stepper.time).map((total, field) => [initialTotals[field], total]),
    counts: Object.keys(counts).length > 0 ? counts : undefined,
    slabs: refinable && [{ refinable, solution: atCorners(model.mesh, volumes.state), unknowns }],
  };
}

/** Cell means and Euler steps: the DG(0, 0) of Steiner and Noelle. */
export const finiteVolume: Method = {
  name: "finite-volume",
  summary:
    "first-order finite volumes, explicit or implicit in each step; monotone, with steps that a goal can control",
  degrees: [0],
  marching: "explicit",
  needsStraightCells: true,
  safeCfl: () => STABILITY.safe,
  options: {
    scheme: {
      description: "forward or backward Euler; mixed is explicit in each step that is short enough",
      fallback: "explicit",
      choices: SCHEMES,
    },
    strategy: {
      description: "of the steps that adapt plans: mixed replaces short implicit steps by explicit ones",
      fallback: "mixed",
      choices: ["mixed", "implicit"],
    },
    rule: {
      description:
        "of the steps that adapt plans: the fewest for the tolerance, or Steiner and Noelle's equal error per time",
      fallback: "fewest",
      choices: ["fewest", "steiner"],
    },
    dual: {
      description:
        "of the estimate: auto takes Steiner and Noelle's gradient equation where it holds, else the discrete adjoint",
      fallback: "auto",
      choices: ["auto", "discrete"],
    },
  },
  refusal: (model) => regionsRefusal(model) ?? refusal(model),
  run,
};
