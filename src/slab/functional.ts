import { REAL_BYTES } from "../kernel/builder.ts";
import { compensatedSum } from "../linalg/summation.ts";
import { add, max, mul } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { Functions } from "./cell-loop.ts";
import { groupsOf, type QuadratureDegrees, type Region } from "./regions.ts";
import type { Slab } from "./slab.ts";
import { chunkSize, compileSweeps } from "./sweep.ts";

const OPERATIONS_PER_POINT = 100;

/** What to make of an expression's values at the quadrature points. A maximum is of values that are not negative. */
export type Reduction = { readonly integral: Expr } | { readonly maximum: Expr };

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
  const { heap } = slab.workspace;
  const groups = groupsOf(slab.mesh, region, degrees);
  const width = reductions.length;
  const sweeps = compileSweeps(slab, groups, functions, (loop) => {
    const { kernel, toReference } = loop;
    const terms = reductions.map((term) =>
      "integral" in term ? mul(loop.measure, toReference(term.integral)) : toReference(term.maximum),
    );
    const totals = terms.map(() => kernel.accumulator(0));
    loop.forEachPoint(terms, (values) => {
      for (const [k, total] of totals.entries())
        total.set(("integral" in reductions[k] ? add : max)(total.get(), values[k]));
    });
    const rows = loop.items.map((item) => kernel.intArgument("perItem").at(item, width * REAL_BYTES));
    for (const [k, total] of totals.entries()) kernel.scatter(rows, k * REAL_BYTES, total.get());
  });
  const schedules = groups.map((group) => ({
    cells: group.sides.map((side) => heap.copyInt32(side.cells)),
    chunk: chunkSize(group, OPERATIONS_PER_POINT),
    bounds: [0, group.sides[0].cells.length],
  }));
  const perItem = heap.float64(width * Math.max(0, ...schedules.map(({ bounds }) => bounds[1])));
  return () => {
    const results = reductions.map(() => 0);
    schedules.forEach((schedule, group) => {
      sweeps[group](schedule, { perItem });
      const end = schedule.bounds[1] * width;
      reductions.forEach((term, k) => {
        if ("integral" in term) results[k] += compensatedSum(perItem, k, end, width);
        else for (let at = k; at < end; at += width) results[k] = Math.max(results[k], perItem[at]);
      });
    });
    return results;
  };
}
