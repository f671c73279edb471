import { oncePer } from "../cache.ts";
import { Heap } from "../kernel/heap.ts";
import { availableThreads, type RangeFunction, type SharedRoutine, Team } from "./team.ts";

/** A run that has computed for less than this gains too little to pay for starting workers. */
const MILLISECONDS_BEFORE_THREADS = 200;
const MILLISECONDS_BETWEEN_PAUSES = 50;
/** The hot loops are bound by memory well before this many threads. */
const MOST_DEFAULT_THREADS = 8;

/** The engine frees a shared memory late, so the next run takes over the last one's if it is still there. */
let idleHeap: WeakRef<Heap> | undefined;

/** They pass from run to run with the heap. */
const instancesIn = oncePer(({ memory }: Heap) =>
  oncePer((module: WebAssembly.Module) => new WebAssembly.Instance(module, { env: { memory } }).exports),
);

/** A compiled loop over `[begin, end)`. It is told its thread's number, by which it finds scratch space. */
export interface Routine extends SharedRoutine {
  /** False for a routine that calls back into JavaScript. */
  readonly threadSafe: boolean;
}

export interface WorkspaceOptions {
  /** Without it, threads start once the run has proved long enough to gain from them. */
  threads?: number;
  signal?: AbortSignal;
}

/** The memory and threads of one run. */
export class Workspace {
  readonly heap: Heap;
  /** Thread numbers are below this. */
  readonly threadLimit: number;
  private readonly signal?: AbortSignal;
  private team?: Team;
  private busyMilliseconds = 0;
  private lastPause = performance.now();

  constructor({ threads, signal }: WorkspaceOptions = {}) {
    this.heap = idleHeap?.deref() ?? new Heap();
    idleHeap = undefined;
    this.signal = signal;
    this.threadLimit = threads ?? Math.min(availableThreads(), MOST_DEFAULT_THREADS);
    if (threads !== undefined && threads > 1) this.team = new Team(this.heap.memory, threads);
  }

  get threadsUsed(): number {
    return this.team ? this.threadLimit : 1;
  }

  /** The functions of a module, bound to this run's memory, for calls on the main thread. */
  exportsOf<Exports>(module: WebAssembly.Module): Exports {
    return instancesIn(this.heap)(module) as Exports;
  }

  /** The export `name(begin, end, thread, ...rest)` of a module, for `forEachChunk`. */
  routine(module: WebAssembly.Module, name: string, callbacks?: WebAssembly.ModuleImports): Routine {
    const exports = callbacks
      ? new WebAssembly.Instance(module, { env: { memory: this.heap.memory, ...callbacks } }).exports
      : this.exportsOf<WebAssembly.Exports>(module);
    return { module, name, call: exports[name] as RangeFunction, threadSafe: !callbacks };
  }

  /**
   * Calls the routine on each chunk of `[begin, end)`, in any order and on any thread. The chunks do not depend on
   * the number of threads, so neither does the result, as long as no two chunks write to one place. Short calls also
   * let the engine swap in optimised code, which it never does for a running function.
   */
  forEachChunk(routine: Routine, begin: number, end: number, chunk: number, rest: readonly number[]): void {
    const divisible = routine.threadSafe && end - begin > chunk;
    if (divisible && this.team) {
      this.team.run(routine, begin, end, chunk, rest);
      return;
    }
    const mayStartThreads = divisible && this.threadLimit > 1;
    const started = mayStartThreads ? performance.now() : 0;
    for (let first = begin; first < end; first += chunk) routine.call(first, Math.min(first + chunk, end), 0, ...rest);
    if (!mayStartThreads) return;
    this.busyMilliseconds += performance.now() - started;
    if (this.busyMilliseconds > MILLISECONDS_BEFORE_THREADS) this.team = new Team(this.heap.memory, this.threadLimit);
  }

  /** Await this in long loops: now and then it lets the event loop turn, and it throws once the run is aborted. */
  async breathe(): Promise<void> {
    if (performance.now() - this.lastPause > MILLISECONDS_BETWEEN_PAUSES) {
      await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
      this.lastPause = performance.now();
    }
    this.signal?.throwIfAborted();
  }

  /** Ends the threads and gives up the memory. Arrays of the heap must not be used afterwards. */
  close(): void {
    this.team?.close();
    this.heap.release();
    idleHeap = new WeakRef(this.heap);
  }
}

export async function withWorkspace<Result>(
  options: WorkspaceOptions,
  work: (workspace: Workspace) => Result | Promise<Result>,
): Promise<Result> {
  const workspace = new Workspace(options);
  try {
    return await work(workspace);
  } finally {
    workspace.close();
  }
}
