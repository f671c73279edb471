import { type Int, REAL_BYTES } from "../kernel/builder.ts";
import { compensatedSum } from "../linalg/summation.ts";
import { add, max, mul } from "../symbolic/algebra.ts";
import { type Expr, isZero } from "../symbolic/graph.ts";
import type { CellLoop, Functions } from "./cell-loop.ts";
import { type Group, groupsOf, type QuadratureDegrees, type Region } from "./regions.ts";
import type { Slab } from "./slab.ts";
import { chunkSize, compileSweeps } from "./sweep.ts";

const OPERATIONS_PER_POINT = 100;

/** What to make of an expression's values at the quadrature points. A maximum is of values that are not negative. */
export type Reduction = { readonly integral: Expr } | { readonly maximum: Expr };

/**
 * Compiles a kernel that writes `widthOf(block)` numbers for each cell or facet, into the rows that it is given. The
 * result runs it on one group. Its values, item after item, last until its next call.
 */
export function compileItems(
  slab: Slab,
  groups: readonly Group[],
  functions: Functions,
  { widthOf, keyFor }: { widthOf(block: number): number; keyFor(block: number): readonly unknown[] },
  write: (loop: CellLoop, rows: readonly Int[]) => void,
): (group: number) => Float64Array {
  const { heap } = slab.workspace;
  const sweeps = compileSweeps(
    slab,
    groups,
    functions,
    (loop) => {
      const rowBytes = widthOf(loop.shape.sides[0].block) * REAL_BYTES;
      write(
        loop,
        loop.items.map((item) => loop.kernel.intArgument("perItem").at(item, rowBytes)),
      );
    },
    keyFor,
  );
  const schedules = groups.map((group) => ({
    cells: group.sides.map((side) => heap.copyInt32(side.cells)),
    chunk: chunkSize(group, OPERATIONS_PER_POINT),
    bounds: [0, group.sides[0].cells.length],
  }));
  const lengths = groups.map(({ sides: [{ block, cells }] }) => widthOf(block) * cells.length);
  const perItem = heap.float64(Math.max(0, ...lengths));
  return (group) => {
    sweeps[group](schedules[group], { perItem });
    return perItem.subarray(0, lengths[group]);
  };
}

function compileReductions(
  slab: Slab,
  groups: readonly Group[],
  reductions: readonly Reduction[],
  functions: Functions,
): (group: number) => Float64Array {
  const write = (loop: CellLoop, rows: readonly Int[]): void => {
    const { kernel, toReference } = loop;
    const terms = reductions.map((term) =>
      "integral" in term ? mul(loop.measure, toReference(term.integral)) : toReference(term.maximum),
    );
    const totals = terms.map(() => kernel.accumulator(0));
    loop.forEachPoint(terms, (values) => {
      for (const [k, total] of totals.entries())
        total.set(("integral" in reductions[k] ? add : max)(total.get(), values[k]));
    });
    for (const [k, total] of totals.entries()) kernel.scatter(rows, k * REAL_BYTES, total.get());
  };
  const key = reductions.map((term) =>
    "integral" in term ? ["integral", term.integral.id] : ["maximum", term.maximum.id],
  );
  return compileItems(slab, groups, functions, { widthOf: () => reductions.length, keyFor: () => key }, write);
}

/**
 * Compiles integrals and maxima over a region. The result evaluates them for whatever the functions' arrays and the
 * slab hold when it is called. Cells are added in a fixed order, so threads do not change a sum.
 */
export function compileFunctional(
  slab: Slab,
  region: Region,
  reductions: readonly Reduction[],
  functions: Functions,
  degrees: QuadratureDegrees,
): () => number[] {
  const groups = groupsOf(slab.mesh, region, degrees);
  const itemsOf = compileReductions(slab, groups, reductions, functions);
  const width = reductions.length;
  return () => {
    const results = reductions.map(() => 0);
    for (const group of groups.keys()) {
      const items = itemsOf(group);
      reductions.forEach((term, k) => {
        if ("integral" in term) results[k] += compensatedSum(items, k, items.length, width);
        else for (let at = k; at < items.length; at += width) results[k] = Math.max(results[k], items[at]);
      });
    }
    return results;
  };
}

/** Compiles integrals over each cell, or over its facets in the region. The result adds them to `into`, cell by cell. */
export function compileByCell(
  slab: Slab,
  region: Region,
  integrands: readonly Expr[],
  functions: Functions,
  degrees: QuadratureDegrees,
): (into: Float64Array) => void {
  const groups = groupsOf(slab.mesh, region, degrees);
  const reductions = integrands.map((integral) => ({ integral }));
  const [itemsOf, width] = [compileReductions(slab, groups, reductions, functions), integrands.length];
  return (into) => {
    groups.forEach(({ sides: [{ block, cells }] }, group) => {
      const [items, { first }] = [itemsOf(group), slab.mesh.blocks[block]];
      for (let k = 0; k < cells.length; k++)
        for (let term = 0; term < width; term++) into[(first + cells[k]) * width + term] += items[k * width + term];
    });
  };
}

/**
 * Adds the integral over each cell or boundary facet to its cell's entry, and half of that over an interior facet to
 * each of its two cells, or other `shares`. `weightOf` multiplies it, given those cells; a lone cell is given twice.
 * The heap keeps only the slab's copies of the vertices and nodes.
 */
export function integralsByCell(
  slab: Slab,
  region: Region,
  integrand: Expr,
  functions: Functions,
  degrees: QuadratureDegrees,
  into: Float64Array,
  weightOf?: (cell: number, across: number) => number,
  shares: readonly [own: number, across: number] = [0.5, 0.5],
): void {
  if (isZero(integrand)) return;
  const { mesh, workspace } = slab;
  // The slab remembers these copies, so they must lie below the mark.
  for (const { vertices } of mesh.blocks) slab.onHeap(vertices);
  for (const { zones } of mesh.blocks) if (zones) slab.onHeap(zones);
  for (const source of Object.values(functions)) for (const { nodes } of source?.space.blocks ?? []) slab.onHeap(nodes);
  const mark = workspace.heap.mark();
  try {
    const groups = groupsOf(mesh, region, degrees);
    const itemsOf = compileReductions(slab, groups, [{ integral: integrand }], functions);
    groups.forEach(({ sides: [own, other = own] }, group) => {
      const items = itemsOf(group);
      const [first, firstAcross] = [mesh.blocks[own.block].first, mesh.blocks[other.block].first];
      for (let k = 0; k < items.length; k++) {
        const cell = first + own.cells[k];
        const across = firstAcross + other.cells[k];
        const weighted = items[k] * (weightOf ? weightOf(cell, across) : 1);
        into[cell] += shares[0] * weighted;
        into[across] += shares[1] * weighted;
      }
    });
  } finally {
    workspace.heap.release(mark);
  }
}
