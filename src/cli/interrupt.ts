import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** Under npm or `timeout`, one Ctrl-C can arrive twice. */
const ECHO_MILLISECONDS = 500;

/** A run that a signal has stopped, after its checkpoint was saved. */
export class Interrupted extends Error {
  /** As a shell reports a command that the signal has ended. */
  readonly status: number;

  constructor(message: string, signal: (typeof SIGNALS)[number]) {
    super(message);
    this.status = 128 + constants.signals[signal];
  }
}

/** The first Ctrl-C or SIGTERM aborts the work, which then saves. A second ends the process at once. */
export async function interruptibly<Result>(
  message: string,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let first = Infinity;
  const stop = (signal: (typeof SIGNALS)[number]): void => {
    const reason = new Interrupted(message, signal);
    if (performance.now() > first + ECHO_MILLISECONDS) process.exit(reason.status);
    first = Math.min(first, performance.now());
    controller.abort(reason);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await work(controller.signal);
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
