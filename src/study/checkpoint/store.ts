// Whether saved entries belong to a run, and when it saves its own.
import { InputError, SolverError } from "../../errors.ts";
import { type Entries, Ledger, Misfit } from "../../ledger.ts";
import type { Problem } from "../../problem/problem.ts";
import { inPhase } from "../../profile.ts";
import type { Plan } from "../settings.ts";
import { differences, identityOf } from "./identity.ts";

/** By default a save follows after a tenth of the time so far, within these bounds. */
const [SHORTEST_PAUSE, LONGEST_PAUSE] = [1000, 60_000];
/** Nor does saving take more than one part in this many. */
export const WORK_PER_SAVE = 50;

interface SavedFile {
  readonly path: string;
  readonly entries: Entries;
}

interface Files {
  readonly resumed?: SavedFile;
  /** What the first save would replace, unless that is the file that is resumed. */
  readonly replaced?: SavedFile;
  write?(entries: Entries): Promise<void>;
  readonly seconds?: number;
  note(text: string): void;
}

export class Store {
  private identity: Entries = new Map();
  private readonly started = performance.now();
  private due = 0;
  private latest?: Entries;
  private hasFailed = false;

  constructor(
    private readonly problem: Problem,
    readonly files: Files,
  ) {}

  get isDue(): boolean {
    return this.files.write !== undefined && performance.now() >= this.due;
  }

  /** Throws unless the files that exist are of this run. `study` holds the command and its own options. */
  claim(plan: Plan, study: Readonly<Record<string, unknown>>): void {
    const { resumed, replaced } = this.files;
    this.identity = identityOf(this.problem, plan, study);
    const check = (file: SavedFile | undefined, remedy: string): void => {
      const found = file ? differences(file.entries, this.identity, plan) : [];
      if (found.length === 0) return;
      throw new InputError(
        `The checkpoint ${JSON.stringify(file?.path)} is of another run: ${found.join("; ")}. ${remedy}`,
      );
    };
    check(resumed, "Resume with the problem and options that saved it, or run from the start.");
    check(replaced, "It is left as it is: remove it, or save to another name.");
  }

  async load(carry: (ledger: Ledger) => void | Promise<void>): Promise<void> {
    const { resumed } = this.files;
    try {
      if (resumed) await carry(new Ledger(resumed.entries, true));
    } catch (error) {
      if (!(error instanceof Misfit || error instanceof SolverError)) throw error;
      const cause = error instanceof Misfit ? error.message : "the state that it holds is not sound";
      throw new InputError(`The checkpoint ${JSON.stringify(resumed?.path)} is damaged: ${cause}. Run from the start.`);
    }
  }

  /** Keeps a state for the next save. Its lists must not change afterwards. */
  hold(state: Entries): void {
    this.latest = state;
  }

  /** Saves the state that was held last, unless that is done. */
  async save(): Promise<void> {
    const { latest, files } = this;
    if (!latest || !files.write) return;
    const before = performance.now();
    try {
      await inPhase("output", () => files.write?.(new Map([...this.identity, ...latest])));
      [this.latest, this.hasFailed] = [undefined, false];
    } finally {
      const now = performance.now();
      const usual = Math.min(Math.max((now - this.started) / 10, SHORTEST_PAUSE), LONGEST_PAUSE);
      this.due =
        now + (files.seconds === undefined ? Math.max(usual, WORK_PER_SAVE * (now - before)) : 1000 * files.seconds);
    }
  }

  /** Once a run is under way, a disk that fills up is no reason to lose it. */
  async trySaving(): Promise<void> {
    await this.save().catch((error) => {
      if (!(error instanceof InputError)) throw error;
      if (!this.hasFailed) this.files.note(`${error.message} The run goes on, and the last checkpoint is still whole.`);
      this.hasFailed = true;
    });
  }

  /** Saves what is held when the work ends, or is aborted. */
  async during<Result>(signal: AbortSignal | undefined, work: () => Promise<Result>): Promise<Result> {
    const result = await work().catch(async (error) => {
      if (signal?.aborted) await this.save();
      throw error;
    });
    await this.trySaving();
    return result;
  }
}
