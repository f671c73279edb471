// A force from the residual, step by step. Within a step it is the polynomial that has the residual's moments in time.

import { range } from "../element/cell.ts";
import { gaussJacobi } from "../element/jacobi.ts";
import { type SimplexBasis, simplexBasis } from "../element/simplex-basis.ts";
import type { Ledger } from "../ledger.ts";
import { NO_TIES, type TiedSpace } from "../mesh/adaptive/refinable.ts";
import { continuousSpace, type Space } from "../mesh/space.ts";
import type { Step, StepPolynomial } from "../methods/method.ts";
import { reactionOn } from "../methods/variational/reaction.ts";
import type { BoundGoal } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import { carrySeries } from "./checkpoint/histories.ts";
import type { Gauge } from "./gauge.ts";
import { type NodalValues, valuesDuring } from "./history.ts";
import { finite } from "./measures.ts";
import type { TimeSeries } from "./results.ts";
import type { Plan } from "./settings.ts";

/** All that a meter has gathered. */
export interface ForceRecord {
  stored: number;
  total: number;
  /** By step: where its force is most accurate, and the value there. Unless histories are kept, the last two. */
  readonly history: TimeSeries;
}

export class ForceMeter {
  record: ForceRecord;
  private readonly balances: readonly (() => number[])[];
  private readonly storedNow: () => number[];

  constructor(
    private readonly model: Model,
    readonly goal: BoundGoal,
    private readonly gauge: Gauge,
    hats: TiedSpace,
    initial: Float64Array,
  ) {
    const { weight, integrals, stored } = reactionOn(model, goal, gauge.slab, gauge.mesh, hats);
    [this.storedNow, ...this.balances] = [stored, ...integrals].map(({ region, expr }) =>
      gauge.compileOver(region, [{ integral: expr }], { adjoint: weight }),
    );
    const before = model.time ? this.read(initial, model.time[0]).stored : 0;
    this.record = { stored: before, total: 0, history: { times: [], values: [] } };
  }

  add({ start, end, substeps }: Step, polynomial: StepPolynomial, keepsHistory: boolean): void {
    const { record, goal } = this;
    const isContinuous = polynomial.basis.nodes[0][0] === 0;
    const tests = simplexBasis(1, polynomial.basis.degree - Number(isContinuous), "radau");
    const forces = range(tests.degree + 1).fill(0);
    for (const part of substeps?.() ?? [{ start, end, polynomial }]) {
      const length = part.end - part.start;
      const { stored } = this.read(part.polynomial.levels[polynomial.levels.length - 1], part.end);
      for (const [k, own] of this.nodalForces(part.start, length, part.polynomial, tests, stored).entries())
        forces[k] += (length / (end - start)) * own;
      record.stored = stored;
    }
    const { times, values } = record.history;
    // The one value of a step that is linear in time belongs to its middle.
    times.push(isContinuous && tests.degree === 0 ? (start + end) / 2 : end);
    values.push(forces[tests.degree]);
    if (!keepsHistory) for (const list of [times, values]) list.splice(0, list.length - 2);
    const [from, to] = [Math.max(start, goal.span?.start ?? end), Math.min(end, goal.span?.end ?? start)];
    const { points, weights } = gaussJacobi(tests.degree + 1);
    for (const [n, point] of from < to ? points.entries() : []) {
      const shapes = tests.evaluate([(from + point * (to - from) - start) / (end - start)], []);
      record.total += weights[n] * (to - from) * shapes.reduce((sum, shape, k) => sum + shape * forces[k], 0);
    }
  }

  carry(ledger: Ledger): void {
    const { record } = this;
    record.stored = ledger.number("momentum", record.stored);
    record.total = ledger.number("soFar", record.total);
    carrySeries(ledger, record.history);
  }

  result(endValues: Float64Array, time: number): number {
    return finite(this.valueAt(endValues, time), `The goal "${this.goal.name}"`, time, "Check its direction.");
  }

  private valueAt(endValues: Float64Array, time: number): number {
    const { total, history } = this.record;
    if (!this.model.time) return this.read(endValues, time).balance;
    if (this.goal.span) return total * this.goal.span.factor;
    const [[early, late], [before, last]] = [history.times.slice(-2), history.values.slice(-2)];
    return late === undefined ? before : last + ((last - before) * (time - late)) / (late - early);
  }

  /** The force is `balance` less the rate of change of `stored`. */
  private read(values: Float64Array | NodalValues, time: number): { balance: number; stored: number } {
    this.gauge.load(values, time);
    return { balance: this.balances.reduce((sum, own) => sum + own()[0], 0), stored: this.storedNow()[0] };
  }

  /** Radau's nodes make the tests orthogonal. Integrating by parts takes in a jump at the step's start. */
  private nodalForces(
    start: number,
    length: number,
    step: StepPolynomial,
    tests: SimplexBasis,
    storedAtEnd: number,
  ): number[] {
    const { points, weights } = gaussJacobi(step.basis.degree + 1);
    const readings = points.map((point) => this.read(valuesDuring(step, point), start + point * length));
    return range(tests.degree + 1).map((k) => {
      let moment = this.record.stored * tests.evaluate([0], [])[k] - storedAtEnd * tests.evaluate([1], [])[k];
      let mass = 0;
      for (const [n, point] of points.entries()) {
        const [shape, slope] = [[], [0]].map((axes) => weights[n] * tests.evaluate([point], axes)[k]);
        moment += length * shape * readings[n].balance + slope * readings[n].stored;
        mass += length * shape;
      }
      return moment / mass;
    });
  }
}

/**
 * For the forces that the residual gives: those of methods that are continuous in space, on one mesh. The others are
 * integrals of the stress like any goal.
 */
export function forceMeters({ model, adapted }: Plan, gauge: Gauge, space: Space, initial: Float64Array): ForceMeter[] {
  const goals = model.goals.filter(({ force }) => force);
  const refinable = adapted?.meshes?.[0];
  const isOnOneMesh = (refinable?.mesh ?? gauge.mesh) === gauge.mesh;
  if (goals.length === 0 || space.isBroken || !isOnOneMesh) return [];
  const hats = refinable?.spaceOf(1) ?? { space: continuousSpace(gauge.mesh, 1), ties: NO_TIES };
  return goals.map((goal) => new ForceMeter(model, goal, gauge, hats, initial));
}
