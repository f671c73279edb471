// Solves on slabs whose meshes need not be layers, and need not match from one slab to the next.
import { range } from "../../element/cell.ts";
import type { Refinable, TiedSpace } from "../../mesh/adaptive/refinable.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { nodePositions, nodesOnFacets, type Space } from "../../mesh/space.ts";
import { traceOf } from "../../mesh/trace.ts";
import { valuesAt } from "../../mesh/transfer.ts";
import { SLAB_ENDS } from "../../slab/layers.ts";
import type { FieldTies } from "../../slab/reduction.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { binding } from "../../symbolic/algebra.ts";
import { COORDINATES, TIME } from "../../symbolic/calculus.ts";
import { callback, type Expr } from "../../symbolic/graph.ts";
import { pointFunction } from "../../symbolic/point-function.ts";
import type { MethodContext, MethodResult, SlabSolution, SolvedPart, SolvedSlab } from "../method.ts";
import { initialValuesAt } from "./nodal-data.ts";
import { linearOptionsOf } from "./options.ts";
import { requireRoom, requireRoomForLayers } from "./room.ts";
import { type SlabSettings, SlabState } from "./slab-state.ts";
import { firstSteps, smoothStepCount } from "./step-count.ts";

const REMEDY = "Start from more cells and steps. For a strong shock, use the method cese or dg-cvs.";
/** A solve that starts from a coarser solution has only the difference to find. */
const WARM_TOLERANCE = 1e-8;

export interface SlabEquations {
  solve(): Promise<SolvedSlab>;
  minimisedSquares?(): Float64Array;
}

/** What a method brings. */
export interface FreeScheme {
  /** The equation's fields, and then any of the method's own. */
  readonly fieldCount: number;
  /** A steady problem has no times. */
  firstMesh(times?: readonly number[]): Refinable;
  /** Beyond those of hanging nodes. */
  tiesOn?(space: Space): FieldTies[];
  equationsOn(state: SlabState, solving: Omit<SlabSettings, "quadrature">): SlabEquations;
}

type Trace = ReturnType<typeof traceOf> & { fieldCount: number };

const spaces = new WeakMap<Refinable, TiedSpace>();

/** A run asks each mesh for one degree, and the adaptive loop may have asked before it. */
export function tiedSpaceOf(refinable: Refinable, degree: number): TiedSpace {
  const known = spaces.get(refinable);
  const space = known?.space.blocks[0].element.degrees[0] === degree ? known : refinable.spaceOf(degree);
  spaces.set(refinable, space);
  return space;
}

/** The first `width` of every row of `stride` numbers, of all rows or of some. */
export function columnsOf(rows: Float64Array, stride: number, width: number, chosen?: readonly number[]): Float64Array {
  const result = new Float64Array((chosen?.length ?? rows.length / stride) * width);
  for (let row = 0, at = 0; at < result.length; row++) {
    for (let column = 0; column < width; column++) result[at++] = rows[(chosen?.[row] ?? row) * stride + column];
  }
  return result;
}

/** The reverse of choosing whole rows: writes them to their places among `all`. */
export function placeRows(rows: Float64Array, width: number, chosen: readonly number[], all: Float64Array): void {
  for (let at = 0; at < rows.length; at++) all[chosen[Math.floor(at / width)] * width + (at % width)] = rows[at];
}

/** The equation's own fields. */
export function ownFields({ space, values, fieldCount }: FieldFunction, count: number): FieldFunction {
  return { space, fieldCount: count, values: count === fieldCount ? values : columnsOf(values, fieldCount, count) };
}

function endOf({ refinable, solution }: SlabSolution, end: "bottom" | "top", fieldCount: number): Trace {
  const { mesh } = refinable;
  return {
    ...traceOf(ownFields(solution, fieldCount), mesh, mesh.boundaries.get(SLAB_ENDS[end]) as Int32Array),
    fieldCount,
  };
}

function asFormulas(trace: Trace): Expr[] {
  const { dimension } = trace.mesh;
  return range(trace.fieldCount).map((field) => {
    const evaluate = (...point: number[]): number =>
      valuesAt(trace, Float64Array.from(point.slice(0, dimension)))[field];
    return callback(pointFunction(evaluate, []), COORDINATES);
  });
}

/** The ends of the steps, slab by slab. */
function timesOf(context: MethodContext): number[][] {
  const { model, slabs } = context;
  const [[start, end], steps] = [model.time as readonly [number, number], smoothStepCount(context)];
  const firsts = firstSteps(steps, slabs);
  const times = range(steps + 1).map((done) => (done === steps ? end : start + ((end - start) * done) / steps));
  // The nearest inner level moves to where a goal's span of time begins or ends, so that no cell is cut there.
  const moved = new Set<number>();
  for (const time of model.goals.flatMap(({ span }) => (span ? [span.start, span.end] : []))) {
    const level = Math.min(Math.max(Math.round((steps * (time - start)) / (end - start)), 1), steps - 1);
    if (moved.has(level) || !(time > times[level - 1] && time < times[level + 1])) continue;
    times[level] = time;
    moved.add(level);
  }
  return range(slabs).map((slab) => times.slice(firsts[slab], firsts[slab + 1] + 1));
}

/** Fills in the first guess, and the values that the bottom must have. */
function startFrom(
  context: MethodContext,
  state: SlabState,
  bottom: readonly number[],
  below?: Trace,
  earlier?: SlabSolution,
): void {
  const { model, workspace } = context;
  const { solution, positions, mesh } = state;
  const count = model.pde.fields.length;
  if (earlier) solution.values.set(valuesAt(earlier.solution, positions));
  const nodes = earlier ? bottom : undefined;
  const points = columnsOf(positions, mesh.dimension, model.pde.dimension, nodes);
  const values = below ? valuesAt(below, points) : initialValuesAt(workspace, model, points);
  for (let row = 0; row * count < values.length; row++) {
    for (let field = 0; field < count; field++)
      solution.values[(nodes?.[row] ?? row) * solution.fieldCount + field] = values[row * count + field];
  }
}

/** `bottom` lists the nodes that keep the values that the slab starts from. */
export function stateOn(
  context: Pick<MethodContext, "workspace" | "model" | "degree">,
  mesh: Mesh,
  { space, ties }: TiedSpace,
  { fieldCount, tiesOn }: Pick<FreeScheme, "fieldCount" | "tiesOn">,
  bottom: readonly number[],
): SlabState {
  requireRoom(context, space, fieldCount);
  const given = {
    fieldCount,
    inherited: bottom,
    ties: [{ ties, fields: range(fieldCount) }, ...(tiesOn?.(space) ?? [])],
  };
  return new SlabState(context.workspace, context.model, { mesh, trial: space, test: space }, given, REMEDY);
}

async function solveSlab(
  context: MethodContext,
  scheme: FreeScheme,
  refinable: Refinable,
  index: number,
  counts: Record<"newtonIterations" | "krylovIterations", number>,
  below?: Trace,
): Promise<SlabSolution> {
  const { model, workspace, observer, degree, options } = context;
  const { mesh } = refinable;
  const { fieldCount } = scheme;
  const { space, ties } = tiedSpaceOf(refinable, degree);
  const mark = workspace.heap.mark();
  const bottom = nodesOnFacets(space, mesh.boundaries.get(SLAB_ENDS.bottom) ?? []);
  const state = stateOn(context, mesh, { space, ties }, scheme, bottom);
  const earlier = context.adapted?.earlier?.[index];
  startFrom(context, state, bottom, below, earlier);
  const equations = scheme.equationsOn(state, {
    tolerance: Math.max(options.tolerance as number, earlier ? WARM_TOLERANCE : 0),
    linear: linearOptionsOf(options, (fraction) => {
      counts.krylovIterations++;
      observer.progress((index + fraction) / context.slabs);
    }),
  });
  const solved = await equations.solve();
  counts.newtonIterations += solved.newtonIterations;
  const start = model.time && (below ? asFormulas(below) : model.initial.map(binding([[TIME], [model.time[0]]])));
  const part: SolvedPart = {
    ...solved,
    index,
    refinable,
    weight: 1,
    start,
    minimisedSquares: equations.minimisedSquares,
  };
  observer.slab(part);
  const values = state.solution.values.slice();
  workspace.heap.release(mark);
  return { refinable, solution: { space, fieldCount, values }, unknowns: state.constraints.untiedCount };
}

/** Tells the observer of the steps, by the solution's values at the nodes of the last top. */
export function reportSampledSteps(
  context: MethodContext,
  slabs: readonly SlabSolution[],
  times: readonly number[][],
  top: Trace,
): void {
  const { observer, model } = context;
  const { dimension } = model.pde;
  const positions = nodePositions(top.space);
  const points = new Float64Array(top.space.nodeCount * (dimension + 1));
  for (let at = 0; at < positions.length; at++) points[at + Math.floor(at / dimension)] = positions[at];
  const sample = (slab: number, time: number): Float64Array => {
    if (time === model.time?.[1]) return top.values.slice();
    for (let at = dimension; at < points.length; at += dimension + 1) points[at] = time;
    const { solution } = slabs[slab];
    return columnsOf(valuesAt(solution, points), solution.fieldCount, top.fieldCount);
  };
  observer.begin(top.mesh, top.space, () => sample(0, times[0][0]));
  times.forEach((own, slab) => {
    for (const [k, end] of own.slice(1).entries())
      observer.step({ start: own[k], end, endValues: () => sample(slab, end) });
  });
}

function emptySlab({ degree }: MethodContext, { fieldCount }: FreeScheme, refinable: Refinable): SlabSolution {
  const { space } = tiedSpaceOf(refinable, degree);
  return {
    refinable,
    solution: { space, fieldCount, values: new Float64Array(space.nodeCount * fieldCount) },
    unknowns: 0,
  };
}

export async function solveOnFreeSlabs(context: MethodContext, scheme: FreeScheme): Promise<MethodResult> {
  const { model, observer, workspace, checkpoints } = context;
  const count = model.pde.fields.length;
  const times = model.time ? timesOf(context) : [undefined];
  const slabs: SlabSolution[] = [];
  const counts = { newtonIterations: 0, krylovIterations: 0 };
  let top: Trace | undefined;
  await checkpoints?.follow((ledger) => {
    for (const index of range(ledger.count("slabsDone", slabs.length, times.length))) {
      slabs[index] ??= emptySlab(context, scheme, scheme.firstMesh(times[index]));
      const [{ solution, unknowns }, own] = [slabs[index], ledger.part("slabs").part(index)];
      const values = own.list("fields", solution.values, solution.values.length);
      slabs[index] = { ...slabs[index], solution: { ...solution, values }, unknowns: own.count("unknowns", unknowns) };
    }
    if (ledger.isLoading && slabs.length > 0) top = endOf(slabs[slabs.length - 1], "top", count);
  });
  for (const [index, own] of [...times.entries()].slice(slabs.length)) {
    await workspace.breathe();
    const given = context.adapted?.meshes?.[index];
    if (!given && own) requireRoomForLayers(context, own.length - 1, scheme.fieldCount);
    slabs.push(await solveSlab(context, scheme, given ?? scheme.firstMesh(own), index, counts, top));
    top = own && endOf(slabs[index], "top", count);
    observer.progress((index + 1) / times.length);
    await checkpoints?.rest();
  }
  const unknowns = slabs.reduce((sum, slab) => sum + slab.unknowns, 0);
  const steps = times.reduce((sum, own) => sum + (own ? own.length - 1 : 0), 0);
  const last = top ?? { ...ownFields(slabs[0].solution, count), mesh: slabs[0].refinable.mesh };
  if (top) reportSampledSteps(context, slabs, times as number[][], top);
  else observer.begin(last.mesh, last.space, () => last.values.slice());
  return { steps, unknowns, slabs, counts: context.adapted && counts, endValues: () => last.values.slice() };
}
