import type { Ledger } from "../../ledger.ts";
import type { Histories, TimeSeries } from "../results.ts";
import type { Plan } from "../settings.ts";

export function emptyHistories({ model, options }: Plan): Histories {
  const byName = (names: readonly string[]): Record<string, TimeSeries> =>
    Object.fromEntries(names.map((name) => [name, { times: [], values: [] }]));
  return {
    goals: byName(model.goals.map(({ name }) => name)),
    probes: (options.probe ?? []).map(() => byName(model.names)),
  };
}

export function carrySeries(ledger: Ledger, { times, values }: TimeSeries): void {
  ledger.series("times", times);
  ledger.series("values", values);
  if (times.length !== values.length) ledger.misfit("values", values);
}

/** Loads in place. */
export function carryHistories(ledger: Ledger, { goals, probes }: Histories): void {
  const parts = [
    [ledger.part("goals"), goals] as const,
    ...probes.map((own, k) => [ledger.part("probes").part(k), own] as const),
  ];
  for (const [part, byName] of parts)
    for (const [name, series] of Object.entries(byName)) carrySeries(part.part(name), series);
}
