// What is measured of a solution at its end.
import { SolverError } from "../errors.ts";
import { blockOf, cellCount } from "../mesh/mesh.ts";
import type { BoundData } from "../problem/data.ts";
import type { Model } from "../problem/model.ts";
import { isConstraint, type Pde } from "../problem/pde.ts";
import { shiftedFields } from "../problem/totals.ts";
import { abs, add, ONE, square, sub } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { Fields } from "./fields.ts";
import type { Gauge } from "./gauge.ts";
import type { ErrorNorms, Run } from "./results.ts";

export function differencesFrom(pde: Pde, reference: BoundData): Expr[] {
  return [...reference].map(([name, value]) => sub(pde.quantities.get(name) as Expr, value));
}

/** No result is reported as NaN. */
export function finite(value: number, what: string, time: number, remedy: string): number {
  if (Number.isFinite(value)) return value;
  throw new SolverError(`${what} is not finite at t = ${time}. ${remedy}`);
}

/** The means of the errors of floating fields. Those are no errors, since the problem leaves them open. */
export function offsetsFrom(gauge: Gauge, { pde, floating }: Model, reference: BoundData): Map<string, number> {
  const open = new Map([...reference].filter(([name]) => floating.includes(pde.fieldNames.indexOf(name))));
  if (open.size === 0) return new Map();
  const [volume, ...sums] = gauge.compile([ONE, ...differencesFrom(pde, open)].map((integral) => ({ integral })))();
  return new Map([...open.keys()].map((name, k) => [name, sums[k] / volume]));
}

/** The gauge must hold the solution at its end. */
export function errorsOf(gauge: Gauge, { model, history }: Fields, reference: BoundData): Record<string, ErrorNorms> {
  const offsets = offsetsFrom(gauge, model, reference);
  const levelled = new Map([...reference].map(([name, value]) => [name, add(value, offsets.get(name) ?? 0)]));
  const reductions = differencesFrom(model.pde, levelled).flatMap((error) => [
    { integral: abs(error) },
    { integral: square(error) },
    { maximum: abs(error) },
  ]);
  const results = gauge.compile(reductions)();
  return Object.fromEntries(
    [...reference.keys()].map((name, k) => {
      const [l1, squared, max] = results.slice(3 * k, 3 * k + 3);
      finite(squared, `The error of ${name}`, history.last.time, 'Check that "exact" is defined on the whole domain.');
      return [name, { l1, l2: Math.sqrt(squared), max }];
    }),
  );
}

/** Over the nodes; for a discontinuous linear solution over the cells' means, since its corners are extrapolated. */
export function rangesOf(fields: Fields): Run["range"] {
  const { space, history } = fields;
  const byMeans = space.isBroken && space.blocks[0].element.degrees[0] <= 1;
  const entries = Object.entries(fields.gridValues(history.frames.length - 1)).map(([name, values]) => {
    let [least, most] = [Infinity, -Infinity];
    const groups = byMeans ? cellCount(space.mesh) : values.length;
    for (let group = 0, at = 0; group < groups; group++) {
      const size = byMeans ? blockOf(space.mesh, group).cell.vertices.length : 1;
      const first = values[at];
      let offsets = 0;
      for (let k = 0; k < size; k++) offsets += values[at++] - first;
      least = Math.min(least, first + offsets / size);
      most = Math.max(most, first + offsets / size);
    }
    finite(most - least, name, history.last.time, "Check its formula where the fields vanish or change sign.");
    return [name, [least, most]];
  });
  return Object.fromEntries(entries);
}

/** `totals` are by field, at the start and the end. A defined name that is a field plus an offset has one too. */
export function namedTotals(
  gauge: Gauge,
  model: Model,
  totals: readonly (readonly number[])[],
  time: number,
): Run["totals"] {
  const conserved = model.pde.fieldNames.flatMap((name, field) =>
    isConstraint(model.pde, field) ? [] : [[name, [...totals[field]]]],
  );
  const shifted = shiftedFields(model.pde);
  const offsets = gauge.compile(shifted.map(({ offset }) => ({ integral: offset })))();
  for (const [k, { name, field }] of shifted.entries()) {
    const offset = finite(offsets[k], `The total of ${name}`, time, "Check its formula.");
    conserved.push([name, totals[field].map((total) => total + offset)]);
  }
  return Object.fromEntries(conserved);
}
