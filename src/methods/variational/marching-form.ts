import { mul, ONE, sum, ZERO } from "../../symbolic/algebra.ts";
import type { Form } from "./form.ts";
import { pressureStabilisation } from "./pressure.ts";
import type { Terms } from "./terms.ts";

/** One step, tested with functions that are discontinuous in time. */
export function marchingForm(terms: Terms, time: Form["time"], isUpwinded = false): Form {
  const { volume, ...ends } = terms.upwindInTime(time.continuous);
  return {
    time,
    volume: (cell, smoothness = isUpwinded ? ONE : undefined) =>
      sum([
        volume,
        terms.spatial,
        pressureStabilisation(terms, cell),
        smoothness ? mul(smoothness, terms.streamlineUpwinding(cell)) : ZERO,
      ]),
    lateral: terms.boundaryFlux,
    ...ends,
  };
}
