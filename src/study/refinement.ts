// From a cycle's indicators to the meshes and steps of the next.
import { doubtsOf, type Estimator, type Refinement } from "../adapt/estimator.ts";
import {
  HALVING,
  type Marks,
  type Splitting,
  splittingOf,
  toCoarsen,
  toRefine,
  towardsEqualShares,
} from "../adapt/marking.ts";
import { range } from "../element/cell.ts";
import type { Refinable } from "../mesh/adaptive/refinable.ts";
import { cellCount } from "../mesh/mesh.ts";
import { tiedSpaceOf } from "../methods/variational/free-slabs.ts";
import { inPhase } from "../profile.ts";
import type { AdaptOptions } from "./adapt-settings.ts";
import type { Cycle } from "./estimation.ts";

const DEFAULT_FRACTIONS = { dorfler: 0.5, "fixed-fraction": 0.2, "tolerance-reduction": 0.5 };
/** Space or time is refined alone if its part of the estimate is this many times the other's. */
const DOMINANCE = 2;

function halved(times: readonly number[], steps: Iterable<number>): number[] {
  return [...times, ...Array.from(steps, (step) => (times[step] + times[step + 1]) / 2)].sort((a, b) => a - b);
}

/** Undefined if nothing is marked. */
export function markedRefinement(
  { slabs, estimate, finished, size, plan }: Cycle,
  { power, leavesOut }: Estimator,
  options: AdaptOptions,
): Refinement | undefined {
  const { tol = 0, fraction, threshold, coarsening } = options;
  const { marking = threshold === undefined ? "dorfler" : "threshold" } = options;
  const sharesOf = (indicators: Float64Array, doubts?: Float64Array): Float64Array =>
    indicators.map((own, at) => (Math.abs(own) + (doubts?.[at] ?? 0)) ** power);
  const mark = (shares: readonly Float64Array[], splitting: Splitting): Marks => {
    if (marking === "per-cell" || marking === "tolerance-reduction") {
      // The indicators are taken to fall as the estimate does, whatever their own scale.
      const least = marking === "per-cell" ? 0 : (fraction ?? DEFAULT_FRACTIONS[marking]);
      const wanted = size !== undefined && Number.isFinite(size) ? tol / size : 0;
      return towardsEqualShares(shares, Math.max(least, wanted) ** power, splitting);
    }
    if (marking !== "threshold") return { refine: toRefine(shares, marking, fraction ?? DEFAULT_FRACTIONS[marking]) };
    const count = shares.reduce((sum, own) => sum + own.length, 0);
    return { refine: toRefine(shares, marking, threshold === undefined ? tol ** power / count : threshold ** power) };
  };
  const { indicators, stepIndicators, parts, doubts } = estimate;
  const split = leavesOut === "space" ? { space: 0, time: size } : parts;
  const sizeOf = (part: "space" | "time"): number => Math.abs(split?.[part] ?? 0) + doubtsOf(estimate)[part];
  const [space, time] = stepIndicators && size !== Infinity ? [sizeOf("space"), sizeOf("time")] : [1, 0];
  const shares = indicators.map((own, mesh) => sharesOf(own, doubts?.cells[mesh]));
  const { refine: cells, coarsen }: Marks =
    time > DOMINANCE * space
      ? { refine: shares.map(() => new Int32Array()) }
      : mark(shares, splittingOf(slabs[0].refinable, plan.degree, coarsening === undefined));
  const [steps] =
    stepIndicators && space <= DOMINANCE * time
      ? mark([sharesOf(stepIndicators, doubts?.steps)], HALVING).refine
      : [[]];
  if (steps.length === 0 && cells.every((own) => own.length === 0)) return undefined;
  const merged = coarsen && coarsening === undefined ? coarsen : toCoarsen(shares, coarsening ?? 0);
  return {
    meshes: slabs.map(({ refinable }, k) =>
      cells[k].length + merged[k].length > 0 ? refinable.adapted(cells[k], merged[k]) : refinable,
    ),
    times: stepIndicators && halved(finished.times, steps),
  };
}

/** Splits every cell again and again. A method that marches halves its steps whenever the cells have been halved. */
export function* uniformRefinements({ slabs, estimate, finished }: Cycle): Generator<Refinement> {
  let meshes = slabs.map(({ refinable }) => refinable);
  let times = estimate.stepIndicators && finished.times;
  for (let cells = cellCount(meshes[0].mesh); ; ) {
    meshes = meshes.map((own) => inPhase("mesh", () => own.adapted(range(cellCount(own.mesh)))));
    const [{ mesh }] = meshes;
    if (times && cellCount(mesh) >= cells * 2 ** mesh.dimension) {
      times = halved(times, range(times.length - 1));
      cells = cellCount(mesh);
    }
    yield { meshes, times };
  }
}

/** Of a run on other meshes and steps, taking as many per node and step as the last one had. */
export function unknownsOf(next: Refinement, { slabs, run, plan }: Cycle): { total: number; inOneSystem: number } {
  const nodesOn = (meshes: readonly Refinable[]): number[] =>
    meshes
      .map((mesh) => tiedSpaceOf(mesh, Math.max(plan.degree, 1)))
      .map(({ space, ties }) => space.nodeCount - ties.nodes.length);
  const meshes = slabs.map(({ refinable }) => refinable);
  const [before, after] = [meshes, next.meshes ?? meshes].map(nodesOn);
  const mean = (counts: number[]): number => counts.reduce((a, b) => a + b) / counts.length;
  const steps = next.times ? (next.times.length - 1) / run.steps : 1;
  return {
    total: Math.round((run.unknowns * steps * mean(after)) / mean(before)),
    inOneSystem: Math.max(...after) * slabs[0].solution.fieldCount,
  };
}
