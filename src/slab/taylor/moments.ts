// Integrals of expressions against monomials. In a Taylor basis, residuals and Jacobians consist of nothing else, and
// a Jacobian needs far fewer of them than it has entries.

import { range } from "../../element/cell.ts";
import type { Int } from "../../kernel/builder.ts";
import type { Vectors } from "../../kernel/vectors.ts";
import { add, dot, mul, sum } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { TILE_SUMS } from "../tiles.ts";
import { TaylorBasis, type Term } from "./basis.ts";
import type { Functions, Patch, Point, Region, TimeRule } from "./region.ts";

/** A patch is written out if it has no more points than this, and no more moments than that. */
const UNROLLED_POINTS = 5;
const UNROLLED_MOMENTS = 64;

/** Expressions whose moments are wanted up to the same degree. */
interface Batch {
  readonly exprs: readonly Expr[];
  readonly terms: readonly Term[];
  readonly powerCount: number;
  /** One expression after the other. */
  readonly sums: Vectors;
}

export class Moments {
  readonly basis: TaylorBasis;
  private readonly batches: readonly Batch[];
  private readonly sumsByExpr = new Map<Expr, Vectors>();
  /** At one instant, the powers of time are mere factors. */
  private readonly instant?: number;

  /** `wanted` pairs each expression with the highest total degree of the monomials. */
  constructor(
    private readonly region: Region,
    private readonly times: TimeRule,
    wanted: readonly (readonly [Expr, number])[],
  ) {
    const degrees = new Map<Expr, number>();
    for (const [expr, degree] of wanted) degrees.set(expr, Math.max(degree, degrees.get(expr) ?? 0));
    this.instant = times.points.length === 1 ? times.points[0] : undefined;
    const basis = new TaylorBasis(region.basis.dimension, Math.max(0, ...degrees.values()));
    this.basis = basis;
    this.batches = [...new Set(degrees.values())].map((degree) => {
      const exprs = [...degrees.keys()].filter((expr) => degrees.get(expr) === degree);
      const powerCount = this.instant === undefined ? degree + 1 : 1;
      const terms = basis.terms.filter(
        ({ space, time }) => time < powerCount && basis.degreeOf(space) + time <= degree,
      );
      const sums = region.scratch.reserve(exprs.length * terms.length);
      for (const [k, expr] of exprs.entries()) this.sumsByExpr.set(expr, sums.from(k, terms.length));
      return { exprs, terms, powerCount, sums };
    });
  }

  sumsOf(expr: Expr): Vectors {
    return this.sumsByExpr.get(expr) as Vectors;
  }

  /** A term's moment is `factor` times entry `index` of the sums. */
  placeOf({ space, time }: Term): { index: number; factor: number } {
    if (this.instant === undefined) return { index: this.basis.numberOf(space, time), factor: 1 };
    return { index: space, factor: this.instant ** time };
  }

  get(expr: Expr, term: Term): Expr {
    const { index, factor } = this.placeOf(term);
    return mul(factor, this.sumsOf(expr).get(index));
  }

  clear(): void {
    for (const { exprs, terms, sums } of this.batches) sums.fill(exprs.length * terms.length, () => 0);
  }

  /** Sets the moments to those of constants. `meanOf` gives the mean of each monomial in space. */
  assumeConstant(constantOf: (expr: Expr) => Expr, meanOf: (space: number) => Expr): void {
    for (const { exprs, terms, powerCount } of this.batches) {
      const inTime = this.inTime(() => 1, powerCount);
      const means = terms.map(({ space, time }) => mul(inTime[time], meanOf(space)));
      for (const expr of exprs)
        for (const [k, mean] of means.entries()) this.sumsOf(expr).set(k, mul(constantOf(expr), mean));
    }
  }

  add(patch: Patch, functions: Functions): void {
    const momentCount = this.batches.reduce((count, { exprs, terms }) => count + exprs.length * terms.length, 0);
    const pointCount = this.region.ruleOf(patch).length;
    if (momentCount === 0) return;
    if (pointCount <= UNROLLED_POINTS && momentCount <= UNROLLED_MOMENTS) this.addUnrolled(patch, functions);
    else this.addInTiles(patch, functions, pointCount);
  }

  /** The integrals over time against each power. */
  private inTime(valueAt: (level: number) => Expr | number, powerCount: number): Expr[] {
    const { points, weights } = this.times;
    const values = points.map((_, level) => valueAt(level));
    return range(powerCount).map((power) => {
      const factors = points.map((time, level) => weights[level] * time ** power);
      return values.every((value) => value === values[0]) ? mul(sum(factors), values[0]) : dot(factors, values);
    });
  }

  /** By batch, expression and power of time. */
  private integrateInTime(point: Point): Expr[][][] {
    const levels = this.times.points.map((time) => point.at(time));
    return this.batches.map(({ exprs, powerCount }) =>
      exprs.map((expr) => this.inTime((level) => levels[level](expr), powerCount)),
    );
  }

  private addUnrolled(patch: Patch, functions: Functions): void {
    const { kernel } = this.region;
    const totals = this.batches.map(({ exprs, terms, sums }) => range(exprs.length * terms.length).map(sums.get));
    for (const point of this.region.pointsOf(patch, functions)) {
      const monomials = this.basis.monomials(point.reference, point.weight);
      this.integrateInTime(point).forEach((values, batch) => {
        const shares = values.flatMap((byPower) =>
          this.batches[batch].terms.map(({ space, time }) => mul(monomials[space], byPower[time])),
        );
        totals[batch] = shares.map((share, k) => kernel.now(add(totals[batch][k], share)));
      });
    }
    this.batches.forEach(({ sums }, batch) => {
      for (const [k, total] of totals[batch].entries()) sums.set(k, total);
    });
  }

  /** First stores what the sums need at every point, and then forms them in tiles that stay in registers. */
  private addInTiles(patch: Patch, functions: Functions, pointCount: number): void {
    const { kernel, scratch } = this.region;
    let width = this.basis.powers.length;
    const starts = this.batches.map(({ exprs, powerCount }) => {
      width += exprs.length * powerCount;
      return width - exprs.length * powerCount;
    });
    const rows = scratch.reserve(pointCount * width);
    this.region.forEachPoint(patch, functions, (point, index) => {
      const row = rows.from(index, width);
      const entries = [...this.basis.monomials(point.reference, point.weight), ...this.integrateInTime(point).flat(2)];
      for (const [k, entry] of entries.entries()) row.set(k, entry);
    });
    this.batches.forEach(({ exprs, terms, powerCount, sums }, batch) => {
      const fitting = range(exprs.length + 1).filter(
        (count) => exprs.length % count === 0 && count * terms.length <= TILE_SUMS,
      );
      const together = fitting.at(-1) ?? 1;
      const tileCount = Math.ceil(terms.length / TILE_SUMS);
      const entries = range(together).flatMap((expr) => terms.map((term) => ({ ...term, expr })));
      const height = Math.ceil(entries.length / tileCount);
      kernel.repeat(exprs.length, together, 1, (first: Int) => {
        const [targets, values] = [sums.from(first, terms.length), rows.from(first, powerCount).from(starts[batch])];
        for (let start = 0; start < entries.length; start += height) {
          const tile = entries.slice(start, start + height);
          const totals = tile.map((_, k) => kernel.accumulator(targets.get(start + k)));
          kernel.loop(0, pointCount * width, width, (row) => {
            const monomials = range(this.basis.powers.length).map(rows.from(row).get);
            const inTime = range(together * powerCount).map(values.from(row).get);
            tile.forEach(({ space, time, expr }, k) => {
              totals[k].set(add(totals[k].get(), mul(monomials[space], inTime[expr * powerCount + time])));
            });
          });
          for (const [k, total] of totals.entries()) targets.set(start + k, total.get());
        }
      });
    });
  }
}
