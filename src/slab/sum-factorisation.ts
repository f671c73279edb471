// Sums over the nodes or points of a product cell, taken one factor after the other. Orszag (1980).
import { range } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";
import { type Int, type KernelBuilder, REAL_BYTES, VECTOR_BYTES } from "../kernel/builder.ts";
import type { Scratch } from "../kernel/vectors.ts";
import { add, dot, mul, sum } from "../symbolic/algebra.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { TableLayout } from "./tables.ts";
import { TILE_SUMS } from "./tiles.ts";

/** A loop with at most this many products in all is written out. */
const UNROLLED_PRODUCTS = 32;

/** One vector for each node or point, the first factor counting fastest. They lie `stride` vectors apart. */
export interface Tensor {
  readonly address: Int;
  readonly stride: number;
}

/** A derivative, as the axes that it takes within each factor. */
type Split = readonly (readonly number[])[];

/** Values at the points that multiply a derivative of the test functions and, in a matrix, one of the trial functions. */
export interface Weighted {
  readonly values: Tensor;
  readonly test: Split;
  readonly trial?: Split;
}

/** Part of a matrix, by test node and trial node. */
export type TakeBlock = (firstNode: Int, firstColumn: Int, sums: Expr[][]) => void;

export function entryOf({ address, stride }: Tensor, index: Int | number): Int {
  return address.at(index, stride * VECTOR_BYTES);
}

function shifted(tensor: Tensor, index: Int): Tensor {
  return { address: entryOf(tensor, index), stride: tensor.stride };
}

function productOf(sizes: readonly number[]): number {
  return sizes.reduce((product, size) => product * size, 1);
}

function sizesOf(element: Element): number[] {
  return element.bases.map((basis) => basis.nodes.length);
}

function groupedBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const keys = items.map((item) => JSON.stringify(keyOf(item)));
  return [...new Set(keys)].map((key) => items.filter((_, k) => keys[k] === key));
}

export class SumFactorisation {
  /** `counts` holds the number of points in each factor. */
  constructor(
    private readonly kernel: KernelBuilder,
    private readonly scratch: Scratch,
    private readonly table: TableLayout,
    private readonly counts: readonly number[],
  ) {}

  /** The derivatives of a function at all points. Those that begin alike share their first sums. */
  interpolate(element: Element, nodal: Tensor, derivatives: readonly Split[]): Tensor[] {
    const sizes = sizesOf(element);
    let tensors = derivatives.map(() => nodal);
    for (const factor of this.shrinkingFirst(element)) {
      const [inputs, next] = [tensors, [...tensors]];
      const keyOf = (k: number): unknown => [inputs.indexOf(inputs[k]), derivatives[k][factor]];
      for (const alike of groupedBy(range(inputs.length), keyOf)) {
        const shapeAt = this.shapes(element, factor, derivatives[alike[0]][factor]);
        const output = this.along(sizes, factor, this.counts[factor], [{ input: inputs[alike[0]], entryAt: shapeAt }]);
        for (const k of alike) next[k] = output;
      }
      tensors = next;
      sizes[factor] = this.counts[factor];
    }
    return tensors;
  }

  /** The sum of all terms against each shape function. There must be a term. */
  integrate(test: Element, terms: readonly Weighted[]): Tensor {
    const sizes = [...this.counts];
    let remaining = terms;
    for (const factor of this.shrinkingFirst(test).reverse()) {
      const nodes = sizesOf(test)[factor];
      remaining = groupedBy(remaining, (term) => term.test.with(factor, [])).map((alike) => {
        const parts = alike.map(({ values, test: split }) => {
          const shapeAt = this.shapes(test, factor, split[factor]);
          return { input: values, entryAt: (node: Int, point: Int) => shapeAt(point, node) };
        });
        return { values: this.along(sizes, factor, nodes, parts), test: alike[0].test.with(factor, []) };
      });
      sizes[factor] = nodes;
    }
    return remaining[0].values;
  }

  /**
   * The matrix of all terms, less its first `skipped` columns. It fixes a test node and a trial node of the last factor,
   * sums over that factor's points, and goes on with the factors before it. Melenk, Gerdes and Schwab (2001).
   */
  forEachBlock(test: Element, trial: Element, skipped: number, terms: readonly Weighted[], take: TakeBlock): void {
    const { kernel, counts } = this;
    const [testSizes, trialSizes] = [sizesOf(test), sizesOf(trial)];
    const strideOf = (sizes: number[], factor: number): number => productOf(sizes.slice(0, factor));
    const last = counts.length - 1;
    const finish = (remaining: readonly Weighted[], node: Int, column: Int): void => {
      const lineFrom = (first: number) => (): void =>
        this.forEachLineBlock(test, trial, first, remaining, (row, own, sums) =>
          take(node.plus(row), column.plus(own).plus(-skipped).whole(), sums),
        );
      const partial = skipped % trialSizes[0];
      const isPast = (bound: number): Int => column.atLeast(kernel.int(bound));
      if (skipped % strideOf(trialSizes, last) === 0) lineFrom(0)();
      else kernel.when(isPast(skipped), lineFrom(0));
      if (partial > 0)
        kernel.when(isPast(skipped - partial).times(column.lessThan(kernel.int(skipped))), lineFrom(partial));
    };
    const descend = (factor: number, remaining: readonly Weighted[], node: Int, column: Int): void => {
      const firstTrial = factor === last ? Math.floor(skipped / strideOf(trialSizes, last)) : 0;
      kernel.loop(0, testSizes[factor], 1, (i) =>
        kernel.loop(firstTrial, trialSizes[factor], 1, (j) => {
          const before = (term: Weighted): unknown => [term.test.slice(0, factor), term.trial?.slice(0, factor)];
          const next = groupedBy(remaining, before).map((alike) => {
            const parts = alike.map((term) => {
              const testAt = this.shapes(test, factor, term.test[factor]);
              const trialAt = this.shapes(trial, factor, (term.trial as Split)[factor]);
              const weights = range(counts[factor]).map((point) =>
                mul(testAt(kernel.int(point), i), trialAt(kernel.int(point), j)),
              );
              return { input: term.values, entryAt: (_: Int, point: Int) => weights[point.offset] };
            });
            return { ...alike[0], values: this.along(counts.slice(0, factor + 1), factor, 1, parts) };
          });
          const [testStride, trialStride] = [strideOf(testSizes, factor), strideOf(trialSizes, factor)];
          if (factor === 1) finish(next, node.at(i, testStride), column.at(j, trialStride));
          else descend(factor - 1, next, node.at(i, testStride), column.at(j, trialStride));
        }),
      );
    };
    descend(last, terms, kernel.int(0), kernel.int(0));
  }

  /** The matrix of the first factor alone, from its column `first` on. */
  private forEachLineBlock(
    test: Element,
    trial: Element,
    first: number,
    terms: readonly Weighted[],
    take: TakeBlock,
  ): void {
    const { kernel } = this;
    const [rows, columns] = [sizesOf(test)[0], sizesOf(trial)[0] - first];
    const width = Math.ceil(columns / Math.ceil(columns / TILE_SUMS));
    const height = rows * width <= TILE_SUMS ? rows : 1;
    const byTrial = groupedBy(terms, (term) => term.trial?.[0]);
    kernel.repeat(rows, height, 1, (row) => {
      for (let start = first; start < first + columns; start += width) {
        const nodes = range(Math.min(width, first + columns - start)).map((k) => kernel.int(start + k));
        const sums = range(height).map(() => nodes.map(() => kernel.accumulator(0)));
        kernel.repeat(this.counts[0], 1, UNROLLED_PRODUCTS / (height * width * byTrial.length), (point) => {
          for (const alike of byTrial) {
            const trialAt = this.shapes(trial, 0, (alike[0].trial as Split)[0]);
            const shapes = nodes.map((node) => trialAt(point, node));
            const values = alike.map((term) => kernel.load(entryOf(term.values, point)));
            sums.forEach((rowSums, k) => {
              const tests = alike.map((term) => this.shapes(test, 0, term.test[0])(point, row.plus(k)));
              const weight = dot(values, tests);
              for (const [n, total] of rowSums.entries()) total.set(add(total.get(), mul(weight, shapes[n])));
            });
          }
        });
        const totals = sums.map((rowSums) => rowSums.map((total) => total.get()));
        take(row, kernel.int(start), totals);
      }
    });
  }

  /** Factors with few points for their nodes come first, which keeps the tensors between them small. */
  private shrinkingFirst(element: Element): number[] {
    const growth = sizesOf(element).map((size, factor) => this.counts[factor] / size);
    return range(growth.length).sort((a, b) => growth[a] - growth[b]);
  }

  private shapes(element: Element, factor: number, axes: readonly number[]): (point: Int, node: Int) => Expr {
    const { kernel } = this;
    const start = kernel
      .intArgument("reference")
      .plus(this.table.factorShapes(element, factor, axes, this.counts[factor]));
    const rowBytes = element.bases[factor].nodes.length * REAL_BYTES;
    return (point, node) => kernel.broadcast(start.at(point, rowBytes).at(node, REAL_BYTES));
  }

  /** Multiplies tensors of the given sizes by matrices of `height` rows along one factor, and adds the results. */
  private along(
    sizes: readonly number[],
    factor: number,
    height: number,
    parts: readonly { input: Tensor; entryAt(row: Int, column: Int): Expr }[],
  ): Tensor {
    const { kernel } = this;
    const [inner, width, outer] = [
      productOf(sizes.slice(0, factor)),
      sizes[factor],
      productOf(sizes.slice(factor + 1)),
    ];
    const output = { address: this.scratch.reserve(inner * height * outer).address, stride: 1 };
    const columns = range(width).map((column) => kernel.int(column));
    const turns = UNROLLED_PRODUCTS / (width * parts.length);
    kernel.repeat(outer, 1, Math.max(1, turns / (height * inner)), (slice) =>
      kernel.repeat(inner, 1, Math.max(1, turns / height), (offset) => {
        const lines = parts.map(({ input }) => {
          const line = shifted(input, offset.at(slice, inner * width));
          return range(width).map((column) => kernel.load(entryOf(line, column * inner)));
        });
        const target = shifted(output, offset.at(slice, inner * height));
        kernel.repeat(height, 1, Math.max(1, turns), (row) => {
          const products = parts.map(({ entryAt }, k) =>
            dot(
              lines[k],
              columns.map((column) => entryAt(row, column)),
            ),
          );
          kernel.store(entryOf(target, row.times(inner)), sum(products));
        });
      }),
    );
    return output;
  }
}
