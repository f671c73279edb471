// The checkpoints of one run that marches.
import { InputError } from "../../errors.ts";
import { type Entries, Ledger } from "../../ledger.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import type { Checkpoints } from "../../methods/method.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { inPhase } from "../../profile.ts";
import type { Computed, Recorder } from "../recorder.ts";
import type { Plan } from "../settings.ts";
import { execute } from "../solve.ts";
import { type Store, WORK_PER_SAVE } from "./store.ts";

type Carry = Parameters<Checkpoints["follow"]>[0];

class MarchKeeper implements Checkpoints {
  private carry?: Carry;
  /** An abort within a step falls back on the last copy, so one is made whenever that is cheap. */
  private copyDue = 0;

  constructor(
    private readonly store: Store,
    private readonly plan: Plan,
    private readonly recorder: Recorder,
    private readonly workspace: Workspace,
  ) {}

  get isFollowed(): boolean {
    return this.carry !== undefined;
  }

  async follow(own: Carry): Promise<void> {
    const { store, recorder } = this;
    this.carry = async (ledger) => {
      const gapEnd = recorder.carry(ledger.part("results"));
      await own(ledger.part("method"));
      if (gapEnd !== undefined)
        store.files.note(
          `The run that saved the checkpoint kept no steps for output, so those before t = ${formatNumber(gapEnd)} are missing.`,
        );
    };
    await store.load(this.carry);
    if (store.files.write) await this.copy();
    await store.save();
  }

  async rest(): Promise<void> {
    const { store, plan } = this;
    if (!store.files.write) return;
    // An abort comes while the event loop turns. Let that be here, where nothing is lost.
    await this.workspace.breathe().catch(() => {});
    const { isDue } = store;
    const isLast = this.recorder.isAtEnd || plan.options.signal?.aborted;
    if (isDue || isLast || (plan.method.marching !== "explicit" && performance.now() >= this.copyDue))
      await this.copy();
    if (isDue) await store.trySaving();
    if (plan.options.signal?.aborted && !isLast) await this.copy();
    plan.options.signal?.throwIfAborted();
  }

  private async copy(): Promise<void> {
    const [entries, before]: [Entries, number] = [new Map(), performance.now()];
    await inPhase("output", () => this.carry?.(new Ledger(entries, false)));
    this.store.hold(entries);
    this.copyDue = before + WORK_PER_SAVE * (performance.now() - before);
  }
}

function refusalOf({ model, method, options }: Plan): string | undefined {
  if (!model.time)
    return 'A steady problem is one solve, so it has no checkpoints. Only "stfem adapt" can save between its cycles.';
  if (method.marching === "whole-slab" && (options.slabs ?? 1) === 1)
    return `The method ${method.name} solves all steps at once, and saves only between slabs. Give --slabs 2 or more.`;
  return undefined;
}

export function executeWithCheckpoints(plan: Plan, store: Store): Promise<Computed> {
  const refusal = refusalOf(plan);
  if (refusal) throw new InputError(refusal);
  store.claim(plan, { command: "solve" });
  let keeper: MarchKeeper | undefined;
  const onStep: Plan["options"]["onStep"] = (info) => {
    if (!keeper?.isFollowed) throw new InputError(`The method ${plan.method.name} has no checkpoints. Use another.`);
    plan.options.onStep?.(info);
  };
  return store.during(plan.options.signal, async () => ({
    ...(await execute({ ...plan, options: { ...plan.options, onStep } }, (recorder, workspace) => {
      keeper = new MarchKeeper(store, plan, recorder, workspace);
      return keeper;
    })),
    plan,
  }));
}
