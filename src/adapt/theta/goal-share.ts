// A goal as the run measures it: its derivative on each substep, and the error of carrying means on to the end time.

import { simplexBasis } from "../../element/simplex-basis.ts";
import { combination } from "../../linalg/summation.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import type { Space } from "../../mesh/space.ts";
import type { ThetaStep } from "../../methods/theta/substeps.ts";
import type { SlabSolver } from "../../methods/variational/slab-solver.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { extrudeSpace } from "../../slab/layers.ts";
import { goalOnSlab, type SlabGoal } from "../dual/goal.ts";
import { joined } from "./weigher.ts";

/** The step before the last two shows how the means curve. */
const MEANS_KEPT = 3;

export interface ShareSetting {
  readonly model: Model;
  readonly goal: BoundGoal;
  readonly times: readonly number[];
  /** As the run reports them. */
  readonly endValues: Float64Array;
  /** Of degree 1 in space. */
  readonly hats: TiedSpace;
}

function quadratic(levels: Float64Array): Float64Array {
  const ends = [levels.subarray(0, levels.length / 2), levels.subarray(levels.length / 2)];
  return joined([ends[0], combination([0.5, 0.5], ends), ends[1]]);
}

function innerProduct(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

/** A force or a pressure at the end time lies on the line through the means of the last two steps. */
export class GoalShare {
  private readonly onSlab: SlabGoal;
  /** Of a goal at the end, by the end values: first the pressure, and then the other fields. */
  private slopes?: [Float64Array, Float64Array];
  /** From the last step backwards. */
  private readonly means = new Float64Array(MEANS_KEPT);

  /** The solver's slab must lie on the substep that is asked about. */
  constructor(
    private readonly setting: ShareSetting,
    { state, form, discretisation }: SlabSolver,
    richSpace: Space,
  ) {
    const { model, goal, times, hats } = setting;
    const whole = { start: times[0], end: times[times.length - 1], factor: 1 };
    const own = goal.force ? { ...goal, span: goal.span ?? whole } : goal;
    const { slab, mesh, solution } = state;
    this.onSlab = goalOnSlab(
      { model, goal: own, times: [], chain: { count: 1, marches: true, isLayered: true } },
      {
        form,
        ends: discretisation.ends,
        state: { slab, mesh, solution: { ...solution, space: richSpace }, timeAt: (phase) => state.timeAt(phase) },
        hats: () => ({ ...hats, space: extrudeSpace(hats.space, mesh, 1, simplexBasis(1, 0, "radau")) }),
      },
    );
  }

  /** By the nodes of the space that is quadratic in time. Substeps are asked about once, from the last to the first. */
  gradientOn(step: number, { start, length }: ThetaStep, levels: Float64Array): Float64Array {
    const { goal, times } = this.setting;
    const [values, back] = [quadratic(levels), times.length - 2 - step];
    const gradient = new Float64Array(values.length);
    if (goal.span) {
      if (start + length / 2 > goal.span.start) this.onSlab.addGradient(values, gradient);
      return gradient;
    }
    if (back >= MEANS_KEPT) return gradient;
    const reach = this.lengthOf(0) / (this.lengthOf(0) + this.lengthOf(1));
    const weight = [1 + reach, -reach, 0][back] / this.lengthOf(back);
    if (goal.force) {
      this.means[back] += this.onSlab.valueAt(values) / this.lengthOf(back);
      this.onSlab.addGradient(values, gradient);
      return gradient.map((own) => weight * own);
    }
    const isLast = !this.slopes;
    this.slopes ??= this.slopesAtEnd();
    const [byPressure, byOthers] = this.slopes;
    this.means[back] += (length * innerProduct(byPressure, levels)) / this.lengthOf(back);
    const simpson = (share: number): Float64Array => combination([(weight * length * share) / 6], [byPressure]);
    return joined([simpson(1), simpson(4), combination([1, Number(isLast)], [simpson(1), byOthers])]);
  }

  /** After the sweep: the parabola with the last three means, less that line, at the end time. */
  get extrapolationError(): number {
    const [a, b, c] = [0, 1, 2].map((back) => this.lengthOf(back));
    const [last, before, third] = this.means;
    if (!(c > 0)) return (a * (last - before)) / (a + b);
    return (a * (a + b) * ((last - before) / (a + b) - (before - third) / (b + c))) / (a + b + c);
  }

  private lengthOf(back: number): number {
    const { times } = this.setting;
    return times[times.length - 1 - back] - times[times.length - 2 - back];
  }

  private slopesAtEnd(): [Float64Array, Float64Array] {
    const { endValues, model } = this.setting;
    const { pressure, fields } = model.pde;
    const gradient = new Float64Array(3 * endValues.length);
    this.onSlab.addGradient(joined([endValues, endValues, endValues]), gradient);
    const atEnd = gradient.subarray(2 * endValues.length);
    const part = (isPressure: boolean): Float64Array =>
      atEnd.map((own, at) => ((at % fields.length === pressure?.field) === isPressure ? own : 0));
    return [part(true), part(false)];
  }
}
