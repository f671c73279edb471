// Goals and probes of a run that changes its mesh, and solves each block of steps until it accepts the result.
import type { Mesh } from "../mesh/mesh.ts";
import type { Space } from "../mesh/space.ts";
import type { Attempt } from "../methods/method.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { inPhase } from "../profile.ts";
import { Gauge } from "./gauge.ts";
import { GoalMeter } from "./goal-meter.ts";
import { ProbeMeter } from "./probe-meter.ts";
import type { Histories, TimeSeries } from "./results.ts";
import type { Plan } from "./settings.ts";

function append(all: Record<string, TimeSeries>, more: Record<string, TimeSeries>): void {
  for (const [name, { times, values }] of Object.entries(all)) {
    for (const time of more[name].times) times.push(time);
    for (const value of more[name].values) values.push(value);
  }
}

export class Attempts {
  /** Of the accepted steps. */
  readonly spanGoals: Record<string, number>;
  histories?: Histories;

  constructor(
    private readonly plan: Plan,
    private readonly workspace: Workspace,
  ) {
    this.spanGoals = Object.fromEntries(plan.model.goals.filter(({ span }) => span).map(({ name }) => [name, 0]));
  }

  /** Its steps need the heap as it is now; accepting does not. */
  begin(mesh: Mesh, space: Space, initial: Float64Array, start: number): Attempt {
    const { model, options } = this.plan;
    const goals = new GoalMeter(model, space, new Gauge(this.workspace, mesh, space, model.pde.fields.length), initial);
    const probes = new ProbeMeter(model, space, options.probe ?? []);
    const recorders = (options.histories ?? options.keep !== "ends") ? [goals, probes] : [];
    if (!this.histories) for (const recorder of recorders) recorder.record(initial, start);
    return {
      step: (step) =>
        inPhase("measuring", () => {
          let values: Float64Array | undefined;
          const endValues = (): Float64Array => (values ??= step.endValues());
          goals.add({ ...step, endValues });
          for (const recorder of recorders) recorder.record(endValues(), step.end);
        }),
      accept: () => {
        for (const [name, share] of Object.entries(goals.spanResults)) this.spanGoals[name] += share;
        if (!this.histories) this.histories = { goals: goals.histories, probes: probes.histories };
        else {
          append(this.histories.goals, goals.histories);
          for (const [k, own] of this.histories.probes.entries()) append(own, probes.histories[k]);
        }
      },
    };
  }
}
