// The numbers that a kernel reads about its quadrature rule. They hold nothing of a run, and so can outlive it.
import type { Element } from "../element/lagrange.ts";
import { factorPoints } from "../element/quadrature.ts";
import { REAL_BYTES } from "../kernel/builder.ts";
import type { Group } from "./regions.ts";

type Column = (group: Group, point: number) => readonly number[];

export interface Tables {
  /** All numbers of one point, then those of the next. */
  readonly byPoint: Float64Array;
  /** The matrices that belong to the whole rule. */
  readonly whole: Float64Array;
}

function addOuterProduct(
  sums: Float64Array,
  weight: number,
  rows: readonly number[],
  columns: readonly number[],
): void {
  for (let row = 0, at = 0; row < rows.length; row++) {
    const factor = weight * rows[row];
    for (let column = 0; column < columns.length; column++) sums[at++] += factor * columns[column];
  }
}

/** Gives out byte offsets within a point's row, or among the matrices. */
export class TableLayout {
  private width = 0;
  private matrixLength = 0;
  private readonly columns = new Map<string, { offset: number; at: Column }>();
  private readonly matrices = new Map<string, { offset: number; at: (group: Group) => ArrayLike<number> }>();
  private readonly filled = new WeakMap<object, Tables>();

  /** Whether the kernel serves only rules with the same number of points in each factor. */
  get hasMatrices(): boolean {
    return this.matrixLength > 0;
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

  /** The shape functions of one factor at one of its points, then at the next. `axes` are the factor's own. */
  factorShapes(element: Element, factor: number, axes: readonly number[], pointCount: number): number {
    const basis = element.bases[factor];
    return this.matrix(`${factor} ${basis.key} ${axes}`, pointCount * basis.nodes.length, ({ sides }) =>
      (factorPoints(element.cell, sides[0].points)?.[factor] ?? []).flatMap((point) => basis.evaluate(point, axes)),
    );
  }

  /** The integrals of products of two derivatives, by test node and trial node. */
  integrals(test: Element, testAxes: readonly number[], trial: Element, trialAxes: readonly number[]): number {
    const key = JSON.stringify([test.key, testAxes, trial.key, trialAxes]);
    return this.matrix(key, test.size * trial.size, ({ sides: [{ points }], weights }) => {
      const sums = new Float64Array(test.size * trial.size);
      for (const [k, point] of points.entries())
        addOuterProduct(sums, weights[k], test.evaluate(point, testAxes), trial.evaluate(point, trialAxes));
      return sums;
    });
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

  private matrix(key: string, length: number, at: (group: Group) => ArrayLike<number>): number {
    const matrix = this.matrices.get(key) ?? { offset: this.matrixLength, at };
    if (!this.matrices.has(key)) this.matrixLength += length;
    this.matrices.set(key, matrix);
    return matrix.offset * REAL_BYTES;
  }

  private fill(group: Group): Tables {
    const byPoint = new Float64Array(group.weights.length * this.width);
    for (const { offset, at } of this.columns.values()) {
      for (const point of group.weights.keys()) byPoint.set(at(group, point), point * this.width + offset);
    }
    const whole = new Float64Array(this.matrixLength);
    for (const { offset, at } of this.matrices.values()) whole.set(at(group), offset);
    return { byPoint, whole };
  }
}
