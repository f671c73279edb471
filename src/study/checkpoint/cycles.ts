// The checkpoints of the adaptive loop. A resumed loop marks and refines again, but takes each cycle's solution and
// estimate from the file. So no refinement tree is saved, and no estimator needs to know of checkpoints.

import type { Estimate, Refinement } from "../../adapt/estimator.ts";
import { type Entries, Ledger, Misfit } from "../../ledger.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { cellCount, type Mesh } from "../../mesh/mesh.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import type { AdaptOptions } from "../adapt-settings.ts";
import type { Steering } from "../estimate-settings.ts";
import { type Cycle, planOfCycle, runCycle, taskOf } from "../estimation.ts";
import { Fields } from "../fields.ts";
import { History } from "../history.ts";
import type { Plan } from "../settings.ts";
import { carryHistories, emptyHistories } from "./histories.ts";
import { areSameSums, meshSums } from "./identity.ts";
import { Spaces } from "./spaces.ts";
import type { Store } from "./store.ts";

type Findings = Pick<Cycle, "run" | "finished" | "estimate" | "size" | "seconds">;

/** As JSON, in which lists and functions stand by their numbers. */
function saveFindings(ledger: Ledger, spaces: Spaces, { run, finished, estimate, size, seconds }: Findings): void {
  let count = 0;
  const findings = { run, finished: { ...finished, slabs: undefined }, estimate, size, seconds };
  const text = JSON.stringify(findings, (_, value) => {
    if (typeof value === "number" && (!Number.isFinite(value) || Object.is(value, -0)))
      return { $number: value === 0 ? "-0" : String(value) };
    if (value instanceof Float64Array) ledger.part("lists").list(String(count), value);
    else if (value?.space?.blocks) spaces.function(ledger.part("functions").part(count), value);
    else return value;
    return value instanceof Float64Array ? { $list: count++ } : { $function: count++ };
  });
  ledger.text("findings", text);
}

function loadFindings(ledger: Ledger, spaces: Spaces): Findings {
  try {
    return JSON.parse(ledger.text("findings", ""), (_, value) => {
      if (value?.$number !== undefined)
        return Number.isNaN(Number(value.$number)) ? ledger.misfit("findings", 0) : Number(value.$number);
      if (value?.$list !== undefined) return ledger.part("lists").list(String(value.$list), new Float64Array());
      if (value?.$function !== undefined) return spaces.function(ledger.part("functions").part(value.$function));
      return value ?? undefined;
    });
  } catch (error) {
    if (error instanceof SyntaxError) ledger.misfit("findings", "");
    throw error;
  }
}

/** Not every cycle has these. */
const OCCASIONAL = new Set(["size", "counts", "doubts", "systemSize", "richerSolutions", "goalError", "effectivity"]);

/** Whether a saved value has all the members of one that was just computed. A run may lack newer members. */
function isLike(saved: unknown, model: unknown, mayLack = false): boolean {
  if (typeof model !== "object" || model === null) return model === undefined || typeof saved === typeof model;
  if (saved?.constructor !== model.constructor) return false;
  if (model instanceof Float64Array) return true;
  if ("space" in model && "values" in model)
    return (saved as NodalFunction).fieldCount === (model as NodalFunction).fieldCount;
  if (Array.isArray(model)) return (saved as unknown[]).every((own) => isLike(own, model[0]));
  return Object.entries(model).every(([key, value]) => {
    const own = (saved as Record<string, unknown>)[key];
    return (own === undefined && (mayLack || OCCASIONAL.has(key))) || isLike(own, value);
  });
}

function isSound(saved: Findings, first: Cycle, meshes: readonly Refinable[]): boolean {
  const { run, finished, estimate, seconds } = first;
  const { range, totals, goals, probes } = run;
  const model = {
    run: { range, totals, goals, probes, errors: {} },
    finished: { ...finished, slabs: undefined },
    estimate,
    seconds,
  };
  if (!isLike(saved, model) || !isLike(saved.run, run, true)) return false;
  const [{ indicators, stepIndicators }, { times }] = [saved.estimate, saved.finished];
  return (
    [saved.run.cells, saved.run.unknowns, saved.run.steps + 1].every((count) => count > 0) &&
    indicators.length === meshes.length &&
    meshes.every(({ mesh }, k) => indicators[k]?.length === cellCount(mesh)) &&
    (stepIndicators?.length ?? times.length - 1) === times.length - 1 &&
    times.every((time, k) => k === 0 || time > times[k - 1]) &&
    [0, -1].every((end) => times.at(end) === finished.times.at(end))
  );
}

function carrySolution(ledger: Ledger, spaces: Spaces, plan: Plan, meshes: readonly Refinable[], present?: Cycle) {
  const { model, options } = plan;
  const slabs = meshes.map((refinable, k) => {
    const [own, slab, sums] = [ledger.part("slabs").part(k), present?.slabs[k], meshSums(refinable.mesh)];
    if (!areSameSums(own.list("meshSums", sums), sums)) own.misfit("meshSums", 0);
    return {
      refinable,
      solution: spaces.function(own, slab?.solution),
      unknowns: own.count("unknowns", slab?.unknowns ?? 0),
    };
  });
  const results = ledger.part("results");
  const mesh = spaces.mesh(results, present?.fields.mesh) as Mesh;
  const space = spaces.space(results, present?.fields.space);
  const history = present?.fields.history ?? new History(0, new Float64Array(), options.keep ?? "auto");
  const lacksSteps = history.carry(results.part("frames"), space.nodeCount * model.pde.fields.length);
  const hasHistories = results.flag("hasHistories", present?.fields.histories !== undefined);
  const histories = hasHistories ? (present?.fields.histories ?? emptyHistories(plan)) : undefined;
  if (histories) carryHistories(results.part("histories"), histories);
  const hasTime = meshes[0].mesh.dimension > model.pde.dimension;
  return {
    slabs,
    lacksSteps,
    fields: present?.fields ?? new Fields(model, mesh, space, history, hasTime ? slabs : undefined, histories),
  };
}

export class CycleKeeper {
  private readonly entries: Entries = new Map();
  /** It is always computed, since the method makes its meshes. */
  private first?: Cycle;
  private readonly lackingSteps = new Map<Fields, () => Promise<Cycle>>();

  constructor(private readonly store: Store) {}

  /** Tries the files before any work. Limits that merely end the loop may differ from those of the saved run. */
  async begin(plan: Plan, { estimator, goal }: Steering, options: AdaptOptions): Promise<void> {
    const { tol, marking, fraction, threshold, coarsening, partition, settle } = options;
    const steering = { estimator: estimator.name, "steering goal": goal?.name, partition, settle };
    this.store.claim(plan, { command: "adapt", ...steering, tolerance: tol, marking, fraction, threshold, coarsening });
    for (const [name, entry] of this.store.files.resumed?.entries ?? [])
      if (!name.startsWith("run.")) this.entries.set(name, entry);
    this.store.hold(this.entries);
    await this.store.save();
  }

  /** As `runCycle`, unless the file has a cycle of this name. */
  async run(
    name: string,
    plan: Plan,
    steering: Steering,
    refinement: Refinement = {},
    refining?: number,
    earlier?: Estimate,
  ): Promise<Cycle> {
    const { store, entries } = this;
    const compute = (): Promise<Cycle> => runCycle(plan, steering, refinement, refining, earlier);
    const computed = refinement.meshes ? undefined : await compute();
    this.first ??= computed;
    const meshes = refinement.meshes ?? (computed as Cycle).slabs.map(({ refinable }) => refinable);
    const restored = this.restore(name, planOfCycle(plan, refinement, refining), steering, meshes, compute);
    if (restored) return restored;
    const cycle = computed ?? (await compute());
    if (!store.files.write) return cycle;
    const ledger = new Ledger(entries, false).part(name);
    const spaces = this.spacesOf(ledger, plan, meshes);
    carrySolution(ledger, spaces, cycle.plan, meshes, cycle);
    saveFindings(ledger, spaces, cycle);
    store.hold(entries);
    if (store.isDue) await store.trySaving();
    return cycle;
  }

  /** The last cycle's steps go into the output, so it is computed again if the saved run did not keep them. */
  async withSteps(last: Cycle): Promise<Cycle> {
    return (await this.lackingSteps.get(last.fields)?.()) ?? last;
  }

  private spacesOf(ledger: Ledger, { model }: Plan, meshes: readonly Refinable[]): Spaces {
    return new Spaces(
      ledger,
      model.mesh,
      meshes.map(({ mesh }) => mesh),
    );
  }

  private restore(
    name: string,
    plan: Plan,
    { goal }: Steering,
    meshes: readonly Refinable[],
    compute: () => Promise<Cycle>,
  ): Cycle | undefined {
    const { entries } = this;
    if (!entries.has(`${name}.findings`)) return undefined;
    const ledger = new Ledger(entries, true).part(name);
    try {
      const spaces = this.spacesOf(ledger, plan, meshes);
      const { slabs, fields, lacksSteps } = carrySolution(ledger, spaces, plan, meshes);
      const findings = loadFindings(ledger, spaces);
      if (!isSound(findings, this.first as Cycle, meshes)) ledger.misfit("findings", 0);
      const finished = { ...findings.finished, slabs };
      if (lacksSteps) this.lackingSteps.set(fields, compute);
      return { ...findings, finished, plan, fields, slabs, task: taskOf(plan, { goal }) };
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      const [kind, from] = name.split(".");
      for (const key of [...entries.keys()])
        if (key.startsWith(`${kind}.`) && !(Number(key.split(".")[1]) < Number(from))) entries.delete(key);
      this.store.files.note(`In the checkpoint, ${error.message}. The cycles from there on are computed again.`);
      return undefined;
    }
  }
}
