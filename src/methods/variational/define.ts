import { simplexCell } from "../../element/cell.ts";
import { InputError } from "../../errors.ts";
import { periodicRank } from "../../mesh/periodic.ts";
import { continuousSpace } from "../../mesh/space.ts";
import { triangulate } from "../../mesh/triangulate.ts";
import { isTrial } from "../../problem/symbols.ts";
import { inPhase } from "../../profile.ts";
import type { QuadratureDegrees } from "../../slab/regions.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import { type Method, type MethodContext, type MethodOption, type MethodResult, NEEDS_TIME } from "../method.ts";
import { solveAdaptively } from "./adaptive-form.ts";
import { withBalancedRows } from "./balance.ts";
import type { Base } from "./discretisation.ts";
import type { Form } from "./form.ts";
import { interpolateInitial } from "./nodal-data.ts";
import { linearOptionsOf, SOLVE_OPTIONS, wholeSlabRefusal } from "./options.ts";
import { canFormShocks, ShockCapturing } from "./shocks/capturing.ts";
import { withShockViscosity } from "./shocks/viscous-form.ts";
import { estimatedBytes, SlabSolver } from "./slab-solver.ts";
import type { SlabSettings } from "./slab-state.ts";
import { stepCount } from "./step-count.ts";
import { type SolverSource, Stepper } from "./stepper.ts";
import { Terms } from "./terms.ts";

/** A variational method is a form, and little else. One that solves whole slabs also solves steady problems. */
export interface VariationalMethod extends Pick<Method, "name" | "summary" | "degrees" | "timeDegrees" | "options"> {
  readonly marching: "implicit" | "whole-slab";
  /** False if a whole-slab form needs what meshes that are refined locally lack. */
  readonly adapts?: boolean;
  /** False to capture shocks only when a run asks for it. */
  readonly capturesShocks?: boolean;
  form(terms: Terms, context: MethodContext): Form;
  /** Another form for the first `steps` steps, each of which it takes in `parts` parts. */
  start?(terms: Terms, context: MethodContext): { form: Form; steps: number; parts: number } | undefined;
}

const SHOCK_CAPTURING: MethodOption = {
  description: "factor on the viscosity that is added once a jump appears; 0 adds none",
  fallback: 1,
  bounds: [0, 100],
};

/** The options that every variational method has besides its own. */
export function sharedOptions(capturesShocks = true): Record<string, MethodOption> {
  return { shockCapturing: { ...SHOCK_CAPTURING, fallback: Number(capturesShocks) }, ...SOLVE_OPTIONS };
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

/** Exact for a linear equation with constant coefficients, and for a quadratic flux. */
function quadratureFor(terms: Terms, form: Form, { options, model }: MethodContext): QuadratureDegrees {
  const isLinear = isAffine(terms.residual, isTrial);
  const exactFor = (degree: number): number =>
    Math.ceil(options.quadrature as number) || Math.max(2 * degree, isLinear ? 0 : 3 * degree - 1);
  const isLayered = model.time !== undefined && !form.simplices;
  return ({ factors }) =>
    factors.map((_, k) => exactFor(isLayered && k === factors.length - 1 ? form.time.trialDegree : terms.degree));
}

function slabSettings(
  terms: Terms,
  form: Form,
  context: MethodContext,
  onProgress?: (fraction: number) => void,
): SlabSettings {
  const linear = linearOptionsOf(context.options, onProgress);
  return { quadrature: quadratureFor(terms, form, context), tolerance: context.options.tolerance as number, linear };
}

function stagesOf(method: VariationalMethod, terms: Terms, form: Form, context: MethodContext, steps: number): Stage[] {
  if (steps === 0) return [{ form, slabs: 1, layers: 0, parts: 1 }];
  if (method.marching === "whole-slab") {
    const { slabs } = context;
    if (slabs > steps)
      throw new InputError(`There are ${steps} steps, which cannot make ${slabs} slabs. Use fewer slabs.`);
    const [layers, longer] = [Math.floor(steps / slabs), steps % slabs];
    return [
      { form, slabs: longer, layers: layers + 1, parts: 1 },
      { form, slabs: slabs - longer, layers, parts: 1 },
    ];
  }
  const start = method.start?.(terms, context) ?? { form, steps: 0, parts: 1 };
  const first = Math.min(start.steps, steps);
  return [
    { form: start.form, slabs: first * start.parts, layers: 1, parts: start.parts },
    { form, slabs: steps - first, layers: 1, parts: 1 },
  ];
}

function baseOf({ model, degree }: MethodContext, form: Form): Base {
  const needsCutting =
    form.simplices && model.time && model.mesh.blocks.some(({ cell }) => cell !== simplexCell(cell.dimension));
  const mesh = needsCutting ? triangulate(model.mesh, periodicRank(model.mesh)).mesh : model.mesh;
  return { mesh, space: inPhase("mesh", () => continuousSpace(mesh, degree)) };
}

function reportSteps({ observer }: MethodContext, solver: SlabSolver, timeAt: (layer: number) => number): void {
  const { timeBasis, byLevels } = solver.discretisation;
  let values: Float64Array | undefined;
  for (let layer = 0; layer < solver.layers; layer++) {
    const first = layer * timeBasis.degree;
    observer.step({
      start: timeAt(layer),
      end: timeAt(layer + 1),
      endValues: () => solver.level(first + timeBasis.degree).slice(),
      polynomial() {
        values ??= byLevels(solver.solution.values);
        return {
          basis: timeBasis,
          levels: timeBasis.nodes.map((_, level) => solver.level(first + level, values).slice()),
        };
      },
    });
  }
}

async function run(method: VariationalMethod, context: MethodContext): Promise<MethodResult> {
  const { model, workspace, observer } = context;
  const terms = new Terms(model.pde, context.degree, model.time !== undefined);
  const form = method.form(terms, context);
  if (context.adapted)
    return solveAdaptively(context, withBalancedRows(form, model.pde), quadratureFor(terms, form, context));
  const base = baseOf(context, form);
  const fieldCount = model.pde.fields.length;
  const state = interpolateInitial(workspace, model, base.space);
  const scale = model.time && canFormShocks(model.pde) ? (context.options.shockCapturing as number) : 0;
  const shocks = scale > 0 ? new ShockCapturing(workspace, model, terms, base, scale) : undefined;
  shocks?.prepare(state, model.time?.[0] ?? 0);
  observer.begin(base.mesh, base.space, () => state.slice());
  const steps = stepCount(
    context,
    terms.linear.waveSpeed,
    { space: base.space, fieldCount, values: state },
    shocks?.isActive ? shocks.cellWidth : undefined,
  );
  const [start, end] = model.time ?? [0, 0];
  const timeAfter = (done: number): number => (done === steps ? end : start + ((end - start) * done) / steps);

  let done = 0;
  let levels = Number(form.time.continuous || steps === 0);
  for (const stage of stagesOf(method, terms, form, context, steps).filter(({ slabs }) => slabs > 0)) {
    const { layers, parts } = stage;
    const within = (solved: number): void => observer.progress(steps === 0 ? solved : (done + solved * layers) / steps);
    const onLayer = (fraction: number): Promise<void> => {
      within(GUESS_SHARE * fraction);
      return workspace.breathe();
    };
    const solverOf: SolverSource = (plain, count, captures) => {
      const own = withBalancedRows(captures ? withShockViscosity(plain, model.pde, count > 1) : plain, model.pde);
      const settings = slabSettings(terms, own, context, count === 1 ? undefined : within);
      return new SlabSolver(workspace, model, base, own, count, settings);
    };
    workspace.heap.require(estimatedBytes(base, stage.form, layers, fieldCount));
    const stepper = new Stepper(solverOf, stage.form, layers, shocks);
    const step = (end - start) / Math.max(steps, 1) / parts;
    for (let slab = 0; slab < stage.slabs; slab++) {
      await workspace.breathe();
      for await (const { solver, solved } of stepper.advance(timeAfter(done), step, state, onLayer)) {
        observer.slab(solved);
        state.set(solver.level());
        reportSteps(context, solver, (layer) => timeAfter(done + layer / parts));
        done += solver.layers / parts;
        levels += solver.layers * (stage.form.time.trialDegree + Number(!stage.form.time.continuous));
        if (shocks?.isActive) shocks.counts.stepsWithShockCapturing += solver.layers / parts;
      }
    }
  }
  return {
    steps,
    unknowns: levels * base.space.nodeCount * fieldCount,
    endValues: () => state.slice(),
    counts: shocks?.counts,
  };
}

export function variationalMethod(method: VariationalMethod): Method {
  const { name, summary, degrees, timeDegrees, marching, adapts = true, capturesShocks = true } = method;
  return {
    name,
    summary,
    degrees,
    timeDegrees,
    marching,
    adapts: adapts && marching === "whole-slab",
    options: { ...method.options, ...sharedOptions(capturesShocks) },
    refusal: (model) => (marching === "whole-slab" ? wholeSlabRefusal(model) : model.time ? undefined : NEEDS_TIME),
    run: (context) => run(method, context),
  };
}
