import { range } from "../../element/cell.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import type { Cells } from "../../mesh/mesh.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import type { MethodContext, MethodResult, SlabSolution } from "../method.ts";
import { refinableOf } from "../variational/adaptive-form.ts";
import { reportSampledSteps } from "../variational/free-slabs.ts";
import { smoothStepCount } from "../variational/step-count.ts";
import { interpolant } from "./inflow.ts";
import { atEnd, type End, IN_TIME, Layer, prismsOver, wholeMesh } from "./layer.ts";
import { Sweeper } from "./sweeper.ts";

const DEFAULT_CFL = 0.75;
/** Where waves are slow, sources and diffusion get a step for each cell across the domain, up to this many. */
const ENOUGH_STEPS = 40;

function stepCountOf(context: MethodContext): number {
  const usual = smoothStepCount(context);
  if ((context.stepping.steps ?? context.stepping.cfl) !== undefined) return usual;
  return Math.max(smoothStepCount({ ...context, stepping: { cfl: DEFAULT_CFL } }), Math.min(usual, ENOUGH_STEPS));
}

function equalSteps(context: MethodContext): { start: number; end: number }[] {
  const [first, last] = context.model.time as readonly [number, number];
  const steps = stepCountOf(context);
  const timeAfter = (done: number): number => (done === steps ? last : first + ((last - first) * done) / steps);
  return range(steps).map((done) => ({ start: timeAfter(done), end: timeAfter(done + 1) }));
}

function firstLayers(context: MethodContext): Layer[] {
  const base = refinableOf(context.model.mesh);
  return equalSteps(context).map(({ start, end }) => new Layer(base, start, end));
}

/** The integrals of what the fields store. At the start they are those of the data, which the scheme keeps. */
function totalsOf({ inflow, weighStorage }: Sweeper, mesh: Cells, time: number): number[] {
  const rule = inflow.ruleWith(mesh);
  const weighed = weighStorage(rule, time, inflow.at(rule.points));
  const fieldCount = weighed.length / rule.weights.length;
  return range(fieldCount).map((field) => compensatedSum(weighed, field, weighed.length, fieldCount));
}

type Marched = Pick<MethodResult, "steps" | "unknowns" | "slabs">;

async function onOneMesh(context: MethodContext, sweeper: Sweeper): Promise<Marched> {
  const { observer, model, checkpoints } = context;
  const [prisms, steps] = [prismsOver(wholeMesh(model.mesh)), equalSteps(context)];
  const { mesh, space } = prisms.base;
  const initial = interpolant(sweeper.inflow, space).values;
  observer.begin(mesh, space, () => initial);
  let done = 0;
  await checkpoints?.follow(async (ledger) => {
    ledger.expect("steps", steps.length);
    done = ledger.count("stepsDone", done, steps.length);
    if (done > 0) await sweeper.carry(ledger, { prisms, ...steps[0] });
  });
  while (done < steps.length) {
    const step = steps[done++];
    const solved = await sweeper.advance({ prisms, ...step });
    observer.slab(solved);
    const valuesAt = (end: End): Float64Array => atEnd(prisms, solved.solution.values, end).values;
    const polynomial = () => ({ basis: IN_TIME, levels: [valuesAt("bottom"), valuesAt("top")] });
    observer.step({ ...step, endValues: () => valuesAt("top"), polynomial });
    await checkpoints?.rest();
  }
  return { steps: steps.length, unknowns: 2 * steps.length * initial.length };
}

async function onLayers(context: MethodContext, sweeper: Sweeper, layers: readonly Layer[]): Promise<Marched> {
  const { observer } = context;
  const slabs: SlabSolution[] = [];
  for (const [index, layer] of layers.entries()) {
    const solved = await sweeper.advance(layer);
    observer.slab({ ...solved, index, refinable: layer, weight: 1 });
    observer.progress((index + 1) / layers.length);
    const [{ space, ties }, { fieldCount, values }] = [layer.spaceOf(), solved.solution];
    const unknowns = (space.nodeCount - ties.nodes.length) * fieldCount;
    slabs.push({ refinable: layer, solution: { space, fieldCount, values: values.slice() }, unknowns });
  }
  const top = { ...(sweeper.inflow.nodal as NodalFunction), mesh: layers[layers.length - 1].base.mesh };
  reportSampledSteps(
    context,
    slabs,
    layers.map(({ start, end }) => [start, end]),
    top,
  );
  return { steps: layers.length, unknowns: slabs.reduce((sum, { unknowns }) => sum + unknowns, 0), slabs };
}

export async function run(context: MethodContext): Promise<MethodResult> {
  const { workspace, model, options, adapted } = context;
  const [start, end] = model.time as readonly [number, number];
  const layers = adapted && ((adapted.meshes as readonly Layer[] | undefined) ?? firstLayers(context));
  const sweeper = new Sweeper(workspace, model, options);
  const before = totalsOf(sweeper, layers?.[0].base.mesh ?? model.mesh, start);
  const marched = await (layers ? onLayers(context, sweeper, layers) : onOneMesh(context, sweeper));
  const { space, values } = sweeper.inflow.nodal as NodalFunction;
  const totals = totalsOf(sweeper, space.mesh, end).map((after, field) => [before[field], after] as const);
  return { ...marched, endValues: () => values.slice(), totals, counts: sweeper.counts };
}
