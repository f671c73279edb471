import type { Phase, Profile } from "../profile.ts";
import { formatTable } from "./tables.ts";

const LABELS: Partial<Record<string, string>> = {
  factoring: "factoring or preconditioner",
  stepping: "explicit steps",
  other: "the rest",
} satisfies Partial<Record<Phase, string>>;

export function formatProfile({ seconds, peakMegabytes, phases }: Profile): string {
  const row = (label: string, own: number, megabytes: number): string[] => [
    label,
    own.toFixed(3),
    ((100 * own) / seconds).toFixed(0),
    String(Math.round(megabytes)),
  ];
  const costs = Object.entries(phases);
  const rows = costs.map(([phase, cost]) => row(LABELS[phase] ?? phase, cost.seconds, cost.megabytes));
  const total = row(
    "all",
    seconds,
    costs.reduce((sum, [, cost]) => sum + cost.megabytes, 0),
  );
  const table = formatTable(["phase", "seconds", "%", "MB added"], [...rows, total]);
  return `Profile, with a peak of ${peakMegabytes.toFixed(0)} MB\n${table}`;
}
