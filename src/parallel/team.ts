import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";

/** Slots of the shared counters. */
const SLOT = { unclaimed: 0, finished: 1, failed: 2, closed: 3 } as const;
/** Slots of the shared job description; the routine's own arguments follow. */
const JOB = { routine: 0, begin: 1, end: 2, chunk: 3, chunks: 4, argumentCount: 5, arguments: 6 } as const;
const MAX_ARGUMENTS = 64;
/** Polling this often before sleeping bridges the gap between two loops of a solver. */
const SPINS = 20_000;

export type RangeFunction = (begin: number, end: number, thread: number, ...rest: number[]) => void;

export function availableThreads(): number {
  return availableParallelism();
}

interface WorkerSetup {
  memory: WebAssembly.Memory;
  counters: Int32Array;
  job: Float64Array;
  port: MessagePort;
  thread: number;
  slot: typeof SLOT;
  field: typeof JOB;
  spins: number;
}

/** Runs as source text in each worker, so it may use nothing from this module's scope. */
function workerLoop(threads: typeof import("node:worker_threads")): void {
  const { memory, counters, job, port, thread, slot, field, spins } = threads.workerData as WorkerSetup;
  const routines: RangeFunction[] = [];
  let idle = 0;
  while (!Atomics.load(counters, slot.closed)) {
    const unclaimed = Atomics.load(counters, slot.unclaimed);
    if (unclaimed <= 0) {
      if (++idle > spins) Atomics.wait(counters, slot.unclaimed, 0);
      continue;
    }
    if (Atomics.compareExchange(counters, slot.unclaimed, unclaimed, unclaimed - 1) !== unclaimed) continue;
    idle = 0;
    // The job cannot change while a claimed chunk is unfinished.
    try {
      while (routines.length <= job[field.routine]) {
        const { module, name } = threads.receiveMessageOnPort(port)?.message ?? {};
        routines.push(new WebAssembly.Instance(module, { env: { memory } }).exports[name] as RangeFunction);
      }
      const begin = job[field.begin] + (job[field.chunks] - unclaimed) * job[field.chunk];
      const rest = [begin, Math.min(begin + job[field.chunk], job[field.end]), thread];
      for (let k = 0; k < job[field.argumentCount]; k++) rest.push(job[field.arguments + k]);
      Reflect.apply(routines[job[field.routine]], undefined, rest);
    } catch {
      Atomics.store(counters, slot.failed, 1);
    }
    Atomics.add(counters, slot.finished, 1);
    Atomics.notify(counters, slot.finished);
  }
}

/** A routine that every thread can instantiate for itself. */
export interface SharedRoutine {
  readonly module: WebAssembly.Module;
  readonly name: string;
  readonly call: RangeFunction;
}

/**
 * Worker threads on one shared memory. The calling thread works too and never waits for a worker to start: whoever
 * is free claims the next chunk.
 */
export class Team {
  private readonly counters = new Int32Array(new SharedArrayBuffer(64));
  private readonly job = new Float64Array(new SharedArrayBuffer(8 * (JOB.arguments + MAX_ARGUMENTS)));
  private readonly ports: MessagePort[] = [];
  private readonly numbers = new Map<SharedRoutine, number>();

  constructor(memory: WebAssembly.Memory, threads: number) {
    const { counters, job } = this;
    for (let thread = 1; thread < threads; thread++) {
      const { port1, port2: port } = new MessageChannel();
      const workerData: WorkerSetup = { memory, counters, job, port, thread, slot: SLOT, field: JOB, spins: SPINS };
      const source = `import("node:worker_threads").then(${workerLoop})`;
      const worker = new Worker(source, { eval: true, execArgv: [], workerData, transferList: [port] });
      // A worker that cannot start claims no chunk, so the others do its share.
      worker.on("error", () => {});
      worker.unref();
      this.ports.push(port1);
    }
  }

  run(routine: SharedRoutine, begin: number, end: number, chunk: number, rest: readonly number[]): void {
    const { counters, job } = this;
    const chunks = Math.ceil((end - begin) / chunk);
    job.set([this.numberOf(routine), begin, end, chunk, chunks, rest.length, ...rest]);
    Atomics.store(counters, SLOT.finished, 0);
    Atomics.store(counters, SLOT.unclaimed, chunks);
    Atomics.notify(counters, SLOT.unclaimed);
    for (let unclaimed = chunks; unclaimed > 0; unclaimed = Atomics.load(counters, SLOT.unclaimed)) {
      if (Atomics.compareExchange(counters, SLOT.unclaimed, unclaimed, unclaimed - 1) !== unclaimed) continue;
      const first = begin + (chunks - unclaimed) * chunk;
      routine.call(first, Math.min(first + chunk, end), 0, ...rest);
      Atomics.add(counters, SLOT.finished, 1);
    }
    for (let spin = 0; ; spin++) {
      const finished = Atomics.load(counters, SLOT.finished);
      if (finished === chunks) break;
      if (spin > SPINS) Atomics.wait(counters, SLOT.finished, finished);
    }
    if (Atomics.load(counters, SLOT.failed)) throw new Error(`The kernel "${routine.name}" failed on a worker thread.`);
  }

  close(): void {
    Atomics.store(this.counters, SLOT.closed, 1);
    Atomics.store(this.counters, SLOT.unclaimed, -1);
    Atomics.notify(this.counters, SLOT.unclaimed);
    for (const port of this.ports) port.close();
  }

  private numberOf(routine: SharedRoutine): number {
    let number = this.numbers.get(routine);
    if (number === undefined) {
      number = this.numbers.size;
      this.numbers.set(routine, number);
      for (const port of this.ports) port.postMessage({ module: routine.module, name: routine.name });
    }
    return number;
  }
}
