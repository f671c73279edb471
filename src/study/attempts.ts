// Goals and probes of a run that changes its mesh, and solves each block of steps until it accepts the result.
import type { Refinable } from "../mesh/adaptive/refinable.ts";
import type { Space } from "../mesh/space.ts";
import type { Attempt, Step } from "../methods/method.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { own } from "../problem/checks.ts";
import { inPhase } from "../profile.ts";
import { type ForceMeter, forceMeters } from "./force-meter.ts";
import { Gauge } from "./gauge.ts";
import { GoalMeter } from "./goal-meter.ts";
import { linearBetween } from "./history.ts";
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
  histories?: Histories;
  private readonly spanGoals: Record<string, number> = {};
  /** The first block's, which take over the records of the later ones. */
  private forces: ForceMeter[] = [];

  constructor(
    private readonly plan: Plan,
    private readonly workspace: Workspace,
  ) {}

  /** Those that the last state alone does not give. */
  goals(endValues: Float64Array, time: number): Record<string, number> {
    const forces = this.forces.map((meter) => [meter.goal.name, meter.result(endValues, time)]);
    return { ...this.spanGoals, ...Object.fromEntries(forces) };
  }

  /** Its steps need the heap as it is now; accepting does not. */
  begin(refinable: Refinable, space: Space, initial: Float64Array, start: number): Attempt {
    const { model, options } = this.plan;
    const gauge = new Gauge(this.workspace, refinable.mesh, space, model.pde.fields.length);
    const goals = new GoalMeter(model, space, gauge, initial);
    const forces = forceMeters({ ...this.plan, adapted: { meshes: [refinable] } }, gauge, space, initial);
    const probes = new ProbeMeter(model, space, options.probe ?? []);
    const recorders = (options.histories ?? options.keep !== "ends") ? [goals, probes] : [];
    if (!this.histories) for (const recorder of recorders) recorder.record(initial, start);
    const isNeeded = recorders.length > 0 || model.goals.some(({ span, force }) => span || force);
    let previous = initial;
    const measure = (step: Step): void => {
      const values = step.endValues();
      const polynomial = linearBetween(previous, values);
      goals.add({ ...step, polynomial: () => polynomial });
      for (const meter of forces) meter.add(step, polynomial, true);
      for (const recorder of recorders) recorder.record(values, step.end);
      previous = values;
    };
    return {
      step: (step) => isNeeded && inPhase("measuring", () => measure(step)),
      accept: () => this.accept(goals, forces, probes),
    };
  }

  private accept(goals: GoalMeter, forces: ForceMeter[], probes: ProbeMeter): void {
    for (const [name, share] of Object.entries(goals.spanResults))
      this.spanGoals[name] = (own(this.spanGoals, name) ?? 0) + share;
    const ofForces = Object.fromEntries(forces.map(({ goal, record }) => [goal.name, record.history]));
    const histories = { goals: { ...goals.histories, ...ofForces }, probes: probes.histories };
    if (!this.histories) {
      [this.histories, this.forces] = [histories, forces];
      return;
    }
    for (const [k, { record }] of this.forces.entries()) record.total += forces[k].record.total;
    append(this.histories.goals, histories.goals);
    for (const [k, probe] of this.histories.probes.entries()) append(probe, histories.probes[k]);
  }
}
