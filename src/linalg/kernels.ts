import { embeddedModule } from "../kernel/modules.ts";
import type { Routine, Workspace } from "../parallel/workspace.ts";
import { kernelsBase64 } from "./kernels.generated.ts";

const SHARED = [
  "multiplyRows",
  "multiplyAbsoluteRows",
  "residualRows",
  "combine",
  "multiplyEntries",
  "invertEntries",
  "dotMany",
  "addMany",
  "updateColumns",
  "dividePanel",
  "updateStrips",
  "findScales",
  "countKept",
  "copyKept",
  "subtractProduct",
  "sweepBlock",
  "findLimits",
  "joinAggregates",
  "smoothAggregates",
  "multiplyThree",
  "listProduct",
  "sumProduct",
  "substituteInPart",
  "factorByThreshold",
  "multiplyAndDot",
  "advanceAlong",
  "gatherScaled",
] as const;

type SerialName =
  | "addColumnSums"
  | "copyDiagonal"
  | "rowsAreSymmetric"
  | "factorIncomplete"
  | "sweepLower"
  | "sweepUpper"
  | "foundAggregates"
  | "transposeRows"
  | "visitNeighbours"
  | "assembleFront"
  | "eliminatePanel"
  | "packPanel"
  | "storeFront"
  | "substituteForwards"
  | "substituteBackwards"
  | "assembleSymmetricFront"
  | "factorPanel"
  | "solveWithFactor"
  | "solveWithTranspose";

/** The functions of `assembly/`, bound to a run's memory. Arrays are passed by address. */
export interface Kernels {
  /** For `forEachChunk`. */
  readonly shared: Readonly<Record<(typeof SHARED)[number], Routine>>;
  /** For calls on the main thread. */
  readonly serial: Readonly<Record<SerialName, (...values: number[]) => number>>;
}

/** Rows in one call of a kernel: enough to hide the call, and few enough to share out and to stay in the cache. */
export const CHUNK = 2048;

const kernelModule = embeddedModule(kernelsBase64);
const bound = new WeakMap<Workspace, Kernels>();

export function kernelsOf(workspace: Workspace): Kernels {
  let kernels = bound.get(workspace);
  if (!kernels) {
    const routines = SHARED.map((name) => [name, workspace.routine(kernelModule(), name)]);
    kernels = { shared: Object.fromEntries(routines), serial: workspace.exportsOf(kernelModule()) };
    bound.set(workspace, kernels);
  }
  return kernels;
}

/** Runs a serial kernel over `[0, count)` in short calls, between which the engine can swap in optimised code. */
export function inBatches(count: number, kernel: (...values: number[]) => number, rest: readonly number[]): void {
  for (let begin = 0; begin < count; begin += CHUNK) kernel(begin, Math.min(begin + CHUNK, count), ...rest);
}
