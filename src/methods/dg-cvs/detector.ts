// Tells a solution with a discontinuity from a smooth one, by the jumps between its polynomials.
import { range } from "../../element/cell.ts";
import type { Heap } from "../../kernel/heap.ts";
import { facetCentre } from "../../mesh/geometry.ts";
import { type PointState, stateEvaluator } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { mul } from "../../symbolic/algebra.ts";
import type { Physics } from "../explicit/physics.ts";

/** Shares of a field's variation: a jump above the first is a discontinuity, and it is gone below the second. */
const ROUGH = 0.15;
const SMOOTH = 0.002;
/** A field counts as varying by at least this share of its size, so that round-off is no jump. */
const LEAST_VARIATION = 1e-7;
const BOUNDARY_SAMPLES = 16;

/** The states that Dirichlet data bring in during the run, for a given state inside. */
function* boundaryStates({ mesh, pde, conditions, time }: Model, fields: readonly number[]): Generator<PointState> {
  const [start, end] = time as readonly [number, number];
  for (const condition of conditions) {
    if (condition.kind !== "value") continue;
    const outside = stateEvaluator(pde, condition.outside);
    const facets = mesh.boundaries.get(condition.boundary) ?? [];
    for (let k = 0; k < facets.length; k += Math.ceil(facets.length / BOUNDARY_SAMPLES)) {
      for (const level of range(BOUNDARY_SAMPLES)) {
        // The golden ratio keeps the samples out of step with periodic data.
        const place = { point: facetCentre(mesh, facets[k]), time: start + (end - start) * ((level * 1.618034) % 1) };
        yield { ...place, fields: [...outside({ ...place, fields })] };
      }
    }
  }
}

export class Detector {
  isRough = false;
  /** By field, the greatest size that it or what drives it has had. */
  readonly sizes: Float64Array;
  private readonly variations: number[];
  private readonly evaluate: (state: PointState) => Float64Array;
  private readonly lowest: number[] = [];
  private readonly highest: number[] = [];

  /** `states` gives the means of the newest nodes. */
  constructor(
    private readonly model: Model,
    physics: Physics,
    heap: Heap,
    private readonly states: () => Iterable<PointState>,
  ) {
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
  review(jumps: readonly number[]): void {
    const exceeds = (share: number): boolean => jumps.some((jump, field) => jump > share * this.variations[field]);
    if (!this.isRough && exceeds(ROUGH)) this.measure(this.states());
    this.isRough = exceeds(this.isRough ? SMOOTH : ROUGH);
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
