import { InputError, SolverError } from "../../errors.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { brokenSpace } from "../../mesh/space.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint } from "../../problem/pde.ts";
import { isZero } from "../../symbolic/graph.ts";
import { DEFAULT_CFL, type Method, type MethodContext, type MethodResult, NEEDS_TIME } from "../method.ts";
import { Marcher } from "./marcher.ts";

/** A half step times the source's rate: where the explicit midpoint rule turns unstable, and where it is accurate. */
const REACTION_LIMIT = 2;
const REACTION_PER_CFL = 0.25;
/** Where waves do not set the step, there is at least one for this many cells across the mesh. */
const CELLS_PER_STEP = 4;
/** A run that would need more half steps than this has had its step collapse. */
const MOST_HALF_STEPS = 1e10;

/** Gives the time at which the next half step ends. `taken` counts those before it. */
type Clock = (taken: number) => number;

function equalSteps(marcher: Marcher, [start, end]: readonly [number, number], steps: number): Clock {
  const delta = (end - start) / (2 * steps);
  return (taken) => {
    const { signal, reaction } = marcher.rates;
    const excess = delta * Math.max(signal, reaction / REACTION_LIMIT);
    if (excess > 1 + 1e-9) {
      const cause =
        delta * signal > 1
          ? `its CFL number is ${formatNumber(delta * signal)} at ${marcher.tightestPlace}, above the limit of 1`
          : `at t = ${formatNumber(marcher.time)} the source changes the solution at the rate ${formatNumber(reaction)}`;
      const safeSteps = Math.ceil((steps * excess) / DEFAULT_CFL);
      const remedy = `A safe step is dt = ${formatNumber((end - start) / safeSteps)} (${safeSteps} steps); or give none, and it is chosen.`;
      const message = `The step dt = ${formatNumber(2 * delta)} is too long for cese: ${cause}. ${remedy}`;
      throw taken === 0 ? new InputError(message) : new SolverError(message);
    }
    return taken + 1 === 2 * steps ? end : start + (taken + 1) * delta;
  };
}

/** Each half step is as long as the present state allows, evened out over the time that is left. */
function automaticSteps(marcher: Marcher, model: Model, [start, end]: readonly [number, number], cfl: number): Clock {
  if (cfl > 1)
    throw new InputError(
      `The CFL number ${cfl} is above the stable limit of cese, which is 1. A safe one is ${DEFAULT_CFL}.`,
    );
  const across = cellCount(model.mesh) ** (1 / model.mesh.dimension);
  const restingRate = (2 * DEFAULT_CFL * Math.max(across / CELLS_PER_STEP, 4)) / (end - start);
  const hasSource = !model.pde.source.every(isZero);
  return (taken) => {
    const { signal, reaction } = marcher.rates;
    const rate = Math.max(signal, reaction / REACTION_PER_CFL, signal === 0 || hasSource ? restingRate : 0);
    const least = Math.max(1, Math.ceil((((end - marcher.time) * rate) / cfl) * (1 - 1e-10)));
    const left = least + ((least + taken) % 2);
    const next = left === 1 ? end : marcher.time + (end - marcher.time) / left;
    if (left <= MOST_HALF_STEPS && next > marcher.time) return next;
    throw new SolverError(
      `The stable step has fallen to ${formatNumber((2 * cfl) / rate)} at ${marcher.tightestPlace}. ` +
        "The solution may be blowing up. If it is only stiff, use an implicit method such as dg-time.",
    );
  };
}

async function run({ model, workspace, observer, stepping, options }: MethodContext): Promise<MethodResult> {
  const time = model.time as readonly [number, number];
  const marcher = new Marcher(workspace, model, {
    alpha: options.alpha as number,
    cflInsensitive: options.cflInsensitive as boolean,
  });
  const clock =
    stepping.steps === undefined
      ? automaticSteps(marcher, model, time, stepping.cfl ?? DEFAULT_CFL)
      : equalSteps(marcher, time, stepping.steps);
  const endValues = (): Float64Array => marcher.vertexValues();
  const initialTotals = marcher.totals();
  observer.begin(model.mesh, brokenSpace(model.mesh, 1), endValues);
  let steps = 0;
  for (; marcher.time < time[1]; steps++) {
    await workspace.breathe();
    const start = marcher.time;
    for (const half of [0, 1]) marcher.halfStepTo(clock(2 * steps + half));
    observer.step({ start, end: marcher.time, endValues });
  }
  // A value and a gradient per cell and field, at the start and after each half step.
  const unknowns = cellCount(model.mesh) * model.pde.fields.length * (1 + model.mesh.dimension) * (2 * steps + 1);
  return { steps, unknowns, endValues, totals: marcher.totals().map((total, field) => [initialTotals[field], total]) };
}

/** The space-time conservation element and solution element method. Chang (1995). */
export const cese: Method = {
  name: "cese",
  summary: "explicit conservation element and solution element scheme; captures shocks",
  degrees: [1, 1],
  marching: "explicit",
  options: {
    alpha: {
      description: "damping of oscillations: 0 for smooth solutions, 2 for strong shocks",
      fallback: 1,
      bounds: [0, 20],
    },
    cflInsensitive: {
      description: "keep small steps from smearing; false is the classical a-alpha scheme",
      fallback: true,
    },
  },
  refusal({ time, pde }) {
    const constraint = pde.fieldNames.find((_, field) => isConstraint(pde, field));
    if (!time) return NEEDS_TIME;
    return (
      constraint && `is explicit, so it needs a time derivative in every row, and the storage of ${constraint} is 0`
    );
  },
  run,
};
