// The adaptive loop: solve, estimate, mark, refine.

import type { Estimator } from "../adapt/estimators.ts";
import { toCoarsen, toRefine } from "../adapt/marking.ts";
import { range } from "../element/cell.ts";
import { InputError, SolverError } from "../errors.ts";
import { compensatedSum } from "../linalg/summation.ts";
import type { Refinable } from "../mesh/adaptive/refinable.ts";
import { formatNumber } from "../mesh/geometry.ts";
import { cellCount } from "../mesh/mesh.ts";
import type { SlabSolution, SolvedPart, SolvedSlab } from "../methods/method.ts";
import { tiedSpaceOf } from "../methods/variational/free-slabs.ts";
import type { Problem } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import { type AdaptOptions, checkSettings, estimatorFor, methodOf } from "./adapt-settings.ts";
import { finite } from "./measures.ts";
import type { Computed } from "./recorder.ts";
import { type Plan, planRun } from "./settings.ts";
import { execute } from "./solve.ts";

const DEFAULT_FRACTIONS = { dorfler: 0.5, "fixed-fraction": 0.2 };
/** Without `maxUnknowns`, no linear system grows beyond this. */
const DEFAULT_SYSTEM_SIZE = 300_000;
/** Without `cycles`. Refinement towards a singular point would reach round-off soon after. */
const MOST_CYCLES = 100;

/** A run, its meshes, and the squared indicator of each of their cells. */
export interface Cycle extends Computed {
  readonly slabs: readonly SlabSolution[];
  readonly squares: readonly Float64Array[];
  /** The parts of the run's seconds that went into making its meshes and into the estimate. */
  readonly seconds: { readonly refining: number; readonly estimating: number };
}

export interface Adapted {
  readonly cycles: Cycle[];
  readonly converged: boolean;
  /** Why the tolerance was not met. */
  readonly reason?: string;
  readonly uniform?: Cycle[];
}

async function solveAndEstimate(
  plan: Plan,
  estimator: Estimator,
  meshes?: readonly Refinable[],
  earlier?: Cycle,
  refining = 0,
): Promise<Cycle> {
  const squares: Float64Array[] = [];
  let estimating = 0;
  const onSlab = (solved: SolvedSlab | SolvedPart): void => {
    if (!("refinable" in solved)) return;
    const started = performance.now();
    const own = inPhase("estimating", () => estimator.squaresOf(plan.model, solved));
    estimating += (performance.now() - started) / 1000;
    squares[solved.index] ??= new Float64Array(own.length);
    for (let cell = 0; cell < own.length; cell++) squares[solved.index][cell] += solved.weight * own[cell];
  };
  const computed = await execute({
    ...plan,
    seconds: meshes ? refining : plan.seconds,
    options: { ...plan.options, onSlab },
    adapted: { meshes, earlier: earlier?.slabs },
  });
  const square = squares.reduce((sum, own) => sum + compensatedSum(own, 0, own.length, 1), 0);
  computed.run.estimate = Math.sqrt(
    finite(square, "The estimate", computed.run.time, "Check the formulas of the equation and its data."),
  );
  return { ...computed, slabs: computed.slabs ?? [], squares, seconds: { refining, estimating } };
}

function nodesOn(meshes: readonly Refinable[], degree: number): number[] {
  return meshes.map((mesh) => tiedSpaceOf(mesh, degree)).map(({ space, ties }) => space.nodeCount - ties.nodes.length);
}

/** Of a run on other meshes, taking as many per node as the last one had. */
function unknownsOn(meshes: readonly Refinable[], { slabs, run, plan }: Cycle): { total: number; inOneSystem: number } {
  const [before, after] = [slabs.map(({ refinable }) => refinable), meshes].map((own) => nodesOn(own, plan.degree));
  const sum = (counts: number[]): number => counts.reduce((a, b) => a + b);
  return {
    total: Math.round((run.unknowns * sum(after)) / sum(before)),
    inOneSystem: Math.max(...after) * slabs[0].solution.fieldCount,
  };
}

function nextMeshes({ slabs, squares }: Cycle, options: AdaptOptions): Refinable[] | undefined {
  const {
    tol = 0,
    fraction,
    threshold,
    coarsening = 0,
    marking = threshold === undefined ? "dorfler" : "threshold",
  } = options;
  const cells = squares.reduce((count, own) => count + own.length, 0);
  const marked = toRefine(
    squares,
    marking,
    marking === "threshold" ? (threshold ?? tol / Math.sqrt(cells)) : (fraction ?? DEFAULT_FRACTIONS[marking]),
  );
  if (marked.every((own) => own.length === 0)) return undefined;
  const merged = toCoarsen(squares, coarsening);
  return slabs.map(({ refinable }, k) =>
    marked[k].length + merged[k].length > 0 ? refinable.adapted(marked[k], merged[k]) : refinable,
  );
}

/** A failure on a finer mesh ends the loop, but loses none of its earlier runs. */
async function orReason(work: Promise<Cycle>): Promise<Cycle | string> {
  return work.catch((error) => {
    if (error instanceof InputError || error instanceof SolverError)
      return `the next mesh failed. ${error.message.replace(/\.$/, "")}`;
    throw error;
  });
}

async function refineUniformly(first: Cycle, estimator: Estimator, most: number): Promise<Cycle[]> {
  const cycles = [first];
  let meshes = first.slabs.map(({ refinable }) => refinable);
  for (let last = first; last.run.unknowns < most; ) {
    meshes = meshes.map((own) => inPhase("mesh", () => own.adapted(range(cellCount(own.mesh)))));
    const { total } = inPhase("mesh", () => unknownsOn(meshes, last));
    if (total > 1.5 * most && last !== first) break;
    if (total < Math.min(2 * last.run.unknowns, most)) continue;
    const next = await orReason(solveAndEstimate(first.plan, estimator, meshes, last));
    if (typeof next === "string") break;
    cycles.push(next);
    last = next;
  }
  return cycles;
}

export async function runAdaptation(problem: Problem, options: AdaptOptions): Promise<Adapted> {
  checkSettings(options);
  const { tol, maxUnknowns } = options;
  const plan = planRun(problem, { ...options, method: methodOf(problem, options) });
  const estimator = estimatorFor(plan.method, options.estimator);
  const cycles = [await solveAndEstimate(plan, estimator)];

  /** The next cycle; or why there is none, where that is empty if the work is done. */
  const advance = async (last: Cycle): Promise<Cycle | string> => {
    if ((last.run.estimate as number) <= (tol ?? 0)) return "";
    if (cycles.length === (options.cycles ?? MOST_CYCLES))
      return tol === undefined && options.cycles
        ? ""
        : `it has taken ${cycles.length} cycles. Allow more with --cycles`;
    const started = performance.now();
    const meshes = inPhase("mesh", () => nextMeshes(last, options));
    if (!meshes) return tol === undefined ? "" : "no indicator is above the threshold. Lower it";
    const { total, inOneSystem } = inPhase("mesh", () => unknownsOn(meshes, last));
    if (maxUnknowns === undefined ? inOneSystem > DEFAULT_SYSTEM_SIZE : total > maxUnknowns)
      return `the next mesh would have ${total} unknowns. Raise --max-unknowns, or try a higher --degree`;
    return orReason(solveAndEstimate(plan, estimator, meshes, last, (performance.now() - started) / 1000));
  };
  let next = await advance(cycles[0]);
  for (; typeof next !== "string"; next = await advance(next)) cycles.push(next);

  const { run } = cycles[cycles.length - 1];
  const reached = `The estimate is ${formatNumber(run.estimate as number)} with ${run.unknowns} unknowns`;
  return {
    cycles,
    converged: next === "",
    reason:
      next === "" ? undefined : `${reached}${tol === undefined ? "" : `, above the tolerance of ${tol}`}; ${next}.`,
    uniform: options.uniform ? await refineUniformly(cycles[0], estimator, run.unknowns) : undefined,
  };
}
