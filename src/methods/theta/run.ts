import { simplexBasis } from "../../element/simplex-basis.ts";
import type { Pde } from "../../problem/pde.ts";
import type { MethodContext, MethodResult, StepPolynomial, Substep } from "../method.ts";
import { isRestingStep } from "../resting.ts";
import { beginOn } from "../variational/define.ts";
import { checkNetFlow } from "../variational/net-flow.ts";
import { withPressureInTime } from "../variational/pressure.ts";
import { endingOn, runBaseOf } from "../variational/run-base.ts";
import { Terms } from "../variational/terms.ts";
import { LINEAR_IN_TIME } from "./form.ts";
import { ThetaMarcher } from "./marcher.ts";
import { pairedTimes, SUBSTEPS } from "./substeps.ts";

function lineThrough(levels: Float64Array): StepPolynomial {
  const size = levels.length / 2;
  return { basis: simplexBasis(1, 1), levels: [levels.slice(0, size), levels.slice(size)] };
}

/**
 * Makes `ends` the start and the end of a macro step, with the mean pressures of the step before and of this one. A
 * substep's own pressure is of first order only.
 */
function moveOn({ pressure, fields }: Pde, ends: Float64Array, substeps: readonly Substep[]): void {
  const size = ends.length / 2;
  const before = ends.slice(size);
  const [first, last] = [substeps[0], substeps[substeps.length - 1]];
  ends.set(first.polynomial.levels[0]);
  ends.set(last.polynomial.levels[1], size);
  for (let at = pressure?.field ?? size; at < size; at += fields.length) {
    let sum = 0;
    for (const { start, end, polynomial } of substeps) sum += (end - start) * polynomial.levels[1][at];
    ends[at] = before[at];
    ends[size + at] = sum / (last.end - first.start);
  }
}

export async function runTheta(context: MethodContext): Promise<MethodResult> {
  const { model, observer, checkpoints, adapted, degree } = context;
  const { pde } = model;
  checkNetFlow(context);
  const base = runBaseOf(context, {});
  const { state, shocks, steps: wanted } = beginOn(base, new Terms(pde, degree, true), context);
  const times = adapted && !adapted.hasEvenSteps ? (adapted.times ?? pairedTimes(model, wanted)) : undefined;
  const [[start, end], steps] = [model.time as readonly [number, number], times ? times.length - 1 : wanted];
  const timeAfter = (done: number): number =>
    times?.[done] ?? (done === steps ? end : start + ((end - start) * done) / steps);
  const lengthOf = (step: number): number => (times ? times[step + 1] - times[step] : (end - start) / steps);
  const marcher = new ThetaMarcher(context, base, shocks);
  const ends = new Float64Array(2 * state.length);
  const shownAfter = (done: number): Float64Array =>
    withPressureInTime(pde, { time: LINEAR_IN_TIME }, ends, lengthOf(done - 1), done > 1 ? lengthOf(done - 2) : 0);

  let done = 0;
  await checkpoints?.follow(async (ledger) => {
    ledger.expect("steps", steps);
    done = ledger.count("stepsDone", done, steps);
    ledger.array("fields", state);
    if (pde.pressure) ledger.array("lastStep", ends);
    else ends.set(state, state.length);
    shocks?.carry(ledger);
    if (done < steps) await marcher.carry(ledger.hints("solver"), lengthOf(done));
  });
  while (done < steps) {
    const substeps: Substep[] = [];
    for await (const solved of marcher.macroStep(timeAfter(done), lengthOf(done), state)) {
      observer.slab(solved);
      const { start: from, length } = solved.substep;
      substeps.push({ start: from, end: from + length, polynomial: lineThrough(solved.solution.values) });
    }
    moveOn(pde, ends, substeps);
    const shown = shownAfter(++done);
    observer.step({
      start: timeAfter(done - 1),
      end: timeAfter(done),
      endValues: () => shown.slice(state.length),
      polynomial: () => lineThrough(shown),
      substeps: () => substeps,
    });
    if (shocks?.isActive) shocks.counts.stepsWithShockCapturing++;
    if (!marcher.isLinear && !isRestingStep(done, steps)) continue;
    marcher.forget();
    await checkpoints?.rest();
  }
  const values = shownAfter(steps).subarray(state.length);
  return { steps, counts: shocks?.counts, ...endingOn(base, SUBSTEPS * steps + 1, values) };
}
