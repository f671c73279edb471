import { oncePer } from "../../cache.ts";
import { range } from "../../element/cell.ts";
import { nodePositions } from "../../mesh/space.ts";
import { valuesAt } from "../../mesh/transfer.ts";
import { applyTies } from "../../slab/reduction.ts";
import { type Method, type MethodContext, type MethodOption, type MethodResult, NEEDS_TIME } from "../method.ts";
import { isRestingStep } from "../resting.ts";
import { solveAdaptively } from "./adaptive-form.ts";
import { marchAdaptively } from "./adaptive-march.ts";
import { withBalancedRows } from "./balance.ts";
import { chainOf } from "./chains.ts";
import type { Base } from "./discretisation.ts";
import type { Form } from "./form.ts";
import { checkNetFlow } from "./net-flow.ts";
import { interpolateInitial } from "./nodal-data.ts";
import { linearOptionsOf, SOLVE_OPTIONS, wholeSlabRefusal } from "./options.ts";
import { type FormContext, quadratureFor, type VariationalMethod } from "./posing.ts";
import { PAIRING, withAnchoredPressure, withPressureInTime } from "./pressure.ts";
import { reportSteps } from "./report-steps.ts";
import { endingOn, runBaseOf } from "./run-base.ts";
import { canFormShocks, ShockCapturing } from "./shocks/capturing.ts";
import { withShockViscosity } from "./shocks/viscous-form.ts";
import { estimatedBytes, SlabSolver } from "./slab-solver.ts";
import type { SlabSettings } from "./slab-state.ts";
import { layerCounts, stepCount } from "./step-count.ts";
import { type SolverSource, Stepper } from "./stepper.ts";
import { Terms } from "./terms.ts";

const SHOCK_CAPTURING: MethodOption = {
  description: "factor on the viscosity that is added once a jump appears; 0 adds none",
  fallback: 1,
  bounds: [0, 100],
};

/** The options that every variational method has besides its own. */
export function sharedOptions(capturesShocks = true): Record<string, MethodOption> {
  return {
    shockCapturing: { ...SHOCK_CAPTURING, fallback: Number(capturesShocks) },
    ...SOLVE_OPTIONS,
    pairing: PAIRING,
  };
}

/** About this much of a nonlinear slab's time goes into its first guess. */
const GUESS_SHARE = 0.3;

/** Equal slabs, one after the other, each solved with one form. */
interface Stage {
  readonly form: Form;
  readonly slabs: number;
  readonly layers: number;
  /** How many slabs make up one step. */
  readonly parts: number;
}

export function slabSettings(
  terms: Terms,
  form: Form,
  context: FormContext,
  onProgress?: (fraction: number) => void,
): SlabSettings {
  const linear = linearOptionsOf(context.options, onProgress);
  return { quadrature: quadratureFor(terms, form, context), tolerance: context.options.tolerance as number, linear };
}

function stagesOf(method: VariationalMethod, terms: Terms, form: Form, context: MethodContext, steps: number): Stage[] {
  if (steps === 0) return [{ form, slabs: 1, layers: 0, parts: 1 }];
  if (method.marching === "whole-slab") {
    const counts = layerCounts(steps, context.slabs);
    const slabsWith = (layers: number): number => counts.filter((count) => count === layers).length;
    return [...new Set(counts)].map((layers) => ({ form, slabs: slabsWith(layers), layers, parts: 1 }));
  }
  const start = method.start?.(terms, context) ?? { form, steps: 0, parts: 1 };
  const first = Math.min(start.steps, steps);
  return [
    { form: start.form, slabs: first * start.parts, layers: 1, parts: start.parts },
    { form, slabs: steps - first, layers: 1, parts: 1 },
  ];
}

/** Tells the observer of the initial state, which is on the heap. A run in the adaptive loop captures no shocks. */
export function beginOn(
  base: Base,
  terms: Terms,
  context: MethodContext,
): { state: Float64Array; shocks?: ShockCapturing; steps: number } {
  const { model, workspace, observer, adapted } = context;
  const fieldCount = model.pde.fields.length;
  const state = interpolateInitial(workspace, model, base.space);
  if (adapted?.continues && adapted.earlier)
    state.set(valuesAt(adapted.earlier[0].solution, nodePositions(base.space)));
  if (base.ties) applyTies([{ ties: base.ties, fields: range(fieldCount) }], state, fieldCount);
  const scale = model.time && !adapted && canFormShocks(model.pde) ? (context.options.shockCapturing as number) : 0;
  const shocks = scale > 0 ? new ShockCapturing(workspace, model, terms, base, scale) : undefined;
  shocks?.prepare(state, model.time?.[0] ?? 0);
  observer.begin(base.mesh, base.space, () => state.slice());
  const steps = stepCount(
    context,
    terms.linear.waveSpeed,
    { space: base.space, fieldCount, values: state },
    shocks?.isActive ? shocks.cellWidth : undefined,
  );
  return { state, shocks, steps };
}

async function run(method: VariationalMethod, context: MethodContext): Promise<MethodResult> {
  const { model, workspace, observer, checkpoints, adapted } = context;
  checkNetFlow(context);
  if (adapted && !adapted.hasEvenSteps && method.marching === "implicit") return marchAdaptively(method, context);
  const terms = new Terms(model.pde, context.degree, model.time !== undefined);
  const form = method.form(terms, context);
  if (adapted && !adapted.hasEvenSteps)
    return solveAdaptively(context, withBalancedRows(form, model.pde), quadratureFor(terms, form, context));
  const base = runBaseOf(context, form);
  const fieldCount = model.pde.fields.length;
  const { state, shocks, steps } = beginOn(base, terms, context);
  const [start, end] = model.time ?? [0, 0];
  const timeAfter = (done: number): number => (done === steps ? end : start + ((end - start) * done) / steps);

  let done = 0;
  const atEnd = model.pde.pressure ? state.slice() : state;
  let levels = Number(form.time.continuous || steps === 0);
  const countLayers = ({ form: { time }, parts }: Stage, layers: number): void => {
    done += layers / parts;
    levels += layers * (time.trialDegree + Number(!time.continuous));
  };
  const stages = stagesOf(method, terms, form, context, steps).filter(({ slabs }) => slabs > 0);
  const stepOf = ({ parts }: Stage): number => (end - start) / Math.max(steps, 1) / parts;
  const within = ({ layers }: Stage, solved: number): void =>
    observer.progress(steps === 0 ? solved : (done + solved * layers) / steps);
  const stepperOf = oncePer((stage: Stage): Stepper => {
    const solverOf: SolverSource = (plain, count, captures) => {
      const own = withBalancedRows(captures ? withShockViscosity(plain, model.pde, count > 1) : plain, model.pde);
      const settings = slabSettings(terms, own, context, count === 1 ? undefined : (solved) => within(stage, solved));
      return new SlabSolver(workspace, model, base, own, count, settings);
    };
    if (stage.layers > 1) workspace.heap.require(estimatedBytes(base, stage.form, stage.layers, fieldCount));
    return new Stepper(solverOf, stage.form, stage.layers, shocks);
  });

  let [index, slab] = [0, 0];
  await checkpoints?.follow(async (ledger) => {
    ledger.expect("steps", steps);
    index = ledger.count("stage", index, stages.length - 1);
    slab = ledger.count("slabsOfStage", slab, stages[index].slabs);
    if (ledger.isLoading) {
      for (const [k, stage] of stages.slice(0, index + 1).entries())
        for (let left = k < index ? stage.slabs : slab; left > 0; left--) countLayers(stage, stage.layers);
    }
    ledger.expect("stepsDone", done);
    ledger.array("fields", state);
    if (atEnd !== state) ledger.array("reportedFields", atEnd);
    shocks?.carry(ledger);
    if (slab < stages[index].slabs) await stepperOf(stages[index]).carry(ledger.hints("solver"), stepOf(stages[index]));
  });
  for (; index < stages.length; [index, slab] = [index + 1, 0]) {
    const stage = stages[index];
    const onLayer = (fraction: number): Promise<void> => {
      within(stage, GUESS_SHARE * fraction);
      return workspace.breathe();
    };
    while (slab < stage.slabs) {
      await workspace.breathe();
      const stepper = stepperOf(stage);
      for await (const { solver, solved } of stepper.advance(timeAfter(done), stepOf(stage), state, onLayer)) {
        observer.slab(solved);
        state.set(solver.level());
        const { timeBasis, byLevels } = solver.discretisation;
        const times = range(solver.layers + 1).map((layer) => timeAfter(done + layer / stage.parts));
        const step = stepOf(stage);
        const shown = withPressureInTime(model.pde, stage.form, solver.solution.values, step, done > 0 ? step : 0);
        if (atEnd !== state) atEnd.set(solver.level(-1, shown));
        reportSteps(observer, shown, timeBasis, times, byLevels);
        countLayers(stage, solver.layers);
        if (shocks?.isActive) shocks.counts.stepsWithShockCapturing += solver.layers / stage.parts;
      }
      slab++;
      if (stage.layers === 1 && !stepper.isLinear && !isRestingStep(done, steps)) continue;
      stepper.forget();
      await checkpoints?.rest();
    }
  }
  return { steps, counts: shocks?.counts, ...endingOn(base, levels, atEnd) };
}

export function variationalMethod(given: VariationalMethod): Method {
  const method: VariationalMethod = {
    ...given,
    form: (terms, context) => withAnchoredPressure(given.form(terms, context), terms),
  };
  const { name, summary, degrees, timeDegrees, marching, adapts = true, capturesShocks = true } = method;
  return {
    name,
    summary,
    degrees,
    timeDegrees,
    marching,
    adapts: adapts && marching === "whole-slab",
    showsEquations: marching === "implicit",
    options: { ...method.options, ...sharedOptions(capturesShocks) },
    refusal: (model) => (marching === "whole-slab" ? wholeSlabRefusal(model) : model.time ? undefined : NEEDS_TIME),
    run: (context) => run(method, context),
    chainOf: (request, richness) => chainOf(method, request, richness),
  };
}
