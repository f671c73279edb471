// What a sweep's estimate is, and what it cannot see.
import { formatNumber } from "../../mesh/geometry.ts";
import type { Estimate } from "../estimator.ts";
import type { ModalAdjoint } from "./adjoint.ts";
import { doubtOf } from "./retry.ts";
import type { SweepSettings, Swept } from "./sweep.ts";

/** Doubts below this share of the goal are round-off. */
const ROUND_OFF = 1e-9;

export interface ModalEstimate extends Estimate {
  readonly parts: Readonly<Record<"space" | "time" | "truncation" | "outrun", number>>;
  /** The goal of the solution's projection on the modes, and of the modes' own exact motion. */
  readonly projected: number;
  readonly modal: number;
  readonly adjoint: ModalAdjoint;
  readonly settings: SweepSettings;
  /** What kept a block from its share of the tolerance. */
  readonly obstacle?: "size" | "passes";
}

/** The larger of the two doubts, as the rest of a sentence. */
export function describeDoubt({
  parts,
  adjoint,
  settings,
}: Pick<ModalEstimate, "parts" | "adjoint" | "settings">): string {
  const [truncation, outrun] = [parts.truncation, parts.outrun].map(Math.abs);
  const count = adjoint.values.length;
  if (outrun > truncation)
    return (
      `the mesh has outrun the adjoint, which stays on the first mesh and is itself off by about ${formatNumber(outrun)}. ` +
      "Start from a finer mesh, with --refine"
    );
  const remedy = count < settings.modes ? "Start from a finer mesh" : "Raise --modes";
  return (
    `the ${count} modes represent the goal poorly: ${formatNumber(truncation)} of it lies outside them, where no error is seen. ` +
    `${remedy}, smooth the goal, or use --estimator pu-dwr`
  );
}

/**
 * The estimate is of the error in the modes' share of the goal. The rest is trusted only as far as it is the static
 * response to the load. And with exact modes, the corrected share would equal that of their own exact motion; so any
 * difference is an error of the modes, which the run has grown fine enough to reveal.
 */
export function estimateOf({ adjoint, blocks }: Swept, goal: number, settings: SweepSettings): ModalEstimate {
  const [space, time, projected, modal] = (["inSpace", "inTime", "projected", "modal"] as const).map((key) =>
    blocks.reduce((sum, block) => sum + block[key], 0),
  );
  const value = space + time;
  const [truncation, outrun] = [goal - projected - adjoint.staticRest, projected + value - modal];
  const parts = { space, time, truncation, outrun };
  const doubt = doubtOf({ parts });
  const isDoubtful = settings.tolerance === undefined && doubt > Math.max(Math.abs(value), ROUND_OFF * Math.abs(goal));
  return {
    ...{ value, parts, projected, modal, adjoint, settings },
    size: Math.abs(value) + doubt,
    indicators: blocks.map(({ indicators }) => indicators),
    obstacle: blocks.find(({ obstacle }) => obstacle)?.obstacle,
    warning: isDoubtful
      ? `The estimate may miss most of the error, since ${describeDoubt({ parts, adjoint, settings })}.`
      : undefined,
    counts: { modes: adjoint.values.length, halvingsOfTheFirstMesh: settings.refinements },
  };
}
