import type { Ledger } from "../ledger.ts";
import type { Refinable } from "../mesh/adaptive/refinable.ts";
import { cellSizes } from "../mesh/geometry.ts";
import { cellCount, type Mesh } from "../mesh/mesh.ts";
import type { Space } from "../mesh/space.ts";
import type {
  Attempt,
  MethodResult,
  Observer,
  SlabSolution,
  SolvedPart,
  SolvedSlab,
  Step,
  StepPolynomial,
} from "../methods/method.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { inPhase } from "../profile.ts";
import { Attempts } from "./attempts.ts";
import { carryHistories } from "./checkpoint/histories.ts";
import { checkBounded } from "./divergence.ts";
import { Fields } from "./fields.ts";
import { type ForceMeter, forceMeters } from "./force-meter.ts";
import { Gauge } from "./gauge.ts";
import { GoalMeter } from "./goal-meter.ts";
import { History } from "./history.ts";
import { errorsOf, finite, namedTotals, rangesOf } from "./measures.ts";
import { ProbeMeter } from "./probe-meter.ts";
import type { Histories, Run } from "./results.ts";
import type { Plan } from "./settings.ts";
import { SlabErrors } from "./slab-errors.ts";
import { rereadHistories, SlabMeter } from "./slab-measures.ts";

/** A finished run. */
export interface Computed {
  readonly plan: Plan;
  readonly run: Run;
  readonly fields: Fields;
  readonly slabs?: readonly SlabSolution[];
}

export function cellsOf(meshes?: readonly Refinable[]): number | undefined {
  return meshes?.reduce((count, { mesh }) => count + cellCount(mesh), 0);
}

/** The history and the goals may both want a step's values, and neither changes them. */
function copiedOnce({ start, end, skipped, endValues, polynomial, held, substeps }: Step): Step {
  let values: Float64Array | undefined;
  let levels: StepPolynomial | undefined;
  return {
    start,
    end,
    skipped,
    held,
    substeps,
    endValues: () => (values ??= endValues()),
    polynomial: polynomial && (() => (levels ??= polynomial())),
  };
}

/** Follows one run, and measures it. Its own work is left out of the run's seconds. */
export class Recorder implements Observer {
  private readonly started = performance.now();
  private ownMilliseconds = 0;
  private steps = 0;
  private time: number;
  /** Of the runs that a checkpoint continues. */
  private earlierSeconds = 0;
  private kept!: { mesh: Mesh; space: Space; history: History; gauge: Gauge; goals: GoalMeter };
  /** Only if histories are wanted. */
  private probes?: ProbeMeter;
  private readonly slabErrors: SlabErrors;
  /** For slabs that are not layers. The steps that follow them are mere samples. */
  private slabMeter?: SlabMeter;
  /** For a run whose mesh changes. Its steps are mere samples too. */
  private attempts?: Attempts;
  private forces: ForceMeter[] = [];

  constructor(
    private readonly plan: Plan,
    private readonly workspace: Workspace,
    readonly progress: (fraction: number) => void,
  ) {
    this.time = plan.model.time?.[0] ?? 0;
    this.slabErrors = new SlabErrors(plan);
  }

  begin(mesh: Mesh, space: Space, initialValues: () => Float64Array): void {
    this.untimed(() => {
      const { model, options } = this.plan;
      const initial = initialValues();
      const gauge = new Gauge(this.workspace, mesh, space, model.pde.fields.length);
      this.forces = forceMeters(this.plan, gauge, space, initial);
      const history = new History(model.time?.[0] ?? 0, initial, options.keep ?? "auto");
      this.kept = { mesh, space, history, gauge, goals: new GoalMeter(model, space, gauge, initial) };
      if (options.histories ?? options.keep !== "ends") this.probes = new ProbeMeter(model, space, options.probe ?? []);
      if (model.time) this.record(() => initial, model.time[0]);
    });
  }

  step(given: Step): void {
    this.untimed(() => {
      const step = copiedOnce(given);
      const [start, end] = this.plan.model.time as readonly [number, number];
      this.kept.history.add(step);
      const { polynomial } = step;
      if (polynomial) for (const meter of this.forces) meter.add(step, polynomial(), this.probes !== undefined);
      else this.forces = [];
      if (!this.slabMeter) this.kept.goals.add(step);
      this.record(step.endValues, step.end);
      this.steps += 1 + (step.skipped ?? 0);
      this.time = step.end;
      this.plan.options.onStep?.({ step: this.steps, time: step.end });
      this.progress((step.end - start) / (end - start));
    });
  }

  attempt(refinable: Refinable, space: Space, values: Float64Array, start: number): Attempt {
    this.attempts ??= new Attempts(this.plan, this.workspace);
    return this.attempts.begin(refinable, space, values, start);
  }

  slab(solved: SolvedSlab | SolvedPart): void {
    const { model, options } = this.plan;
    options.onSlab?.(solved, this.plan);
    if ("refinable" in solved && solved.slab.hasTime) {
      this.slabMeter ??= new SlabMeter(model);
      this.untimed(() => this.slabMeter?.add(solved));
    }
    this.untimed(() => this.slabErrors.add(solved));
  }

  get isAtEnd(): boolean {
    return this.time === this.plan.model.time?.[1];
  }

  /** Saves or loads what it has gathered. Returns the time up to which wanted steps are missing, if any are. */
  carry(ledger: Ledger): number | undefined {
    const { model, options } = this.plan;
    const seconds = ledger.number("seconds", this.seconds, 0);
    if (ledger.isLoading) this.earlierSeconds = seconds;
    this.steps = ledger.count("stepsDone", this.steps);
    this.time = ledger.number("time", this.time, ...(model.time ?? []));
    this.slabErrors.carry(ledger);
    // Slabs that are not layers are told of first, and the steps only at the end.
    if (!this.kept) {
      if (ledger.flag("hasSlabs", this.slabMeter !== undefined)) this.slabMeter ??= new SlabMeter(model);
      this.slabMeter?.carry(ledger);
      return undefined;
    }
    const { space, history, goals } = this.kept;
    const lacksFrames = history.carry(ledger.part("frames"), space.nodeCount * model.pde.fields.length);
    goals.carry(ledger);
    if (!ledger.flag("hasForces", this.forces.length > 0)) this.forces = [];
    for (const meter of this.forces) meter.carry(ledger.part("forces").part(meter.goal.name));
    if (ledger.flag("hasHistories", this.probes !== undefined)) {
      this.probes ??= new ProbeMeter(model, space, options.probe ?? []);
      carryHistories(ledger.part("histories"), { goals: goals.histories, probes: this.probes.histories });
    } else if (this.probes && this.steps > 0) return this.time;
    return lacksFrames ? this.time : undefined;
  }

  finish(result: MethodResult): Computed {
    const { plan } = this;
    const { model, method } = plan;
    const { seconds } = this;
    const threads = this.workspace.threadsUsed;
    const { mesh, space, history, gauge, goals } = this.kept;
    const time = model.time?.[1] ?? 0;
    history.finish(time, result.endValues);
    const fields = new Fields(model, mesh, space, history, this.slabMeter && result.slabs, this.histories(result));
    checkBounded(fields);
    const totals = result.totals ?? this.integratedTotals();
    gauge.load(history.last.values, time);
    const errors = errorsOf(gauge, fields, model.exact);
    this.slabErrors.complete(errors, gauge, time);
    const adapted = plan.adapted && result.slabs?.map(({ refinable }) => refinable);
    const run: Run = {
      method: method.name,
      degree: plan.degree,
      ...(method.timeDegrees && model.time ? { timeDegree: plan.timeDegree } : {}),
      cells:
        result.blocks?.reduce((sum, own) => sum + own.cells * own.steps, 0) ??
        cellsOf(adapted) ??
        cellCount(model.mesh),
      steps: result.steps,
      unknowns: result.unknowns,
      threads,
      processes: 1,
      time,
      seconds,
      cellSize: cellSizes(adapted ? mesh : model.mesh).mean,
      errors,
      range: rangesOf(fields),
      totals: namedTotals(gauge, model, totals, time),
      ...(result.blocks ? { blocks: result.blocks } : {}),
      ...(result.counts ? { counts: result.counts } : {}),
      ...(model.linkedPairs > 0 ? { linkedPairs: model.linkedPairs } : {}),
      ...(model.floating.length > 0 ? { zeroMean: model.floating.map((field) => model.pde.fieldNames[field]) } : {}),
      goals: {
        ...goals.results(history.last.values, time),
        ...this.attempts?.goals(history.last.values, time),
        ...this.slabMeter?.goals(result.slabs ?? []),
        ...Object.fromEntries(this.forces.map((meter) => [meter.goal.name, meter.result(history.last.values, time)])),
      },
      probes: (plan.options.probe ?? []).map((point) => ({ at: [...point], ...fields.at(point) })),
    };
    return { plan, run, fields, slabs: result.slabs };
  }

  private get seconds(): number {
    return this.earlierSeconds + this.plan.seconds + (performance.now() - this.started - this.ownMilliseconds) / 1000;
  }

  private record(valuesNow: () => Float64Array, time: number): void {
    if (!this.probes || this.probes.histories.length + this.plan.model.goals.length === 0) return;
    const values = valuesNow();
    this.kept.goals.record(values, time);
    this.probes.record(values, time);
  }

  private histories({ slabs }: MethodResult): Histories | undefined {
    if (!this.probes) return undefined;
    if (this.attempts) return this.attempts.histories;
    const forces = Object.fromEntries(this.forces.map(({ goal, record }) => [goal.name, record.history]));
    const histories = { goals: { ...this.kept.goals.histories, ...forces }, probes: this.probes.histories };
    if (this.slabMeter && slabs) rereadHistories(this.plan.model, slabs, histories, this.plan.options.probe ?? []);
    return histories;
  }

  private integratedTotals(): [number, number][] {
    const { history, gauge } = this.kept;
    const integrate = gauge.compile(this.plan.model.pde.storage.map((stored) => ({ integral: stored })));
    const [before, after] = [history.frames[0], history.last].map(({ values, time }) => {
      gauge.load(values, time);
      return integrate().map((total) => finite(total, "A total", time, "Check the formulas of storage."));
    });
    return (this.slabMeter?.initialTotals ?? before).map((total, field) => [total, after[field]]);
  }

  private untimed(work: () => void): void {
    const before = performance.now();
    inPhase("measuring", work);
    this.ownMilliseconds += performance.now() - before;
  }
}
