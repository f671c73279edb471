// The numbers that a kernel reads about its quadrature rule. They hold nothing of a run, and so can outlive it.
import type { Element } from "../element/lagrange.ts";
import { factorPoints } from "../element/quadrature.ts";
import { REAL_BYTES } from "../kernel/builder.ts";
import type { Group } from "./regions.ts";

type Column = (group: Group, point: number) => readonly number[];

export interface Tables {
  /** All numbers of one point, then those of the next. */
  readonly byPoint: Float64Array;
  /** For bases of single factors: all shape functions at one of the factor's points, then at the next. */
  readonly byFactor: Float64Array;
}

/** Gives out byte offsets within a point's row, or among the matrices of the factors. */
export class TableLayout {
  private width = 0;
  private factorLength = 0;
  private readonly columns = new Map<string, { offset: number; at: Column }>();
  private readonly matrices = new Map<string, { offset: number; at: (group: Group) => number[] }>();
  private readonly filled = new WeakMap<object, Tables>();

  /** Whether the kernel serves only rules with the same number of points in each factor. */
  get hasFactors(): boolean {
    return this.factorLength > 0;
  }

  weight(): number {
    return this.column("weight", 1, (group, point) => [group.weights[point]]);
  }

  point(side: number, dimension: number): number {
    return this.column(`point ${side}`, dimension, (group, point) => group.sides[side].points[point]);
  }

  normal(length: number): number {
    return this.column("normal", length, (group) => group.face?.normal ?? []);
  }

  shapes(element: Element, axes: readonly number[], side: number): number {
    return this.column(`${side} ${element.key} ${axes}`, element.size, (group, point) =>
      element.evaluate(group.sides[side].points[point], axes),
    );
  }

  /** `axes` are the factor's own. */
  factorShapes(element: Element, factor: number, axes: readonly number[], pointCount: number): number {
    const basis = element.bases[factor];
    const key = `${factor} ${basis.key} ${axes}`;
    const at = ({ sides }: Group): number[] =>
      (factorPoints(element.cell, sides[0].points)?.[factor] ?? []).flatMap((point) => basis.evaluate(point, axes));
    const matrix = this.matrices.get(key) ?? { offset: this.factorLength, at };
    if (!this.matrices.has(key)) this.factorLength += pointCount * basis.nodes.length;
    this.matrices.set(key, matrix);
    return matrix.offset * REAL_BYTES;
  }

  /** Call it once the kernel is written. */
  tablesFor(group: Group): Tables {
    const rule = group.sides[group.sides.length - 1].points;
    const tables = this.filled.get(rule) ?? this.fill(group);
    this.filled.set(rule, tables);
    return tables;
  }

  private column(key: string, length: number, at: Column): number {
    const column = this.columns.get(key) ?? { offset: this.width, at };
    if (!this.columns.has(key)) this.width += length;
    this.columns.set(key, column);
    return column.offset * REAL_BYTES;
  }

  private fill(group: Group): Tables {
    const byPoint = new Float64Array(group.weights.length * this.width);
    for (const { offset, at } of this.columns.values()) {
      for (const point of group.weights.keys()) byPoint.set(at(group, point), point * this.width + offset);
    }
    const byFactor = new Float64Array(this.factorLength);
    for (const { offset, at } of this.matrices.values()) byFactor.set(at(group), offset);
    return { byPoint, byFactor };
  }
}
