// The residual of one block, weighted by the adjoint. Verdugo, Parés and Díez (2014), equations 13 to 16 and 25.
import { combination } from "../../linalg/summation.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { sumOf } from "../dual/partition.ts";
import { goalInstants, type ModalAdjoint } from "./adjoint.ts";
import { LevelSums, newShares, type Shares } from "./level-sums.ts";
import type { Motion, Stage } from "./stage.ts";
import type { Weigher } from "./weigher.ts";

export interface BlockError {
  /** By cell, with signs. They sum to `inSpace`. */
  readonly indicators: Float64Array;
  readonly inSpace: number;
  readonly inTime: number;
  /** The block's share of the goal: of the solution's projection on the modes, and of the modes' own exact motion. */
  readonly projected: number;
  readonly modal: number;
}

/** Sum 2 i goes with mode i into m, and sum 2 i + 1 into a. Then comes one for each term of the goal. */
export class BlockResidual {
  private readonly sums: LevelSums;
  /** By term of the load and by mode, the integral of their factors in time. */
  private readonly impulses: Float64Array[];
  private readonly ofData: Float64Array;
  /** By mode, what turns the factor of u_t = v into one on a + shift m. */
  private readonly compliances: readonly number[];

  constructor(
    private readonly stage: Stage,
    private readonly weigher: Weigher,
    private readonly adjoint: ModalAdjoint,
  ) {
    const { values, structure, shift } = adjoint;
    this.sums = new LevelSums(stage, 2 * values.length + structure.outputs.length);
    this.impulses = structure.loads.map(() => new Float64Array(values.length));
    this.ofData = weigher.newSums();
    this.compliances = values.map((value) => 1 / (value + shift));
  }

  add(start: number, end: number, [, velocity]: Motion): void {
    const { adjoint } = this;
    const { structure, rayleigh, shift, rule } = adjoint;
    const [count, step] = [adjoint.values.length, end - start];
    // The factors' integrals against the hat functions of the step's two ends.
    const moments = [new Float64Array(2 * count), new Float64Array(2 * count)];
    for (const { time, weight } of rule.over(start, end)) {
      const [factors, phase] = [adjoint.at(time), (time - start) / step];
      for (let k = 0; k < factors.length; k++) {
        moments[0][k] += weight * (1 - phase) * factors[k];
        moments[1][k] += weight * phase * factors[k];
      }
      this.addLoads(time, weight, factors.subarray(count));
    }
    const instants = goalInstants(adjoint, start, end);
    const [early, late] = moments.map((own, side): Shares => {
      const [onDisplacement, onVelocity] = newShares(2 * count + structure.outputs.length);
      const slope = (side === 0 ? -1 : 1) / step;
      for (let mode = 0, k = count; mode < count; mode++, k++) {
        const drift = slope * (moments[0][mode] + moments[1][mode]) * this.compliances[mode];
        const lag = own[mode] * this.compliances[mode];
        onDisplacement[2 * mode] = shift * drift;
        onVelocity[2 * mode] = slope * (moments[0][k] + moments[1][k]) + rayleigh.mass * own[k] - shift * lag;
        onDisplacement[2 * mode + 1] = own[k] + drift;
        onVelocity[2 * mode + 1] = rayleigh.stiffness * own[k] - lag;
      }
      for (const [term, { of, factorAt }] of structure.outputs.entries()) {
        for (const { time, weight } of instants) {
          const hat = side === 0 ? end - time : time - start;
          (of === "field" ? onDisplacement : onVelocity)[2 * count + term] += (weight * factorAt(time) * hat) / step;
        }
      }
      return [onDisplacement, onVelocity];
    });
    this.sums.add(step, early, late, velocity);
  }

  finish(last: Motion): BlockError {
    const { stage, weigher, adjoint, ofData } = this;
    const { shapes, structure } = adjoint;
    const sumAt = this.sums.finish(last);
    const none = new Float64Array(stage.entry[0].length);
    const weighPair = (
      into: Float64Array,
      weight: Float64Array,
      first: Float64Array,
      second: Float64Array = none,
    ): void => {
      weigher.setWeight(weight);
      stage.setPair(first, second);
      weigher.pair(into);
    };
    const [ofSteps, ofGoal, ofStart, ofStartData] = [0, 1, 2, 3].map(() => weigher.newSums());
    for (const [mode, shape] of shapes.entries()) weighPair(ofSteps, shape, sumAt(2 * mode), sumAt(2 * mode + 1));
    for (const [term, own] of adjoint.outputs.entries())
      weighPair(ofGoal, combination(own, shapes), sumAt(2 * shapes.length + term));
    for (const [term, impulse] of this.impulses.entries()) {
      if (impulse.every((own) => own === 0)) continue;
      weigher.setWeight(combination(impulse, shapes));
      weigher.loads[term](ofData);
    }
    for (const [half, weighData] of weigher.initial.entries()) {
      const factors = adjoint.at(structure.model.time?.[0] ?? 0).subarray(half * shapes.length);
      weighPair(ofStart, combination(factors, shapes), stage.entry[half]);
      weighData(ofStartData);
    }
    const [indicators, inTime] = [0, 1].map(() => new Float64Array(cellCount(stage.body.mesh)));
    for (const sums of [ofSteps, ofData, ofStart, ofStartData]) {
      weigher.gather(sums, 0, indicators);
      // No step can mend what the initial data lose to the mesh.
      weigher.gather(sums, 1, sums === ofSteps || sums === ofData ? inTime : indicators);
    }
    const modal = sumOf(ofData) + sumOf(ofStartData);
    return { indicators, inSpace: sumOf(indicators), inTime: sumOf(inTime), projected: -sumOf(ofGoal), modal };
  }

  private addLoads(time: number, weight: number, factors: Float64Array): void {
    const { adjoint, weigher, stage } = this;
    for (const [term, { factorAt, moves }] of adjoint.structure.loads.entries()) {
      const share = weight * factorAt(time);
      if (share === 0) continue;
      if (!moves) {
        for (let mode = 0; mode < factors.length; mode++) this.impulses[term][mode] += share * factors[mode];
        continue;
      }
      stage.union.slab.instant = time;
      weigher.setWeight(
        combination(
          factors.map((own) => share * own),
          adjoint.shapes,
        ),
      );
      weigher.loads[term](this.ofData);
    }
  }
}
