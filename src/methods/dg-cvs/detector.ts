// Tells a solution with a discontinuity from a smooth one, by the jumps between its polynomials.

import { range } from "../../element/cell.ts";
import type { Heap } from "../../kernel/heap.ts";
import type { Ledger } from "../../ledger.ts";
import { boundaryStates } from "../../problem/boundary-states.ts";
import { type PointState, stateEvaluator } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { isViscous } from "../../problem/pde.ts";
import { mul } from "../../symbolic/algebra.ts";
import type { Scheme } from "./scheme.ts";

/** Shares of a field's variation. A jump above the first is a shock; diffusion has removed it below the second. */
const ROUGH = 0.15;
const SMOOTH = 0.002;
/** Initial data can be looked at closely, so in them a smaller jump is told from a coarse mesh. */
const ROUGH_AT_START = 0.02;
/** Smooth data that a coarse mesh barely resolves have jumps too, which may grow by this factor. */
const COARSE_GROWTH = 2;
/** The data are sampled in this many steps from a vertex to a cell's centre. */
const LINE_STEPS = 64;
/** A field counts as varying by at least this share of its size, so that round-off is no jump. */
const LEAST_VARIATION = 1e-7;

type Ray = Readonly<Record<"vertex" | "centre", readonly number[]>>;

/** A vertex: how far the cells' values differ there, and the lines to their centres. */
export interface Star {
  readonly jumps: readonly number[];
  rays(): Ray[];
}

export class Detector {
  isRough = false;
  /** By field, the greatest size that it or what drives it has had. */
  readonly sizes: Float64Array;
  private readonly model: Model;
  private threshold = ROUGH;
  private readonly variations: number[];
  private readonly evaluate: (state: PointState) => Float64Array;
  private readonly lowest: number[] = [];
  private readonly highest: number[] = [];

  /** `states` gives the means of the newest nodes. */
  constructor(
    { model, physics }: Scheme,
    heap: Heap,
    private readonly states: () => Iterable<PointState>,
  ) {
    this.model = model;
    const { fields, convectiveFlux } = model.pde;
    const { fieldsByStorage, waveSpeed } = physics.linear;
    const drivers = convectiveFlux.map((row, field) => [
      fields[field],
      ...row.map((entry) => mul(entry, fieldsByStorage[field][field])),
    ]);
    this.evaluate = stateEvaluator(model.pde, [...drivers.flat(), waveSpeed]);
    this.sizes = heap.float64(fields.length);
    this.variations = fields.map(() => 0);
    const [{ fields: inside }] = states();
    this.measure(boundaryStates(model, inside));
    this.measure(states());
  }

  /** `jumps` holds the greatest of each field. */
  begin(jumps: readonly number[], stars: Iterable<Star>): void {
    const share = this.shareOf(jumps);
    if (share <= ROUGH_AT_START) return;
    const data = stateEvaluator(this.model.pde, this.model.initial);
    for (const star of stars) {
      this.isRough = this.shareOf(star.jumps) > ROUGH_AT_START && this.hasJump(data, star.rays());
      if (this.isRough) return;
    }
    this.threshold = Math.max(ROUGH, COARSE_GROWTH * share);
  }

  review(jumps: readonly number[]): void {
    const { pde } = this.model;
    if (this.isRough) {
      this.isRough = this.shareOf(jumps) > SMOOTH || !pde.fields.every((_, field) => isViscous(pde, field));
      return;
    }
    if (this.shareOf(jumps) > this.threshold) this.measure(this.states());
    this.isRough = this.shareOf(jumps) > this.threshold;
  }

  carry(ledger: Ledger): void {
    this.isRough = ledger.flag("isRough", this.isRough);
    const hints = ledger.hints("detector");
    hints.array("sizes", this.sizes);
    const { variations, lowest, highest } = this;
    const unseen = (numbers: number[], value: number): number[] =>
      Object.assign(
        numbers,
        Array.from(numbers, (own) => own ?? value),
      );
    hints.series("lowest", unseen(lowest, Infinity));
    hints.series("highest", unseen(highest, -Infinity));
    Object.assign(variations, hints.list("variations", Float64Array.from(variations), variations.length));
  }

  /** All rays start from one value, or a jump across a periodic side would be missed. */
  private hasJump(data: (state: PointState) => Float64Array, rays: readonly Ray[]): boolean {
    const valuesAt = (point: readonly number[]): number[] => [
      ...data({ point, time: this.model.time?.[0] ?? 0, fields: this.variations }),
    ];
    return rays.some(({ vertex, centre }) => {
      const samples = range(LINE_STEPS + 1).map((k) =>
        valuesAt(
          k === 0 ? rays[0].vertex : vertex.map((start, axis) => start + ((centre[axis] - start) * k) / LINE_STEPS),
        ),
      );
      const stepAt = (k: number): number[] => samples[k].map((value, field) => Math.abs(samples[k + 1][field] - value));
      return range(LINE_STEPS).some((k) => this.shareOf(stepAt(k)) > ROUGH_AT_START);
    });
  }

  private shareOf(jumps: readonly number[]): number {
    return Math.max(...jumps.map((jump, field) => jump / this.variations[field] || 0));
  }

  /** A field that the others are about to drive, as pressure drives momentum, varies by its flux over the wave speed. */
  private measure(states: Iterable<PointState>): void {
    const { lowest, highest } = this;
    for (const state of states) {
      const values = this.evaluate(state);
      for (let k = 0; k < values.length; k++) {
        if (!Number.isFinite(values[k])) continue;
        lowest[k] = Math.min(lowest[k] ?? Infinity, values[k]);
        highest[k] = Math.max(highest[k] ?? -Infinity, values[k]);
      }
    }
    const width = 1 + this.model.pde.dimension;
    const slowness = 1 / (highest[this.sizes.length * width] || Infinity);
    for (const field of this.sizes.keys()) {
      const greatest = (of: (k: number) => number): number =>
        Math.max(...range(width).map((k) => (k === 0 ? 1 : slowness) * (of(field * width + k) || 0)));
      this.sizes[field] = greatest((k) => Math.max(highest[k], -lowest[k]));
      this.variations[field] = greatest((k) => highest[k] - lowest[k]) + LEAST_VARIATION * this.sizes[field];
    }
  }
}
