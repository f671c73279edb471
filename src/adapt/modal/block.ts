// Solves one block of time again and again, until its mesh and its step meet its share of the tolerance.
// Verdugo, Parés and Díez (2014), algorithm 1.
import { range } from "../../element/cell.ts";
import { SolverError } from "../../errors.ts";
import { ShiftedPencil } from "../../linalg/eigen/shifted-pencil.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import { cellCount } from "../../mesh/mesh.ts";
import type { Attempt, MethodContext } from "../../methods/method.ts";
import { inPhase } from "../../profile.ts";
import type { ModalAdjoint } from "./adjoint.ts";
import { remeshed, transfer } from "./remesh.ts";
import { type BlockError, BlockResidual } from "./residual.ts";
import { type Handover, type Motion, Stage } from "./stage.ts";
import { Weigher } from "./weigher.ts";

/** The paper's shares of the tolerance, and the parts of those below which mesh and step grow coarser. */
export const SHARES = { space: 0.9, time: 0.1 };
const COARSEN_BELOW = { space: 0.5, time: 0.1 };
const MOST_PASSES = 40;
/** So many states of each block are kept for pictures. */
const SAMPLES = 4;

export interface BlockTask {
  readonly context: Pick<MethodContext, "workspace" | "observer" | "degree">;
  readonly adjoint: ModalAdjoint;
  readonly background: Refinable;
  readonly start: number;
  readonly end: number;
  readonly before?: Handover;
  /** Without it the block is solved once. */
  readonly tolerance?: number;
  /** Over all of its steps, and in one. */
  readonly mostUnknowns: number;
  readonly mostPerStep: number;
}

export interface Resolution {
  readonly refinable: Refinable;
  readonly steps: number;
}

export interface SolvedBlock extends Resolution, BlockError, Handover {
  /** All fields after some of the steps. The first is the start, and the last the end. */
  readonly samples: readonly { readonly step: number; readonly time: number; readonly values: Float64Array }[];
  readonly unknowns: number;
  readonly attempt?: Attempt;
}

/** What passes on one mesh share. */
interface Prepared {
  readonly stage: Stage;
  readonly weigher: Weigher;
  readonly pencil: ShiftedPencil;
}

async function prepare({ context, adjoint, before }: BlockTask, refinable: Refinable): Promise<Prepared> {
  const stage = new Stage(context.workspace, adjoint, refinable, context.degree, before);
  const weigher = inPhase("estimating", () => new Weigher(stage, adjoint.space));
  return { stage, weigher, pencil: await ShiftedPencil.of(context.workspace, stage.body.pencil) };
}

async function solveOnce(task: BlockTask, { stage, weigher, pencil }: Prepared, steps: number): Promise<SolvedBlock> {
  const { context, adjoint, start, end } = task;
  const { body, refinable, union } = stage;
  const mark = context.workspace.heap.mark();
  const times = [...range(steps).map((step) => start + ((end - start) * step) / steps), end];
  const nodal = ([u, v]: Motion): Motion => [body.nodalValues(u), body.nodalValues(v)];
  const first = transfer(union.space, body.space).apply(stage.fieldsOf(stage.entry));
  const samples = [{ step: 0, time: start, values: first }];
  const attempt = context.observer.attempt?.(refinable, body.space, first, start);
  const residual = new BlockResidual(stage, weigher, adjoint);
  let [done, last] = [0, stage.entry];
  for await (last of stage.march(pencil, times)) {
    const [from, to, motion] = [times[done], times[++done], last];
    inPhase("estimating", () => residual.add(from, to, motion));
    attempt?.step({ start: from, end: to, endValues: () => stage.fieldsOf(nodal(motion)) });
    if (Math.floor((done * SAMPLES) / steps) > Math.floor(((done - 1) * SAMPLES) / steps))
      samples.push({ step: done, time: to, values: stage.fieldsOf(nodal(motion)) });
  }
  const error = inPhase("estimating", () => residual.finish(last));
  if (!Number.isFinite(error.inSpace + error.inTime)) {
    const span = `between t = ${formatNumber(start)} and t = ${formatNumber(end)}`;
    throw new SolverError(`The solution or its residual is not finite ${span}. Check the loads and the goal there.`);
  }
  const motion = nodal(last);
  context.workspace.heap.release(mark);
  const unknowns = 2 * steps * motion[0].length;
  return { ...error, refinable, steps, space: body.space, motion, samples, unknowns, attempt };
}

function nextMesh(
  task: BlockTask,
  { refinable, indicators, inSpace }: SolvedBlock,
  budget: number,
  isFirst: boolean,
): Refinable {
  const size = Math.abs(inSpace);
  if (size <= budget && !(isFirst && size < COARSEN_BELOW.space * budget)) return refinable;
  const moduli = indicators.reduce((sum, own) => sum + Math.abs(own), 0);
  const threshold = size > 0 ? ((moduli / size) * budget) / indicators.length : Infinity;
  const cells = range(indicators.length);
  const refine = cells.filter((cell) => Math.abs(indicators[cell]) > threshold);
  const coarsen = isFirst ? cells.filter((cell) => Math.abs(indicators[cell]) < COARSEN_BELOW.space * threshold) : [];
  const next = inPhase("mesh", () => remeshed(task.background, refinable, refine, coarsen));
  return refine.length === 0 && cellCount(next.mesh) === cells.length ? refinable : next;
}

function nextSteps({ steps, inTime }: SolvedBlock, budget: number, isFirst: boolean): number {
  if (Math.abs(inTime) > budget) return 2 * steps;
  return isFirst && Math.abs(inTime) < COARSEN_BELOW.time * budget ? Math.ceil(steps / 2) : steps;
}

/** `obstacle` says why the block has missed its share, if it has. */
export async function solveBlock(
  task: BlockTask,
  first: Resolution,
): Promise<SolvedBlock & { passes: number; obstacle?: "size" | "passes" }> {
  const { tolerance, context } = task;
  const mark = context.workspace.heap.mark();
  let prepared: Prepared | undefined;
  try {
    for (let passes = 1, { refinable, steps } = first; ; passes++) {
      if (prepared?.stage.refinable !== refinable) {
        context.workspace.heap.release(mark);
        prepared = await prepare(task, refinable);
      }
      const solved = { ...(await solveOnce(task, prepared, steps)), passes };
      if (tolerance === undefined) return solved;
      refinable = nextMesh(task, solved, SHARES.space * tolerance, passes === 1);
      steps = nextSteps(solved, SHARES.time * tolerance, passes === 1);
      if (refinable === solved.refinable && steps === solved.steps) return solved;
      const perStep = ((solved.unknowns / solved.steps) * cellCount(refinable.mesh)) / solved.indicators.length;
      const isTooLarge = perStep > task.mostPerStep || perStep * steps > task.mostUnknowns;
      if (isTooLarge && perStep * steps > solved.unknowns) return { ...solved, obstacle: "size" };
      if (passes === MOST_PASSES) return { ...solved, obstacle: "passes" };
    }
  } finally {
    context.workspace.heap.release(mark);
  }
}
