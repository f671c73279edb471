import { factorPoints } from "../element/quadrature.ts";
import { type Kernel, KernelBuilder, LANES } from "../kernel/builder.ts";
import type { HeapArray } from "../kernel/heap.ts";
import { writtenOnce } from "../kernel/reuse.ts";
import { allocateScratch } from "../kernel/vectors.ts";
import { curvatureOf } from "../mesh/curvature.ts";
import { type Arguments, launcher } from "../parallel/launch.ts";
import { inPhase } from "../profile.ts";
import { CellLoop, type Functions, type Input } from "./cell-loop.ts";
import type { Group } from "./regions.ts";
import type { FieldFunction, Slab } from "./slab.ts";
import type { TableLayout } from "./tables.ts";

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

/** A kernel and what it needs, without anything of the run that it was written for. */
interface Program {
  readonly kernel: Kernel;
  readonly table: TableLayout;
  readonly inputs: ReadonlyMap<string, Input>;
  readonly scratchBytes: number;
}

function writeProgram(slab: Slab, shape: Group, functions: Functions, write: (loop: CellLoop) => void): Program {
  const kernel = new KernelBuilder();
  const { table, inputs, scratch } = kernel.loop(kernel.begin, kernel.end, LANES, (first) => {
    const cells = new CellLoop(kernel, kernel.lanesFrom(first), slab, shape, functions);
    write(cells);
    return cells;
  });
  return { kernel: kernel.compile(), table, inputs, scratchBytes: scratch.byteCount };
}

function countsOf({ mesh }: Slab, { sides: [{ block, points }] }: Group): string {
  return `${factorPoints(mesh.blocks[block].cell, points)?.map((own) => own.length)}`;
}

/** All that a `CellLoop` takes from its slab, its group and its functions while it writes code. */
function traitsOf(slab: Slab, shape: Group, functions: Functions): unknown[] {
  const sides = shape.sides.map(({ block }) => [
    slab.mesh.blocks[block].cell.factors,
    slab.vanishingTerms(slab.mesh.blocks[block]),
    shape.isCurved && curvatureOf(slab.mesh.blocks[block])?.terms,
    Object.entries(functions).map(
      ([role, source]) => source && [role, source.fieldCount, source.space.blocks[block].element.key],
    ),
  ]);
  return [slab.axes, sides, shape.weights.length, countsOf(slab, shape), shape.face !== undefined];
}

function arrayOf(slab: Slab, { sides }: Group, functions: Functions, { what, side, of = "trial" }: Input): HeapArray {
  const { block } = sides[side];
  if (what === "points") return slab.points;
  if (what === "vertices") return slab.onHeap(slab.mesh.blocks[block].vertices);
  if (what === "bendRows") return slab.bends[block]?.rows as Int32Array;
  if (what === "bends") return slab.bends[block]?.coefficients as Float64Array;
  if (what === "zones") {
    const { zones } = slab.mesh.blocks[block];
    if (!zones) throw new Error("This mesh has lost its regions.");
    return slab.onHeap(zones);
  }
  const { values, space } = functions[of] as FieldFunction;
  return what === "values" ? values : slab.onHeap(space.blocks[block].nodes);
}

/**
 * Compiles one kernel for all straight groups of the same blocks and one for all curved ones, and returns a sweep per
 * group. `write` is the body. If `keyFor` tells it apart from all others on a block, the kernel is kept for other slabs
 * of the same kind.
 */
export function compileSweeps(
  slab: Slab,
  groups: readonly Group[],
  functions: Functions,
  write: (loop: CellLoop) => void,
  keyFor?: (block: number) => readonly unknown[],
): Sweep[] {
  const { workspace } = slab;
  const { heap } = workspace;
  const compile = (shape: Group): ((group: Group) => Sweep | undefined) => {
    const writeAnew = (): Program => writeProgram(slab, shape, functions, write);
    const { kernel, table, inputs, scratchBytes } = keyFor
      ? writtenOnce([keyFor(shape.sides[0].block), traitsOf(slab, shape, functions)], writeAnew)
      : writeAnew();
    const launch = launcher(workspace, kernel);
    const arrays = Object.fromEntries(
      [...inputs].map(([name, input]) => [name, arrayOf(slab, shape, functions, input)]),
    );
    const scratch = allocateScratch(heap, workspace.threadLimit, scratchBytes);
    return (group) => {
      if (group.sides.some(({ block }, side) => block !== shape.sides[side].block)) return undefined;
      if (group.isCurved !== shape.isCurved) return undefined;
      if (table.hasMatrices && countsOf(slab, group) !== countsOf(slab, shape)) return undefined;
      const { byPoint, whole } = table.tablesFor(group);
      const pointCount = group.weights.length;
      const tables = { table: heap.copyFloat64(byPoint), reference: heap.copyFloat64(whole) };
      const fixed = { ...arrays, ...scratch, ...tables, pointCount, rowBytes: byPoint.byteLength / pointCount };
      return ({ cells, chunk, bounds }, values) => {
        const { instant, endWeight } = slab;
        const all = { ...fixed, ...values, cells0: cells[0], cells1: cells[1], instant, endWeight };
        for (let k = 1; k < bounds.length; k++) launch(bounds[k - 1], bounds[k], chunk, all);
      };
    };
  };
  const sweeps = new Map<Group, Sweep | undefined>();
  for (const shape of groups.toSorted((a, b) => b.weights.length - a.weights.length)) {
    if (sweeps.get(shape)) continue;
    const sweepOver = inPhase("compiling", () => compile(shape));
    for (const group of groups) sweeps.set(group, sweeps.get(group) ?? sweepOver(group));
  }
  return groups.map((group) => sweeps.get(group) as Sweep);
}
