// The error at the end, from which the dual problem starts. It is guessed from the solutions on two meshes.
import { compensatedSum } from "../../linalg/summation.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import { spreadFrom, valuesAt } from "../../mesh/transfer.ts";
import type { Inflow } from "../../methods/sdfem/inflow.ts";
import { halvedLayers, type Layer } from "../../methods/sdfem/layer.ts";
import { Sweeper } from "../../methods/sdfem/sweeper.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Task } from "../estimator.ts";

/** What stands for the exact solution at the end. `progress` hears how much of its work is done. */
export type Reference = (
  workspace: Workspace,
  task: Task,
  layers: readonly Layer[],
  progress: (fraction: number) => void,
) => Promise<Inflow>;

/** By the last layer of their meshes. The outer loop tries many c_sd on each, and one reference serves them all. */
const finerSolutions = new WeakMap<Layer, { layers: readonly Layer[]; end: Inflow }>();

/** The solution with half the cells and steps, and the default c_sd. A coarser mesh need not exist. */
export const onFinerMeshes: Reference = async (workspace, { model, method, options }, layers, progress) => {
  const last = layers[layers.length - 1];
  const known = finerSolutions.get(last);
  if (known?.layers.every((layer, k) => layer === layers[k])) return known.end;
  const mark = workspace.heap.mark();
  const sweeper = new Sweeper(workspace, model, {
    ...options,
    streamlineDiffusion: method.options.streamlineDiffusion.fallback,
  });
  let done = 0;
  for (const layer of halvedLayers(layers)) {
    await sweeper.advance(layer);
    progress(++done / (2 * layers.length));
  }
  workspace.heap.release(mark);
  finerSolutions.set(last, { layers, end: sweeper.inflow });
  return sweeper.inflow;
};

/** The L2 norm of the error, and the load of the error over that norm. */
export function errorAgainst(reference: Inflow, computed: NodalFunction): { norm: number; load: NodalFunction } {
  const { points, weights } = reference.ruleWith(computed.space.mesh);
  const [wanted, found] = [reference.at(points), valuesAt(computed, points)];
  const weighed = wanted.map((own, at) => (own - found[at]) * weights[Math.floor(at / computed.fieldCount)]);
  const squares = weighed.map((own, at) => own * (wanted[at] - found[at]));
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
