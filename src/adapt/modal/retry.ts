// One sweep meets the tolerance as far as it can see. Where its doubts are too large, another may shrink them.
import type { Task } from "../estimator.ts";
import type { SweepSettings } from "./sweep.ts";
import type { ModalEstimate } from "./verdict.ts";

const DEFAULT_MODES = 60;
const DEFAULT_BLOCKS = 10;
/** Over all steps, and in one. */
const DEFAULT_UNKNOWNS = 4e8;
const DEFAULT_PER_STEP = 400_000;
/** Unless the caller asks for it, the adjoint does not grow beyond these. */
const MOST_MODES = 240;
const MOST_ADJOINT_UNKNOWNS = 60_000;
/** Doubts below this share of the tolerance leave room for a smaller estimate. */
const TOLERABLE = 0.75;
const TIGHTENING = 0.25;
/** More modes are not tried for a truncation that is this many times the tolerance. */
const HOPELESS = 16;

export function doubtOf({ parts }: Pick<ModalEstimate, "parts">): number {
  return Math.abs(parts.truncation) + Math.abs(parts.outrun);
}

export function firstSettings({ tolerance, modes, blocks, maxUnknowns }: Task): SweepSettings {
  return {
    tolerance,
    modes: modes ?? DEFAULT_MODES,
    blocks: blocks ?? (tolerance ? DEFAULT_BLOCKS : 1),
    mostUnknowns: maxUnknowns ?? DEFAULT_UNKNOWNS,
    mostPerStep: maxUnknowns ?? DEFAULT_PER_STEP,
    refinements: 0,
  };
}

/** Undefined if no further sweep is likely to help. */
export function retried(task: Task, last: ModalEstimate): SweepSettings | undefined {
  const { settings, adjoint, parts } = last;
  const { tolerance = 0 } = task;
  if (last.obstacle) return undefined;
  const tighter = { ...settings, tolerance: TIGHTENING * (settings.tolerance ?? 0), adjoint };
  if (doubtOf(last) < TOLERABLE * tolerance) return tighter;
  if (Math.abs(parts.outrun) > Math.abs(parts.truncation) || adjoint.values.length < settings.modes) {
    const fits = adjoint.shapes[0].length * 2 ** task.model.mesh.dimension <= MOST_ADJOINT_UNKNOWNS;
    return fits ? { ...settings, refinements: settings.refinements + 1, adjoint: undefined } : undefined;
  }
  if (doubtOf(last) > HOPELESS * tolerance) return undefined;
  const mayGrow = task.modes === undefined && settings.modes < MOST_MODES;
  if (mayGrow) return { ...settings, modes: 2 * settings.modes, adjoint: undefined };
  // Part of what lies outside the modes is the error of steps that are too long for it.
  return settings.tolerance === tolerance ? tighter : undefined;
}
