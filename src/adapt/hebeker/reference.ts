// Guesses the error from the solutions on two meshes. The dual problem starts from that guess.
import { SolverError } from "../../errors.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import { spreadFrom, valuesAt } from "../../mesh/transfer.ts";
import type { Inflow } from "../../methods/sdfem/inflow.ts";
import { halvedLayers, type Layer, timesOf } from "../../methods/sdfem/layer.ts";
import { Sweeper } from "../../methods/sdfem/sweeper.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Task } from "../estimator.ts";
import { goalShares } from "./goal-shares.ts";

/** What stands for the exact solution. */
export interface Reference {
  readonly end: Inflow;
  /** The value of the task's goal. */
  readonly goal: number;
}

/** By the last layer of their meshes. The outer loop tries many c_sd on each, and one reference serves them all. */
const found = new WeakMap<Layer, { layers: readonly Layer[]; reference: Reference }>();

/** The solution with cells and steps of half the size, and the default c_sd. A coarser mesh need not exist. */
export async function finerSolution(
  workspace: Workspace,
  { model, method, options, goal }: Task,
  layers: readonly Layer[],
  progress: (fraction: number) => void,
): Promise<Reference> {
  const last = layers[layers.length - 1];
  const known = found.get(last);
  if (known?.layers.every((layer, k) => layer === layers[k])) return known.reference;
  const mark = workspace.heap.mark();
  const streamlineDiffusion = method.options.streamlineDiffusion.fallback;
  const sweeper = new Sweeper(workspace, model, { ...options, streamlineDiffusion });
  const shareOf = goal && goalShares(model, goal, timesOf(layers.flatMap((layer) => layer.halves())));
  let [step, total] = [0, 0];
  for (const layer of halvedLayers(layers)) {
    const { solution } = await sweeper.advance(layer).catch((error) => {
      throw error instanceof SolverError ? new SolverError(`The estimate's finer run failed. ${error.message}`) : error;
    });
    total += shareOf?.(sweeper.solverOn(layer.prisms), step)?.valueAt(solution.values) ?? 0;
    progress(++step / (2 * layers.length));
  }
  workspace.heap.release(mark);
  const reference = { end: sweeper.inflow, goal: total };
  found.set(last, { layers, reference });
  return reference;
}

/** The L2 norm of the error, and the load of the error over that norm. */
export function errorAgainst(reference: Inflow, computed: NodalFunction): { norm: number; load: NodalFunction } {
  const { points, weights } = reference.ruleWith(computed.space.mesh);
  const [wanted, got] = [reference.at(points), valuesAt(computed, points)];
  const weighed = wanted.map((own, at) => (own - got[at]) * weights[Math.floor(at / computed.fieldCount)]);
  const squares = weighed.map((own, at) => own * (wanted[at] - got[at]));
  const norm = Math.sqrt(compensatedSum(squares, 0, squares.length, 1));
  const load = { ...computed, values: new Float64Array(computed.values.length) };
  if (norm > 0)
    spreadFrom(
      points,
      weighed.map((own) => own / norm),
      load,
    );
  return { norm, load };
}
