import type { ErrorNorms, Rates, Run } from "./results.ts";

/** Errors below this fraction of the solution's size come from rounding and from the solvers' tolerance. */
const ROUND_OFF = 1e-11;

function isRoundOff({ errors, range, totals }: Run, name: string): boolean {
  const sizeOf = (other: string): number => Math.max(...range[other].map(Math.abs));
  // A name whose values are themselves round-off has no size of its own. It takes that of the fields, since a defined
  // name, such as a stress beside a displacement, may be larger by any factor.
  const fields = Object.keys(totals);
  const overall = Math.max(...(fields.length > 0 ? fields : Object.keys(range)).map(sizeOf));
  return errors[name].max <= ROUND_OFF * (sizeOf(name) <= ROUND_OFF * overall ? overall : sizeOf(name));
}

/** The observed order between a run and one twice as fine; null at round-off, or where they lack the norm. */
export function orderBetween(coarse: Run, fine: Run, name: string, norm: keyof ErrorNorms): number | null {
  const order = Math.log2((coarse.errors[name]?.[norm] ?? 0) / (fine.errors[name]?.[norm] ?? 0));
  return Number.isFinite(order) && !isRoundOff(coarse, name) && !isRoundOff(fine, name) ? order : null;
}

export function ratesOf(runs: readonly Run[]): Rates {
  const ordersOf = (name: string, norm: keyof ErrorNorms): (number | null)[] =>
    runs.slice(1).map((fine, level) => orderBetween(runs[level], fine, name, norm));
  const entries = Object.entries(runs[0].errors).map(([name, norms]) => {
    const present = Object.keys(norms) as (keyof ErrorNorms)[];
    return [name, Object.fromEntries(present.map((norm) => [norm, ordersOf(name, norm)]))];
  });
  return Object.fromEntries(entries);
}
