// Chooses and checks the steps of the explicit methods, each of which is two half steps.

import { InputError, SolverError } from "../../errors.ts";
import type { Ledger } from "../../ledger.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { linearise } from "../../problem/linearisation.ts";
import type { Model } from "../../problem/model.ts";
import { hasSwitchedSource, isConstraint } from "../../problem/pde.ts";
import { inPhase } from "../../profile.ts";
import { binding } from "../../symbolic/algebra.ts";
import { TIME } from "../../symbolic/calculus.ts";
import { dependsOn, isZero } from "../../symbolic/graph.ts";
import { type MethodContext, NEEDS_TIME, regionsRefusal, type Step, secondOrderRefusal } from "../method.ts";

/** A half step times the source's rate: where the explicit midpoint rule turns unstable, and where it is accurate. */
const REACTION_LIMIT = 2;
const REACTION_AT_SAFE_STEP = 0.2;
/**
 * The same for a source that the state switches on. What it adds in a longer half step can switch it on in the next
 * cell too, and so start a false front that runs at the speed of the mesh.
 */
const SWITCHED_REACTION_AT_SAFE_STEP = 0.01;
/** Where waves do not set the step, there is at least one for this many cells across the mesh. */
const CELLS_PER_STEP = 4;
/** The safety margin covers waves that speed up by this factor during a half step. */
const TOLERATED_RISE = 1.05;
/** A run that would need more half steps than this has had its step collapse. */
const MOST_HALF_STEPS = 1e10;

export interface Rates {
  /** A half step times this is the CFL number. */
  readonly signal: number;
  /** A half step times this is the change that the source can make. */
  readonly reaction: number;
  /** Replaces `signal` in the choice of a step, where accuracy asks for more than stability. */
  readonly wanted?: number;
}

export interface Marching {
  readonly time: number;
  readonly rates: Rates;
  /** Where the CFL number is greatest. */
  readonly tightestPlace: string;
  halfStepTo(time: number): void;
  /** What the rates would be if the state stayed as it is while coefficients and data move on. */
  ratesAt?(time: number): Rates;
  /** Saves or loads the state between two steps, at a time that the clock has saved or loaded. */
  carry(ledger: Ledger, time: number): void | Promise<void>;
}

/** A scheme's CFL numbers. */
export interface Stability {
  /** As messages call the scheme. */
  readonly name: string;
  readonly limit: number;
  readonly safe: number;
}

export function carryRates(ledger: Ledger, { signal, reaction, wanted = signal }: Rates): Required<Rates> {
  return {
    signal: ledger.number("signal", signal, 0),
    reaction: ledger.number("reaction", reaction, 0),
    wanted: ledger.number("wanted", wanted, 0),
  };
}

/** Gives the time at which the next half step ends. `taken` counts those before it. */
type Clock = (taken: number) => number;
type Span = readonly [number, number];

function equalSteps(marcher: Marching, { name, limit, safe }: Stability, [start, end]: Span, steps: number): Clock {
  const delta = (end - start) / (2 * steps);
  return (taken) => {
    const { signal, reaction } = marcher.rates;
    const excess = delta * Math.max(signal / limit, reaction / REACTION_LIMIT);
    if (excess > 1 + 1e-9) {
      const cause =
        delta * signal > limit
          ? `its CFL number is ${formatNumber(delta * signal)} at ${marcher.tightestPlace}, above the limit of ${formatNumber(limit)}`
          : `at t = ${formatNumber(marcher.time)} the source changes the solution at the rate ${formatNumber(reaction)}`;
      const safeSteps = Math.ceil(((steps * excess * limit) / safe) * (1 - 1e-10));
      const remedy = `A safe step is dt = ${formatNumber((end - start) / safeSteps)} (${safeSteps} steps); or give none, and it is chosen.`;
      const message = `The step dt = ${formatNumber(2 * delta)} is too long for ${name}: ${cause}. ${remedy}`;
      throw taken === 0 ? new InputError(message) : new SolverError(message);
    }
    return taken + 1 === 2 * steps ? end : start + (taken + 1) * delta;
  };
}

/** Whether waves can speed up without the state's doing, so that the present speed says little of the next. */
function isDrivenInTime({ pde, conditions }: Model): boolean {
  const { waveSpeed, diffusivity } = linearise(pde);
  const outside = conditions.flatMap((condition) => (condition.kind === "value" ? [condition.outside] : []));
  const bounds = [pde.fields, ...outside].flatMap((state) =>
    [waveSpeed, diffusivity].map(binding([pde.fields, state])),
  );
  return dependsOn(bounds, (leaf) => leaf === TIME);
}

/** Each half step is as long as the present state allows, evened out over the time that is left. */
function automaticSteps(marcher: Marching, { name, limit, safe }: Stability, model: Model, cfl: number): Clock {
  if (cfl > limit) {
    throw new InputError(
      `The CFL number ${cfl} is above the stable limit of ${name}, which is ${formatNumber(limit)}. A safe one is ${formatNumber(safe)}.`,
    );
  }
  const [start, end] = model.time as Span;
  const across = cellCount(model.mesh) ** (1 / model.mesh.dimension);
  const restingRate = (2 * safe * Math.max(across / CELLS_PER_STEP, 4)) / (end - start);
  const isDriven = isDrivenInTime(model);
  const isPaced = isDriven || !model.pde.source.every(isZero);
  const reactionShare = hasSwitchedSource(model.pde) ? SWITCHED_REACTION_AT_SAFE_STEP : REACTION_AT_SAFE_STEP;
  const rateOf = ({ signal, reaction, wanted = signal }: Rates): number =>
    Math.max(wanted, (reaction * safe) / reactionShare, signal === 0 || isPaced ? restingRate : 0);
  const endAt = (rate: number, taken: number): number => {
    const least = Math.max(1, Math.ceil((((end - marcher.time) * rate) / cfl) * (1 - 1e-10)));
    const left = least + ((least + taken) % 2);
    const next = left === 1 ? end : marcher.time + (end - marcher.time) / left;
    if (left <= MOST_HALF_STEPS && next > marcher.time) return next;
    throw new SolverError(
      `The stable step has fallen to ${formatNumber((2 * cfl) / rate)} at ${marcher.tightestPlace}. ` +
        "The solution may be blowing up. If it is only stiff, use an implicit method such as dg-time.",
    );
  };
  return (taken) => {
    const rate = rateOf(marcher.rates);
    const next = endAt(rate, taken);
    const ahead = isDriven && marcher.ratesAt ? rateOf(marcher.ratesAt(next)) : 0;
    return ahead > TOLERATED_RISE * rate ? endAt(ahead, taken) : next;
  };
}

/** Takes the marcher to the end of the run, and returns the number of steps. It adds to `counts` what to tell of them. */
export async function march(
  { model, workspace, observer, stepping, checkpoints }: MethodContext,
  marcher: Marching,
  stability: Stability,
  output: Pick<Step, "endValues" | "polynomial" | "held">,
  counts: Record<string, number> = {},
): Promise<number> {
  const span = model.time as Span;
  const clock =
    stepping.steps === undefined
      ? automaticSteps(marcher, stability, model, stepping.cfl ?? stability.safe)
      : equalSteps(marcher, stability, span, stepping.steps);
  const isWatched = stepping.steps !== undefined && hasSwitchedSource(model.pde);
  let steps = 0;
  await checkpoints?.follow((ledger) => {
    steps = ledger.count("stepsDone", steps, stepping.steps);
    ledger.record("counts", counts);
    const time = ledger.number("time", marcher.time, ...span);
    if (stepping.steps !== undefined && Math.round((stepping.steps * (time - span[0])) / (span[1] - span[0])) !== steps)
      ledger.misfit("time", time);
    return marcher.carry(ledger, time);
  });
  while (marcher.time < span[1]) {
    await workspace.breathe();
    const start = marcher.time;
    for (const half of [0, 1]) inPhase("stepping", () => marcher.halfStepTo(clock(2 * steps + half)));
    if (isWatched && (marcher.time - start) * marcher.rates.reaction > 2 * SWITCHED_REACTION_AT_SAFE_STEP * (1 + 1e-9))
      counts.stepsLongEnoughToSwitchTheSourceFalsely = (counts.stepsLongEnoughToSwitchTheSourceFalsely ?? 0) + 1;
    observer.step({ start, end: marcher.time, ...output });
    steps++;
    if (checkpoints) await checkpoints.rest();
  }
  return steps;
}

export function explicitRefusal(model: Model): string | undefined {
  const { time, pde } = model;
  const constraint = pde.fieldNames.find((_, field) => isConstraint(pde, field));
  if (!time) return NEEDS_TIME;
  if (!constraint) return secondOrderRefusal(model) ?? regionsRefusal(model);
  return `is explicit, so it needs a time derivative in every row, and the storage of ${constraint} is 0`;
}
