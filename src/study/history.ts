import { simplexBasis } from "../element/simplex-basis.ts";
import { InputError } from "../errors.ts";
import type { Ledger } from "../ledger.ts";
import { formatNumber } from "../mesh/geometry.ts";
import type { Step, StepPolynomial } from "../methods/method.ts";

const BUDGET_BYTES = 128 * 2 ** 20;
/** Small arrays cost about this much more than their numbers. */
const BYTES_PER_ARRAY = 400;
/** No method has a higher degree in time. */
const MOST_DEGREE = 16;

/** Nodal values, by their position in the array. */
export type NodalValues = (index: number) => number;

export function linearBetween(before: Float64Array, after: Float64Array): StepPolynomial {
  return { basis: simplexBasis(1, 1), levels: [before, after] };
}

/** `phase` runs from 0 to 1 over the step. */
export function valuesDuring({ basis, levels }: StepPolynomial, phase: number): NodalValues {
  const weights = basis.evaluate([phase], []);
  return (index) => {
    let value = 0;
    for (let level = 0; level < levels.length; level++) value += weights[level] * levels[level][index];
    return value;
  };
}

interface Frame {
  readonly step: number;
  readonly time: number;
  readonly values: Float64Array;
  /** Since the frame before. */
  readonly polynomial?: StepPolynomial;
}

/** The steps of a run that are kept. When they outgrow the budget, every other one goes. */
export class History {
  frames: Frame[];
  private stride: number;
  private steps = 0;
  private bytes = 0;

  constructor(
    start: number,
    initial: Float64Array,
    private readonly keep: "auto" | "all" | "ends",
  ) {
    this.frames = [{ step: 0, time: start, values: initial }];
    this.stride = keep === "ends" ? Infinity : 1;
  }

  add(step: Step): void {
    this.steps += step.skipped ?? 0;
    if (++this.steps % this.stride !== 0) return;
    const polynomial = this.stride === 1 ? step.polynomial?.() : undefined;
    const values = polynomial?.levels.at(-1) ?? step.endValues();
    this.frames.push({ step: this.steps, time: step.end, values, polynomial });
    this.bytes += (values.byteLength + BYTES_PER_ARRAY) * (polynomial?.levels.length ?? 1);
    if (this.keep === "all" || this.bytes <= BUDGET_BYTES) return;
    this.stride *= 2;
    this.frames = this.frames
      .filter((frame) => frame.step % this.stride === 0)
      .map((frame) => ({ ...frame, polynomial: undefined }));
    this.bytes = (values.byteLength + BYTES_PER_ARRAY) * this.frames.length;
  }

  /** For a steady problem, the solution replaces the first guess. */
  finish(time: number, values: () => Float64Array): void {
    if (this.steps === 0) this.frames = [];
    if (this.frames.at(-1)?.step !== this.steps) this.frames.push({ step: this.steps, time, values: values() });
  }

  /**
   * Each frame has `size` numbers. The loaded run goes on keeping what the saved one kept, or more; the result says
   * whether it wants steps that were not kept.
   */
  carry(ledger: Ledger, size: number): boolean {
    const { frames } = this;
    const column = (name: string, of: (frame: Frame) => number, length?: number): Float64Array =>
      ledger.list(name, Float64Array.from(frames, of), length);
    this.steps = ledger.count("stepsDone", this.steps);
    const stride = ledger.count("stride", this.stride < Infinity ? this.stride : 0);
    const steps = column("steps", ({ step }) => step);
    const times = column("times", ({ time }) => time, steps.length);
    const degrees = column("degrees", ({ polynomial }) => polynomial?.basis.degree ?? -1, steps.length);
    const isRadau = column("isRadau", (own) => Number(own.polynomial?.basis.key.endsWith("radau") ?? 0), steps.length);
    if (
      steps.length === 0 ||
      !steps.every((step, k) => step <= this.steps && (k === 0 || (step > steps[k - 1] && times[k] > times[k - 1])))
    )
      ledger.misfit("steps", steps);
    if (!degrees.every((degree) => Number.isInteger(degree) && degree >= -1 && degree <= MOST_DEGREE))
      ledger.misfit("degrees", degrees);
    const count = degrees.reduce((sum, degree) => sum + Math.max(degree + 1, 1), 0);
    const all = ledger.pieces(
      "values",
      frames.flatMap((own) => own.polynomial?.levels ?? [own.values]),
      count,
      size,
    );
    this.bytes = ledger.count("bytes", this.bytes);
    if (!ledger.isLoading) return false;
    let next = 0;
    this.frames = Array.from(steps, (step, k) => {
      const levels = all.slice(next, next + Math.max(degrees[k] + 1, 1));
      next += levels.length;
      const basis = degrees[k] < 0 ? undefined : simplexBasis(1, degrees[k], isRadau[k] ? "radau" : "lobatto");
      return { step, time: times[k], values: levels[levels.length - 1], polynomial: basis && { basis, levels } };
    });
    this.stride = stride || this.stride;
    return stride === 0 && this.keep !== "ends" && this.steps > 0;
  }

  get last(): Frame {
    return this.frames[this.frames.length - 1];
  }

  at(time: number): NodalValues {
    const { frames } = this;
    const [start, end] = [frames[0].time, this.last.time];
    const slack = 1e-12 * (end - start);
    if (frames.length > 1 && !(time >= start - slack && time <= end + slack)) {
      throw new InputError(`The time ${time} lies outside the run, which goes from ${start} to ${end}.`);
    }
    let [low, high] = [0, frames.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (frames[middle].time < time - slack) low = middle + 1;
      else high = middle;
    }
    const [before, after] = [frames[low - 1], frames[low]];
    if (!before || after.time <= time + slack) return (index) => after.values[index];
    if (after.step !== before.step + 1) {
      throw new InputError(
        `To save memory, this run kept nothing between t = ${formatNumber(before.time)} and t = ${formatNumber(after.time)}. ` +
          'Use one of its "times", or solve with keep: "all".',
      );
    }
    return valuesDuring(
      after.polynomial ?? linearBetween(before.values, after.values),
      (time - before.time) / (after.time - before.time),
    );
  }
}
