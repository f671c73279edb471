// The lowest eigenpairs of K x = value M x. A count of the eigenvalues below the last confirms that none was skipped.
// Grimes, Lewis and Simon (1994).
import { SolverError } from "../../errors.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { inPhase } from "../../profile.ts";
import { Lanczos } from "./lanczos.ts";
import { largestRatio, type Pencil, ShiftedPencil } from "./shifted-pencil.ts";

/** As a share of the largest eigenvalue. It makes the stiffness of a free body definite. */
const SHIFT = 1e-11;
/** Eigenvalues closer than this share of their own size, or the next of the largest, count as one. */
const CLUSTER = 1e-7;
const ROUND_OFF = 1e-13;
const MOST_FRUITLESS_RUNS = 4;

export interface Modes {
  /** In ascending order. Those of rigid motions are zero. */
  readonly values: readonly number[];
  /** Orthonormal in the mass. They are not on the heap. */
  readonly vectors: readonly Float64Array[];
}

/** A bound just below the cluster of the last value, and clear of all the others. */
function boundBelow(values: readonly number[], margin: number): number {
  let first = values.length - 1;
  while (first > 0 && values[first] - values[first - 1] < 2 * margin) first--;
  return values[first] - margin;
}

/** At most as many as there are rows. If `wanted` cuts a cluster, any of its members may be among them. */
export async function lowestModes(workspace: Workspace, pencil: Pencil, wanted: number): Promise<Modes> {
  const count = Math.min(wanted, pencil.mass.rows);
  if (count === 0) return { values: [], vectors: [] };
  const mark = workspace.heap.mark();
  const largest = largestRatio(pencil) || 1;
  const shifted = await ShiftedPencil.of(workspace, pencil);
  const lanczos = new Lanczos(workspace, pencil.mass, await shifted.factor(SHIFT * largest), count);
  let values: number[] = [];
  const foundBelow = (bound: number): number => values.filter((value) => value < bound).length;
  let sturm = { bound: 0, count: 0 };
  for (let fruitless = 0; fruitless <= MOST_FRUITLESS_RUNS; ) {
    const before = values;
    if (values.length < pencil.mass.rows) await inPhase("iteration", () => lanczos.run());
    values = lanczos.values.map((inverted) => 1 / inverted - SHIFT * largest);
    const margin = (CLUSTER * Math.abs(values[count - 1] ?? 0) + ROUND_OFF * largest) * 3 ** fruitless;
    const hasGained = values.length > before.length || values.some((value, k) => value < before[k] - margin);
    fruitless = hasGained ? 0 : fruitless + 1;
    // The last count still tells that some are missing.
    if (values.length < count || (hasGained && foundBelow(sturm.bound) < Math.min(sturm.count, count))) continue;
    const bound = boundBelow(values, margin);
    const below = bound <= 0 ? 0 : await shifted.countBelow(bound);
    sturm = { bound, count: below ?? 0 };
    if (below !== foundBelow(bound)) continue;
    const vectors = lanczos.vectors.map((vector) => vector.slice());
    workspace.heap.release(mark);
    return { values: values.map((value) => (value < 0.01 * ROUND_OFF * largest ? 0 : value)), vectors };
  }
  throw new SolverError(
    `The lowest ${count} modes could not be confirmed. Ask for another number, or use cells that are less stretched.`,
  );
}
