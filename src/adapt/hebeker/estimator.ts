import { sdfem } from "../../methods/sdfem/method.ts";
import type { Estimator, Follower, Task } from "../estimator.ts";
import type { ExactEnd } from "./estimate.ts";
import { FIRST_DIFFUSION, nextRun, uniformRuns } from "./outer-loop.ts";

function follow(task: Task, exactEnd?: ExactEnd): Follower {
  const kept: Float64Array[] = [];
  // An adapted run keeps its slabs itself.
  let room = task.adapted ? 0 : task.memory;
  return {
    onSlab({ solution: { values } }) {
      room -= values.byteLength;
      if (room >= 0) kept.push(values.slice());
      else kept.length = 0;
    },
    async finish(run) {
      const { estimateRun } = await import("./estimate.ts");
      return estimateRun(task, run, run.slabs?.map(({ solution }) => solution.values) ?? kept, exactEnd);
    },
  };
}

export function hebekerWith(exactEnd?: ExactEnd): Estimator {
  return {
    name: "hebeker",
    withGoal: "bound",
    withoutGoal:
      "The estimate is of the L2 error of all fields together at the end time. It is a loose bound, usually a few times too large.",
    power: 1,
    followsPlainRuns: true,
    firstOptions: { streamlineDiffusion: FIRST_DIFFUSION },
    suits: (method) => method === sdfem,
    follow: (task) => follow(task, exactEnd),
    next: nextRun,
    uniformly: uniformRuns,
  };
}

/** Norms of the residuals, weighted by a computed dual solution. Hebeker and Rannacher (1999). */
export const hebeker: Estimator = hebekerWith();
