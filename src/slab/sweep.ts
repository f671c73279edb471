import { KernelBuilder, LANES } from "../kernel/builder.ts";
import { writtenOnce } from "../kernel/reuse.ts";
import { type Arguments, launcher } from "../parallel/launch.ts";
import { inPhase } from "../profile.ts";
import { CellLoop, type Functions } from "./cell-loop.ts";
import type { Group } from "./regions.ts";
import type { Slab } from "./slab.ts";

/** Enough arithmetic to outweigh handing a chunk to a thread. */
const OPERATIONS_PER_CHUNK = 200_000;
/** More chunks than this only scatter the work over memory. */
const MOST_CHUNKS = 512;

/** A group's cells in the order of work: ranges to run one after the other, each in chunks that may run at once. */
export interface Schedule {
  readonly cells: readonly Int32Array[];
  readonly chunk: number;
  readonly bounds: readonly number[];
}

export function chunkSize(group: Group, operationsPerPoint: number): number {
  const cheapest = OPERATIONS_PER_CHUNK / (group.weights.length * operationsPerPoint);
  return LANES * Math.ceil(Math.max(cheapest, group.sides[0].cells.length / MOST_CHUNKS) / LANES);
}

/** Runs a kernel over one group, with the arguments that its body asked for. */
export type Sweep = (schedule: Schedule, values: Arguments) => void;

/** All that a cell loop writes into its code of the slab, the group and the functions. */
function traitsOf(slab: Slab, { sides, weights, face }: Group, functions: Functions): unknown[] {
  const ofSides = sides.map(({ block }) => [
    block,
    slab.mesh.blocks[block].cell.factors,
    slab.vanishingTerms(slab.mesh.blocks[block]),
    [functions.trial, functions.inflow].map((own) => own && [own.fieldCount, own.space.blocks[block].element.nodes]),
  ]);
  return [slab.axes, weights.length, Boolean(face), ofSides];
}

/**
 * Compiles one kernel for all groups of the same blocks, and returns a sweep per group. `write` is its body. If `keyFor`
 * tells that body apart from all others on a block, the kernel is kept for other slabs of the same kind.
 */
export function compileSweeps(
  slab: Slab,
  groups: readonly Group[],
  functions: Functions,
  write: (loop: CellLoop) => void,
  keyFor?: (block: number) => readonly unknown[],
): Sweep[] {
  const { workspace } = slab;
  const keyOf = (group: Group): string => group.sides.map((side) => side.block).join();
  const writeFor = (shape: Group) => {
    const kernel = new KernelBuilder();
    const { arrays, table, scratch } = kernel.loop(kernel.begin, kernel.end, LANES, (first) => {
      const cells = new CellLoop(kernel, kernel.lanesFrom(first), slab, shape, functions);
      write(cells);
      return cells;
    });
    return { kernel: kernel.compile(), arrays, table, scratch };
  };
  const compile = (shape: Group): ((group: Group) => Sweep) => {
    const key = keyFor && [keyFor(shape.sides[0].block), traitsOf(slab, shape, functions)];
    const loop = key ? writtenOnce(workspace.heap, key, () => writeFor(shape)) : writeFor(shape);
    const launch = launcher(workspace, loop.kernel);
    const arrays = Object.fromEntries(Object.entries(loop.arrays).map(([name, find]) => [name, find(slab, functions)]));
    const scratch = loop.scratch.allocate(workspace.heap, workspace.threadLimit);
    return (group) => {
      const pointCount = group.weights.length;
      const table = workspace.heap.float64(pointCount * loop.table.width);
      loop.table.fill(table, group);
      const fixed = {
        ...arrays,
        ...scratch,
        table,
        pointCount,
        rowBytes: table.byteLength / pointCount,
      };
      return ({ cells, chunk, bounds }, values) => {
        const all = { ...fixed, ...values, cells0: cells[0], cells1: cells[1], instant: slab.instant };
        for (let k = 1; k < bounds.length; k++) launch(bounds[k - 1], bounds[k], chunk, all);
      };
    };
  };
  const compiled = new Map<string, (group: Group) => Sweep>();
  for (const group of groups.toSorted((a, b) => b.weights.length - a.weights.length)) {
    if (!compiled.has(keyOf(group)))
      compiled.set(
        keyOf(group),
        inPhase("compiling", () => compile(group)),
      );
  }
  return groups.map((group) => (compiled.get(keyOf(group)) as (group: Group) => Sweep)(group));
}
