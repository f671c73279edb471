// Pictures and files treat the adjoint as further fields of the solution.
import type { AdaptedView } from "../../study/results.ts";
import type { AdaptOutcome } from "../series.ts";

/** The slabs, whose `at` gives the adjoint of each of `fields` after the run's names. */
export function withAdjoints({ slabs, views: [{ names }], fieldNames = [] }: AdaptOutcome): {
  slabs: readonly AdaptedView[];
  fields: readonly string[];
} {
  if (!slabs.some(({ adjointAt }) => adjointAt)) return { slabs, fields: [] };
  const both = new Float64Array(names.length + fieldNames.length);
  const extended = (slab: AdaptedView): AdaptedView => ({
    ...slab,
    at(cell, reference) {
      both.set(slab.at(cell, reference));
      // A slab after the end of the goal's span has none, since it cannot change the goal.
      if (slab.adjointAt) both.set(slab.adjointAt(cell, reference), names.length);
      else both.fill(0, names.length);
      return both;
    },
  });
  return { slabs: slabs.map(extended), fields: fieldNames };
}
