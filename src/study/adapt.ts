// The adaptive loop: solve, estimate, mark, refine.

import type { Estimator } from "../adapt/estimator.ts";
import { InputError, SolverError } from "../errors.ts";
import { formatNumber } from "../mesh/geometry.ts";
import { fail } from "../problem/checks.ts";
import type { Problem } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import { type AdaptOptions, checkSettings, planAdaptation, settlingPlan } from "./adapt-settings.ts";
import type { CycleKeeper } from "./checkpoint/cycles.ts";
import { planFor, type Steering, steeringFor } from "./estimate-settings.ts";
import { type Cycle, runCycle } from "./estimation.ts";
import { markedRefinement, uniformRefinements, unknownsOf } from "./refinement.ts";
import type { Plan } from "./settings.ts";

/** Without `maxUnknowns`, no linear system grows beyond this; nor one of an estimator's own beyond the second. */
const DEFAULT_SYSTEM_SIZE = 300_000;
const DEFAULT_ENRICHED_SIZE = 600_000;
/** Without `maxUnknowns`, a run that marches does not grow beyond this in all. */
const DEFAULT_MARCHED_SIZE = 1e8;
/** Without `cycles`. Refinement towards a singular point would reach round-off soon after. */
const MOST_CYCLES = 100;

export interface Adapted {
  readonly cycles: Cycle[];
  readonly steering: Steering;
  readonly converged: boolean;
  /** Why the tolerance was not met. */
  readonly reason?: string;
  readonly uniform?: Cycle[];
}

/** A failure on a finer mesh ends the loop, but loses none of its earlier runs. */
async function orReason(work: Promise<Cycle>): Promise<Cycle | string> {
  return work.catch((error) => {
    if (error instanceof InputError || error instanceof SolverError)
      return `the next mesh failed. ${error.message.replace(/\.$/, "")}`;
    throw error;
  });
}

function runnerOf(keeper: CycleKeeper | undefined, name: string): typeof runCycle {
  return keeper ? (...given) => keeper.run(name, ...given) : runCycle;
}

async function refineUniformly(
  adapted: readonly Cycle[],
  later: Plan,
  steering: Steering,
  keeper?: CycleKeeper,
): Promise<Cycle[]> {
  const [first, most] = [adapted[0], adapted[adapted.length - 1].run.unknowns];
  const refinements = steering.estimator.uniformly?.(adapted) ?? uniformRefinements(first);
  const cycles = [first];
  for (const refinement of first.run.unknowns < most ? refinements : []) {
    const last = cycles[cycles.length - 1];
    const { total } = unknownsOf(refinement, last);
    if (total > 1.5 * most && 2 * last.run.unknowns > most && last !== first) break;
    if (total < Math.min(2 * last.run.unknowns, most)) continue;
    const run = runnerOf(keeper, `uniform.${cycles.length}`);
    const next = await orReason(
      run(later.adapted?.continues ? later : first.plan, steering, { ...refinement, earlier: last.slabs }, 0),
    );
    if (typeof next === "string") break;
    cycles.push(next);
    if (next.run.unknowns >= most) break;
  }
  return cycles;
}

function isTooLarge({ total, inOneSystem }: ReturnType<typeof unknownsOf>, last: Cycle, most?: number): boolean {
  if (most !== undefined) return total > most;
  const enriched = ((last.estimate.systemSize ?? 0) * inOneSystem) / unknownsOf({}, last).inOneSystem;
  return inOneSystem > DEFAULT_SYSTEM_SIZE || enriched > DEFAULT_ENRICHED_SIZE || total > DEFAULT_MARCHED_SIZE;
}

function reasonOf({ run, size = 0 }: Cycle, obstacle: string, tol?: number): string {
  const { estimate, unknowns } = run;
  if (estimate === undefined) return `The last run has ${unknowns} unknowns; ${obstacle}.`;
  if (size === Infinity)
    return `The ${unknowns} unknowns do not resolve the initial data, so the estimate is not to be trusted; ${obstacle}.`;
  const doubt = Math.abs(estimate) <= (tol ?? 0) ? `, but could be as large as ${formatNumber(size)}` : "";
  const miss = tol === undefined ? "" : `${doubt}, above the tolerance of ${tol}`;
  return `The estimate is ${formatNumber(estimate)} with ${unknowns} unknowns${miss}; ${obstacle}.`;
}

/** `marker` is an indicator that users cannot name, such as one that a paper compares its own with. */
export async function runAdaptation(
  problem: Problem,
  options: AdaptOptions,
  marker?: Estimator,
  keeper?: CycleKeeper,
): Promise<Adapted> {
  checkSettings(options);
  const { tol, maxUnknowns } = options;
  const planned = planAdaptation(problem, options);
  const steering = {
    ...steeringFor(planned, options, tol === undefined ? "marks" : "both"),
    ...(marker && { estimator: marker }),
  };
  const { estimator } = steering;
  if (options.settle !== undefined && !estimator.averages)
    fail(["settle"], `It is for means over time, and not for ${estimator.name}. Add --estimator time-average.`);
  const plan = planFor(estimator, planned);
  const isMarkingGiven = (options.marking ?? options.fraction ?? options.threshold ?? options.coarsening) !== undefined;
  if (estimator.sweeps && (isMarkingGiven || keeper)) {
    const [what, remedy] = keeper ? ["checkpoints", "--checkpoint and --resume"] : ["other marking", "its options"];
    throw new InputError(
      `The estimator ${estimator.name} adapts within one run, and has no ${what}. Remove ${remedy}.`,
    );
  }
  const unset = Object.entries((!isMarkingGiven && estimator.firstOptions) || {}).filter(
    ([name]) => plan.options.option?.[name] === undefined,
  );
  await keeper?.begin(plan, steering, options);
  const cycles = [await runnerOf(keeper, "cycles.0")(plan, steering, { options: Object.fromEntries(unset) })];
  const later = settlingPlan(plan, cycles[0].run.steps, options.settle);

  /** The next cycle; or why there is none, where that is empty if the work is done. */
  const advance = async (last: Cycle): Promise<Cycle | string> => {
    if (last.size !== undefined && last.size <= (tol ?? 0)) return "";
    if (cycles.length === (options.cycles ?? MOST_CYCLES))
      return tol === undefined && options.cycles
        ? ""
        : `it has taken ${cycles.length} cycles. Allow more with --cycles`;
    const started = performance.now();
    const refinement = inPhase(
      "mesh",
      () => (isMarkingGiven ? undefined : estimator.next?.(cycles, tol)) ?? markedRefinement(last, estimator, options),
    );
    if (typeof refinement === "string") return refinement;
    if (!refinement) return tol === undefined ? "" : "no indicator is above the threshold. Lower it";
    const sizes = inPhase("mesh", () => unknownsOf(refinement, last));
    if (isTooLarge(sizes, last, maxUnknowns))
      return `the next mesh would have ${sizes.total} unknowns. Raise --max-unknowns${plan.method.degrees.length > 1 ? ", or try a higher --degree" : ""}`;
    const seconds = (performance.now() - started) / 1000;
    const run = runnerOf(keeper, `cycles.${cycles.length}`);
    return orReason(run(later, steering, { earlier: last.slabs, ...refinement }, seconds, last.estimate));
  };
  let next = await advance(cycles[0]);
  for (; typeof next !== "string"; next = await advance(next)) cycles.push(next);

  const last = cycles[cycles.length - 1];
  if (keeper) cycles[cycles.length - 1] = await keeper.withSteps(last);
  return {
    cycles,
    steering,
    converged: next === "",
    reason: next === "" ? undefined : reasonOf(last, next, tol),
    uniform: options.uniform && !estimator.sweeps ? await refineUniformly(cycles, later, steering, keeper) : undefined,
  };
}
