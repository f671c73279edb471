// Meidner and Richter's (2014) estimate of the error in time of the fractional-step theta scheme.
import { oncePer } from "../../cache.ts";
import type { SolvedSlab } from "../../methods/method.ts";
import { fractionalStepTheta } from "../../methods/theta/method.ts";
import { breaksOf } from "../../methods/theta/substeps.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import type { Assessed, Estimator, Refinement } from "../estimator.ts";
import { halvedTimes, patchesOf, refinedTimes } from "./patches.ts";

const MOST_STEPS = 1e6;
/** Each step leaves about this share of the goal to round-off. */
const ROUND_OFF = Number.EPSILON;

/** One copy serves the estimates of all goals. */
const endOf = oncePer(({ solution: { values } }: SolvedSlab): Float64Array => values.slice(values.length / 2));

function next(cycles: readonly Assessed[], tolerance = 0): Refinement | string {
  const { task, finished, estimate } = cycles[cycles.length - 1];
  const { times, slabs, goals } = finished;
  if (tolerance > 0 && (estimate.size ?? 0) < ROUND_OFF * times.length * Math.abs(goals[task.goal?.name ?? ""]))
    return "that is round-off, which more steps would only add to. Raise --tol";
  if (times.length > MOST_STEPS) return `it has taken ${times.length - 1} steps. Use dg-time, which has higher orders`;
  const first = cycles[0].finished.times;
  const longestStep = first.reduce((most, time, k) => Math.max(most, time - (first[k - 1] ?? time)), 0);
  const patches = patchesOf(times, breaksOf(task.model));
  return {
    meshes: slabs?.map(({ refinable }) => refinable),
    times: refinedTimes(times, patches, estimate.stepIndicators as Float64Array, { tolerance, longestStep }),
  };
}

function* uniformly([{ finished }]: readonly Assessed[]): Generator<Refinement> {
  const meshes = finished.slabs?.map(({ refinable }) => refinable);
  for (let { times } = finished; ; ) {
    times = halvedTimes(times);
    yield { meshes, times };
  }
}

export const timeResidual: Estimator = {
  name: "time-residual",
  withGoal: "signed",
  leavesOut: "space",
  power: 1,
  suits: (method) => method === fractionalStepTheta,
  follow(task) {
    const kept: Float64Array[] = [];
    return {
      onSlab(solved) {
        const { values } = solved.solution;
        if (kept.length === 0) kept.push(values.slice(0, values.length / 2));
        if ((kept.length + 1) * kept[0].byteLength <= task.memory) kept.push(endOf(solved));
      },
      async finish(run) {
        const { estimateInTime } = await import("./sweep.ts");
        return withWorkspace(task.resources, (workspace) => estimateInTime(workspace, task, run, kept));
      },
    };
  },
  next,
  uniformly,
};
