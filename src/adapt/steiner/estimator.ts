// Steiner and Noelle's control of the time steps of finite volumes by an adjoint.
import { InputError } from "../../errors.ts";
import { finiteVolume } from "../../methods/finite-volume/method.ts";
import { EXPLICIT_REACTION, STABILITY } from "../../methods/finite-volume/stepper.ts";
import type { SlabSolution } from "../../methods/method.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import { isViscous } from "../../problem/pde.ts";
import type { Assessed, Estimator, Refinement, Task } from "../estimator.ts";
import { deservedSteps, plannedTimes, type Rule } from "./step-plan.ts";
import { estimateBackwards, SAFETY, type SplitEstimate } from "./sweep.ts";

/** The grid is kept once its part is below this share of the tolerance. */
const SPACE_SHARE = 0.75;
/** It is also kept if the time part is this many times as large. No cycle aims to cut that by more. */
const DOMINANCE = 4;
/** A time part below this share of the space part may be round-off. */
const NEGLIGIBLE = 1e-3;
/** Steps are planned for this share of the error that is left to them, since a plan can miss. */
const CAUTION = 0.7;
const MOST_STEPS = 1e7;

function checkTask({ model: { pde } }: Task): void {
  if (pde.fields.some((_, field) => isViscous(pde, field)))
    throw new InputError(
      "The estimator steiner measures errors of first order, and would miss those of diffusion. " +
        "For this equation use --method dg-time or crank-nicolson.",
    );
}

/** The longest explicit step on a grid that is `finer` times as fine. Where no wave moves, it is one per cell across. */
export function explicitStepOf({ task, estimate, finished: { times } }: Assessed, finer: number): number {
  const { rates, indicators } = estimate as SplitEstimate;
  const resting =
    (STABILITY.safe * indicators[0].length ** (1 / task.model.mesh.dimension)) / (times[times.length - 1] - times[0]);
  return STABILITY.safe / Math.max(finer * Math.max(rates.signal, resting), rates.reaction / EXPLICIT_REACTION);
}

/** Halves the cells unless their part meets the tolerance, and plans steps whose part is about as large or meets it. */
function next(cycles: readonly Assessed[], given = 0): Refinement | string {
  const tolerance = given / SAFETY;
  const last = cycles[cycles.length - 1];
  const { task, finished } = last;
  const { parts, stepIndicators } = last.estimate as SplitEstimate;
  const [{ refinable }] = finished.slabs as readonly SlabSolution[];
  const rule = task.options.rule as Rule;
  const isMixed = task.options.strategy === "mixed";
  const { spaceModuli, timeModuli } = parts;
  const keepsGrid = spaceModuli <= Math.max(SPACE_SHARE * tolerance, timeModuli / DOMINANCE);
  const space = keepsGrid ? spaceModuli : spaceModuli / 2;
  // On the way the time part never grows, since steps that are far too long tell little of where to shorten them.
  const onTheWay = Math.min(Math.max(space / 2, timeModuli / DOMINANCE), Math.max(timeModuli, NEGLIGIBLE * space));
  const wanted = Math.max(tolerance - space, (1 - SPACE_SHARE) * tolerance, onTheWay);
  const wishes = {
    tolerance: CAUTION * wanted,
    rule,
    keepsExplicitStep: rule === "steiner" && !keepsGrid,
    explicitStep: isMixed ? explicitStepOf(last, keepsGrid ? 1 : 2) : undefined,
  };
  const steps = deservedSteps(finished.times, stepIndicators, wishes).reduce((sum, own) => sum + own, 0);
  if (steps > MOST_STEPS) return `the next run would take ${steps.toPrecision(2)} steps. Use a method of higher order`;
  return {
    meshes: [keepsGrid ? refinable : refinable.adapted([])],
    times: plannedTimes(finished.times, stepIndicators, wishes),
    options: { scheme: task.options.strategy },
  };
}

export const steiner: Estimator = {
  name: "steiner",
  withGoal: "signed",
  power: 1,
  followsPlainRuns: true,
  suits: (method) => method === finiteVolume,
  follow(task) {
    checkTask(task);
    return {
      finish: ({ times }) => withWorkspace(task.resources, (workspace) => estimateBackwards(workspace, task, times)),
    };
  },
  next,
};
