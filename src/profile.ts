// Where a run's time and memory go. Any layer may mark its work with `inPhase`.

const PHASES = [
  "loading",
  "mesh",
  "compiling",
  "pattern",
  "assembly",
  "factoring",
  "iteration",
  "stepping",
  "estimating",
  "measuring",
  "output",
  "other",
] as const;

export type Phase = (typeof PHASES)[number];

export interface PhaseCost {
  /** Wall time. */
  seconds: number;
  /** By how much the process's resident memory grew. It is negative if more was given back. */
  megabytes: number;
}

export interface Profile {
  /** The sum over the phases. */
  seconds: number;
  /** The most memory that was resident at the end of any phase. */
  peakMegabytes: number;
  /** Those that occurred. */
  phases: Partial<Record<Phase, PhaseCost>>;
}

const reading = (): PhaseCost => ({
  seconds: performance.now() / 1000,
  megabytes: process.memoryUsage.rss() / 2 ** 20,
});

/** Charges each stretch of time to one phase. */
class Ledger {
  private readonly costs = new Map<Phase, PhaseCost>();
  private peakMegabytes = 0;

  constructor(private last: PhaseCost) {}

  charge(phase: Phase, now: PhaseCost): void {
    const cost = this.costs.get(phase) ?? { seconds: 0, megabytes: 0 };
    cost.seconds += now.seconds - this.last.seconds;
    cost.megabytes += now.megabytes - this.last.megabytes;
    this.costs.set(phase, cost);
    this.peakMegabytes = Math.max(this.peakMegabytes, now.megabytes);
    this.last = now;
  }

  get profile(): Profile {
    const phases = Object.fromEntries([...this.costs].sort(([a], [b]) => PHASES.indexOf(a) - PHASES.indexOf(b)));
    const seconds = Object.values(phases).reduce((sum, cost) => sum + cost.seconds, 0);
    return { seconds, peakMegabytes: this.peakMegabytes, phases };
  }
}

const ledgers = new Set<Ledger>();
/** The innermost is last. Runs that overlap in one process may close theirs out of order. */
const open: { readonly phase: Phase }[] = [];

function settle(phase: Phase = open.at(-1)?.phase ?? "other"): void {
  const now = reading();
  for (const ledger of ledgers) ledger.charge(phase, now);
}

/** Does the work, which may be asynchronous, and counts it under `phase` except for the phases within it. */
export function inPhase<Result>(phase: Phase, work: () => Result): Result {
  if (ledgers.size === 0) return work();
  const entry = { phase };
  const close = (): void => {
    settle();
    open.splice(open.lastIndexOf(entry), 1);
  };
  settle();
  open.push(entry);
  let result: Result | undefined;
  try {
    result = work();
    return result instanceof Promise ? (result.finally(close) as Result) : result;
  } finally {
    if (!(result instanceof Promise)) close();
  }
}

/** With `sinceStart`, all that the process did before counts as loading. */
export async function profiled<Result>(work: () => Promise<Result>, sinceStart = false): Promise<[Result, Profile]> {
  const now = reading();
  const ledger = new Ledger(sinceStart ? { seconds: 0, megabytes: 0 } : now);
  if (sinceStart) ledger.charge("loading", now);
  ledgers.add(ledger);
  try {
    const result = await work();
    settle();
    return [result, ledger.profile];
  } finally {
    ledgers.delete(ledger);
  }
}
