// Errors over all of space-time, summed as whole slabs are solved.
import type { Ledger } from "../ledger.ts";
import type { SolvedSlab } from "../methods/method.ts";
import { compileFunctional } from "../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../slab/regions.ts";
import type { Slab } from "../slab/slab.ts";
import { square } from "../symbolic/algebra.ts";
import type { Gauge } from "./gauge.ts";
import { differencesFrom, finite, offsetsFrom } from "./measures.ts";
import type { ErrorNorms } from "./results.ts";
import type { Plan } from "./settings.ts";

export class SlabErrors {
  private readonly meters = new Map<Slab, () => number[]>();
  private squares?: number[];

  constructor(private readonly plan: Plan) {}

  add({ slab, solution }: SolvedSlab): void {
    const { model, method, degree, timeDegree } = this.plan;
    if (model.exact.size === 0 || method.marching !== "whole-slab" || !slab.hasTime) return;
    const compile = (): (() => number[]) => {
      const squares = differencesFrom(model.pde, model.exact).map((error) => ({ integral: square(error) }));
      const degrees = ofDegree(2 * Math.max(degree, timeDegree) + 2);
      return compileFunctional(slab, ALL_CELLS, squares, { trial: solution }, degrees);
    };
    const measure = this.meters.get(slab) ?? compile();
    this.meters.set(slab, measure);
    this.squares = measure().map((squared, k) => squared + (this.squares?.[k] ?? 0));
  }

  carry(ledger: Ledger): void {
    const present = this.squares && Float64Array.from(this.squares);
    const squares = ledger.optional("squaredErrors", present, this.plan.model.exact.size);
    this.squares = squares && [...squares];
  }

  /** Adds its norm to those at the end, which the gauge must hold. */
  complete(errors: Record<string, ErrorNorms>, gauge: Gauge, time: number): void {
    const { model } = this.plan;
    if (!this.squares) return;
    const offsets = offsetsFrom(gauge, model, model.exact);
    for (const [k, name] of [...model.exact.keys()].entries()) {
      // Over the slabs the levels are not matched, so the exact solution must have a mean of zero as well.
      if (Math.abs(offsets.get(name) ?? 0) > errors[name].max) continue;
      const remedy = 'Check that "exact" is defined at all times.';
      errors[name].l2SpaceTime = Math.sqrt(
        finite(this.squares[k], `The error of ${name} over the slabs`, time, remedy),
      );
    }
  }
}
