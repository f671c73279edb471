// Where a scalar flux is not convex, a jump can hold waves that are faster than those on either side of it. At the two
// ends of the Buckley-Leverett flux no wave moves at all.
import { range } from "../../element/cell.ts";
import { pointCount, pointOf } from "../../mesh/mesh.ts";
import { boundaryStates } from "../../problem/boundary-states.ts";
import { stateEvaluator } from "../../problem/diagnosis.ts";
import { linearise } from "../../problem/linearisation.ts";
import type { Model } from "../../problem/model.ts";
import { binding, max } from "../../symbolic/algebra.ts";
import { dependsOn } from "../../symbolic/graph.ts";

const MOST_POINTS = 10_000;
const SAMPLED_STATES = 64;
/** The margin of a safe step covers a wave that is this much faster than it seems. */
const TOLERATED_EXCESS = 1.05;

/** The model with a wave speed that is never below that of the fastest state between the data's extremes. */
export function withHiddenWaves(model: Model): Model {
  const { pde, mesh, initial } = model;
  if (pde.fields.length > 1) return model;
  const { waveSpeed } = linearise(pde);
  if (!dependsOn([waveSpeed], (leaf) => leaf === pde.fields[0])) return model;
  const [time, stride] = [model.time?.[0] ?? 0, Math.ceil(pointCount(mesh) / MOST_POINTS)];
  const points = range(Math.ceil(pointCount(mesh) / stride)).map((k) => pointOf(mesh, k * stride));
  const [initialAt, speedAt] = [stateEvaluator(pde, initial), stateEvaluator(pde, [waveSpeed])];
  const inside = points.map((point) => initialAt({ point, time, fields: [0] })[0]);
  const values = [...inside, ...Array.from(boundaryStates(model, [inside[0]]), ({ fields }) => fields[0])].filter(
    Number.isFinite,
  );
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const states = range(SAMPLED_STATES + 1).map((k) => low + ((high - low) * k) / SAMPLED_STATES);
  const speeds = states.map((state) => speedAt({ point: points[points.length >> 1], time, fields: [state] })[0]);
  const fastest = speeds.indexOf(Math.max(...speeds));
  if (!(speeds[fastest] > TOLERATED_EXCESS * Math.max(speeds[0], speeds[SAMPLED_STATES]))) return model;
  return {
    ...model,
    pde: { ...pde, statedWaveSpeed: max(waveSpeed, binding([pde.fields, [states[fastest]]])(waveSpeed)) },
  };
}
