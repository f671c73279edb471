import { gaussJacobi } from "../element/jacobi.ts";
import type { Ledger } from "../ledger.ts";
import type { Space } from "../mesh/space.ts";
import type { Step, StepPolynomial } from "../methods/method.ts";
import { type BoundGoal, findPoint } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import type { Gauge } from "./gauge.ts";
import { linearBetween, type NodalValues, valuesDuring } from "./history.ts";
import { finite } from "./measures.ts";
import type { TimeSeries } from "./results.ts";
import { sampler } from "./sampling.ts";

interface Meter {
  readonly goal: BoundGoal;
  read(values: Float64Array | NodalValues, time: number): number;
  total: number;
  readonly history: TimeSeries;
}

/** Evaluates a problem's goals; those over a span of time step by step, as the run goes. */
export class GoalMeter {
  private readonly meters: Meter[];

  constructor(
    model: Model,
    space: Space,
    gauge: Gauge,
    private previous: Float64Array,
  ) {
    this.meters = model.goals.map((goal) => {
      const history: TimeSeries = { times: [], values: [] };
      if (goal.point) {
        const reader = sampler(model.pde, space, [goal.expr])(findPoint(space.mesh, goal.point, ["goals", goal.name]));
        const read: Meter["read"] = (values, time) =>
          reader(typeof values === "function" ? values : (index) => values[index], time)[0];
        return { goal, total: 0, history, read };
      }
      const integrate = gauge.compile([{ integral: goal.expr }], goal.boundary);
      const read: Meter["read"] = (values, time) => {
        gauge.load(values, time);
        return integrate()[0];
      };
      return { goal, total: 0, history, read };
    });
  }

  add(step: Step): void {
    if (!this.meters.some(({ goal }) => goal.span && goal.span.end > step.start)) return;
    for (const { start, end, polynomial } of step.substeps?.() ?? [])
      this.add({ start, end, endValues: step.endValues, polynomial: () => polynomial });
    if (step.substeps) return;
    const { points, weights, valuesAt } = this.ruleFor(step);
    for (const meter of this.meters) {
      const { span } = meter.goal;
      const [from, to] = [Math.max(step.start, span?.start ?? Infinity), Math.min(step.end, span?.end ?? -Infinity)];
      if (from >= to) continue;
      points.forEach((point, k) => {
        const time = from + point * (to - from);
        const values = valuesAt((time - step.start) / (step.end - step.start));
        meter.total += weights[k] * (to - from) * this.checked(meter, values, time);
      });
    }
  }

  /** Adds to every history. An entry may not be finite, since a goal need only be so where it is taken. */
  record(values: Float64Array, time: number): void {
    for (const { read, history } of this.meters) {
      history.times.push(time);
      history.values.push(read(values, time));
    }
  }

  get histories(): Record<string, TimeSeries> {
    return Object.fromEntries(this.meters.map(({ goal, history }) => [goal.name, history]));
  }

  /** The goals over a span of time, as far as the steps have come. */
  get spanResults(): Record<string, number> {
    return Object.fromEntries(
      this.meters.flatMap(({ goal, total }) => (goal.span ? [[goal.name, total * goal.span.factor]] : [])),
    );
  }

  carry(ledger: Ledger): void {
    const spanning = this.meters.filter(({ goal }) => goal.span);
    for (const meter of spanning) meter.total = ledger.part("goalsSoFar").number(meter.goal.name, meter.total);
    if (spanning.length > 0) this.previous = ledger.list("lastValues", this.previous, this.previous.length);
  }

  results(endValues: Float64Array, time: number): Record<string, number> {
    const valueFor = (meter: Meter): number =>
      meter.goal.span ? meter.total * meter.goal.span.factor : this.checked(meter, (index) => endValues[index], time);
    return Object.fromEntries(this.meters.map((meter) => [meter.goal.name, valueFor(meter)]));
  }

  private ruleFor(step: Step): { points: readonly number[]; weights: number[]; valuesAt(phase: number): NodalValues } {
    if (step.held) {
      const { values, phases } = step.held(step.start, step.end);
      return { points: phases, weights: phases.map(() => 1 / phases.length), valuesAt: () => (index) => values[index] };
    }
    const polynomial: StepPolynomial = step.polynomial?.() ?? linearBetween(this.previous, step.endValues());
    this.previous = polynomial.levels[polynomial.levels.length - 1];
    return { ...gaussJacobi(polynomial.basis.degree + 1), valuesAt: (phase) => valuesDuring(polynomial, phase) };
  }

  private checked(meter: Meter, values: NodalValues, time: number): number {
    return finite(meter.read(values, time), `The goal "${meter.goal.name}"`, time, "Check its formula.");
  }
}
