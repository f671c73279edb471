import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";

/** Slots of the shared counters. From `cursors` on there is one per thread, each in a cache line of its own. */
const SLOT = { unclaimed: 0, finished: 1, failed: 2, closed: 3, cursors: 16, cursorStride: 16 } as const;
/** Slots of the shared job description; the routine's own arguments follow. */
const JOB = { routine: 0, begin: 1, end: 2, chunk: 3, chunks: 4, argumentCount: 5, arguments: 6 } as const;
const MAX_ARGUMENTS = 64;
/** Polling this often before sleeping bridges the gap between two loops of a solver. */
const SPINS = 20_000;

export type RangeFunction = (begin: number, end: number, thread: number, ...rest: number[]) => void;

export function availableThreads(): number {
  return availableParallelism();
}

/** What all threads of a team see. */
interface Board {
  readonly counters: Int32Array;
  readonly job: Float64Array;
  readonly threads: number;
  readonly slot: typeof SLOT;
  readonly field: typeof JOB;
}

interface WorkerSetup {
  readonly board: Board;
  readonly memory: WebAssembly.Memory;
  readonly port: MessagePort;
  readonly thread: number;
  readonly spins: number;
}

// The next two functions run as source text in each worker, so they may use nothing from this module's scope.

/**
 * Claims a chunk of the current job, or returns -1. A thread first takes its own share, the same in every job, which
 * keeps that data in its cache; then it helps the others. The job cannot change while a claimed chunk is unfinished.
 */
function claimChunk({ counters, job, threads, slot, field }: Board, thread: number): number {
  for (;;) {
    const unclaimed = Atomics.load(counters, slot.unclaimed);
    if (unclaimed <= 0) return -1;
    if (Atomics.compareExchange(counters, slot.unclaimed, unclaimed, unclaimed - 1) === unclaimed) break;
  }
  const share = Math.ceil(job[field.chunks] / threads);
  for (let owner = thread; ; owner = (owner + 1) % threads) {
    const taken = Atomics.add(counters, slot.cursors + owner * slot.cursorStride, 1);
    if (taken < share && owner * share + taken < job[field.chunks]) return owner * share + taken;
  }
}

function workerLoop(threads: typeof import("node:worker_threads"), claim: typeof claimChunk): void {
  const { board, memory, port, thread, spins } = threads.workerData as WorkerSetup;
  const { counters, job, slot, field } = board;
  const routines: RangeFunction[] = [];
  let idle = 0;
  while (!Atomics.load(counters, slot.closed)) {
    const index = claim(board, thread);
    if (index < 0) {
      if (++idle > spins) Atomics.wait(counters, slot.unclaimed, 0);
      continue;
    }
    idle = 0;
    try {
      while (routines.length <= job[field.routine]) {
        const { module, name } = threads.receiveMessageOnPort(port)?.message ?? {};
        routines.push(new WebAssembly.Instance(module, { env: { memory } }).exports[name] as RangeFunction);
      }
      const begin = job[field.begin] + index * job[field.chunk];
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

/** Worker threads on one shared memory. The calling thread works too, and never waits for a worker to start. */
export class Team {
  private readonly board: Board;
  private readonly ports: MessagePort[] = [];
  private readonly numbers = new Map<RangeFunction, number>();

  constructor(memory: WebAssembly.Memory, threads: number) {
    const counters = new Int32Array(new SharedArrayBuffer(4 * (SLOT.cursors + threads * SLOT.cursorStride)));
    const job = new Float64Array(new SharedArrayBuffer(8 * (JOB.arguments + MAX_ARGUMENTS)));
    this.board = { counters, job, threads, slot: SLOT, field: JOB };
    const source = `import("node:worker_threads").then((threads) => (${workerLoop})(threads, ${claimChunk}))`;
    for (let thread = 1; thread < threads; thread++) {
      const { port1, port2: port } = new MessageChannel();
      const workerData: WorkerSetup = { board: this.board, memory, port, thread, spins: SPINS };
      const worker = new Worker(source, { eval: true, execArgv: [], workerData, transferList: [port] });
      // A worker that cannot start claims no chunk, so the others do its share.
      worker.on("error", () => {});
      worker.unref();
      this.ports.push(port1);
    }
  }

  run(routine: SharedRoutine, begin: number, end: number, chunk: number, rest: readonly number[]): void {
    const { counters, job, threads } = this.board;
    const chunks = Math.ceil((end - begin) / chunk);
    job.set([this.numberOf(routine), begin, end, chunk, chunks, rest.length, ...rest]);
    for (let owner = 0; owner < threads; owner++) Atomics.store(counters, SLOT.cursors + owner * SLOT.cursorStride, 0);
    Atomics.store(counters, SLOT.finished, 0);
    Atomics.store(counters, SLOT.unclaimed, chunks);
    Atomics.notify(counters, SLOT.unclaimed);
    for (let index = claimChunk(this.board, 0); index >= 0; index = claimChunk(this.board, 0)) {
      const first = begin + index * chunk;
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
    const { counters } = this.board;
    Atomics.store(counters, SLOT.closed, 1);
    Atomics.store(counters, SLOT.unclaimed, -1);
    Atomics.notify(counters, SLOT.unclaimed);
    for (const port of this.ports) port.close();
  }

  private numberOf({ call, module, name }: SharedRoutine): number {
    let number = this.numbers.get(call);
    if (number === undefined) {
      number = this.numbers.size;
      this.numbers.set(call, number);
      for (const port of this.ports) port.postMessage({ module, name });
    }
    return number;
  }
}
