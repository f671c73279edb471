import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { csrFromTriplets, isSymmetricWithPositiveDiagonal, multiply, multiplyAbsolute } from "../../src/linalg/csr.ts";
import { scaleColumns, scaleRows } from "../../src/linalg/equilibrate.ts";
import { IncompleteLu } from "../../src/linalg/ilu.ts";
import { Jacobi } from "../../src/linalg/jacobi.ts";
import { CHUNK } from "../../src/linalg/kernels.ts";
import type { Preconditioner } from "../../src/linalg/preconditioner.ts";
import { ScaledSystem } from "../../src/linalg/scaled-system.ts";
import { VectorSpace } from "../../src/linalg/vectors.ts";
import { Workspace } from "../../src/parallel/workspace.ts";
import {
  type Entry,
  fromDense,
  gridMatrix,
  onHeap,
  product,
  randomNumbers,
  randomSparse,
  relativeError,
  rescaled,
  type Sparse,
  saddlePoint,
  toDense,
} from "./matrices.ts";

const workspace = new Workspace({ threads: 1 });
const { heap } = workspace;
afterAll(() => workspace.close());

/** Every remainder of the unrolled loops, in the first chunk and in a later one. */
const LENGTHS = [1, 2, 3, 4, 5, 6, 7, 37, CHUNK, CHUNK + 1, 2 * CHUNK + 7];

const dot = (x: Float64Array, y: Float64Array): number => x.reduce((sum, value, k) => sum + value * y[k], 0);
const absolute = ({ rows, entries }: Sparse): Sparse => ({
  rows,
  entries: entries.map(([row, column, value]): Entry => [row, column, Math.abs(value)]),
});

describe.each(LENGTHS)("kernels agree with plain loops on %i rows", (length) => {
  const random = (seed: number): Float64Array => heap.copyFloat64(randomNumbers(length, seed));

  test("entry by entry, without writing past the end", () => {
    const space = new VectorSpace(workspace, length);
    const [x, y, padded] = [random(1), random(2), heap.float64(length + 1).fill(7)];
    const out = padded.subarray(0, length);
    space.combine(out, 0.3, x, -1.7, y);
    expect(
      relativeError(
        out,
        x.map((value, k) => 0.3 * value - 1.7 * y[k]),
      ),
    ).toBe(0);
    space.multiplyEntries(out, x, y);
    expect(
      relativeError(
        out,
        x.map((value, k) => value * y[k]),
      ),
    ).toBe(0);
    out.set(x.fill(0, 0, 1));
    space.invertEntries(out);
    expect(
      relativeError(
        out,
        x.map((value) => 1 / (value || 1)),
      ),
    ).toBe(0);
    expect(padded[length]).toBe(7);
  });

  test("in the two passes of Gram-Schmidt", () => {
    const space = new VectorSpace(workspace, length);
    const basis = space.scratch(9);
    for (const [k, vector] of basis.entries()) vector.set(randomNumbers(length, k + 10));
    for (let count = 1; count <= basis.length; count++) {
      const [y, used, products] = [random(3), basis.slice(0, count), new Float64Array(count)];
      space.dotScratch(y, count, products);
      expect(
        relativeError(
          products,
          used.map((vector) => dot(vector, y)),
        ),
      ).toBeLessThan(1e-12);
      const left = y.map((value, row) => used.reduce((sum, vector, k) => sum - products[k] * vector[row], value));
      expect(space.subtractScratch(y, count, products) / Math.sqrt(dot(left, left))).toBeCloseTo(1, 12);
      expect(relativeError(y, left)).toBeLessThan(1e-13);
    }
  });

  test("in sparse products and residuals", () => {
    const sparse = randomSparse(length, 6, length);
    const [matrix, x, b, y] = [onHeap(heap, sparse), random(4), random(5), random(6)];
    const [image, magnitude] = [product(sparse, x), product(absolute(sparse), x.map(Math.abs))];
    multiply(workspace, matrix, x, y);
    expect(relativeError(y, image)).toBeLessThan(1e-14);
    multiplyAbsolute(workspace, matrix, x, y);
    expect(relativeError(y, magnitude)).toBeLessThan(1e-14);

    const system = new ScaledSystem(workspace, matrix);
    const weights = randomNumbers(length, 7).map((value) => 2 + value);
    const weightedNorm = (vector: Float64Array): number => Math.hypot(...vector.map((value, k) => weights[k] * value));
    system.load(b, weights);
    system.x.set(x.map((value) => (value * system.b[0]) / b[0]));
    system.measure();
    const residual = weightedNorm(b.map((value, k) => value - image[k])) / weightedNorm(b);
    const terms = weightedNorm(b.map((value, k) => Math.abs(value) + magnitude[k])) / weightedNorm(b);
    expect(system.relativeResidual / residual).toBeCloseTo(1, 12);
    expect(system.roundOff / (2 * Number.EPSILON * terms)).toBeCloseTo(1, 12);
  });
});

describe("compressed rows", () => {
  test("are sorted, with duplicates summed and zeros kept", () => {
    const matrix = csrFromTriplets(heap, 3, [
      [2, 2, 1],
      [0, 1, 2],
      [2, 0, 0],
      [0, 1, 3],
    ]);
    expect([...matrix.rowStart]).toEqual([0, 1, 1, 3]);
    expect([...matrix.columns]).toEqual([1, 0, 2]);
    expect([...matrix.values]).toEqual([5, 0, 1]);
    expect(() => csrFromTriplets(heap, 2, [[0, 2, 1]])).toThrow(/\(0, 2\) lies outside/);
  });

  test.each([
    [
      true,
      [
        [2, 1],
        [1 + 1e-15, 2],
      ],
    ],
    [
      true,
      [
        [2e-40, 1e-20],
        [1e-20, 2],
      ],
    ],
    [
      false,
      [
        [2e-40, 1e-20],
        [1.1e-20, 2],
      ],
    ],
    [
      false,
      [
        [2, 1],
        [0, 2],
      ],
    ],
    [
      false,
      [
        [2, 1],
        [1, 0],
      ],
    ],
  ])("symmetric with a positive diagonal is %s of %j", (expected, dense) => {
    expect(isSymmetricWithPositiveDiagonal(workspace, onHeap(heap, fromDense(dense)))).toBe(expected);
  });

  test("equilibration makes the magnitudes of each column, or each row, sum to one", () => {
    const sparse = randomSparse(30, 4, 1);
    const [matrix, space] = [onHeap(heap, sparse), new VectorSpace(workspace, 30)];
    const [rowScales, columnScales] = space.scratch(2);
    const sums = (by: "row" | "column"): number[] =>
      new Matrix(toDense(absolute(rescaled(sparse, rowScales, columnScales)))).sum(by);
    rowScales.set(randomNumbers(30).map((value) => 10 ** (9 * value)));
    scaleColumns(space, matrix, rowScales, columnScales);
    expect(relativeError(sums("column"), new Array(30).fill(1))).toBeLessThan(1e-14);
    scaleRows(space, matrix, columnScales, rowScales);
    expect(relativeError(sums("row"), new Array(30).fill(1))).toBeLessThan(1e-14);
  });
});

function prepare(Kind: typeof IncompleteLu | typeof Jacobi, sparse: Sparse, weights?: Float64Array): Preconditioner {
  const preconditioner = new Kind(new VectorSpace(workspace, sparse.rows), onHeap(heap, sparse));
  preconditioner.update(weights && heap.copyFloat64(weights));
  return preconditioner;
}

function applied(preconditioner: Preconditioner, b: ArrayLike<number>): Float64Array {
  const x = heap.copyFloat64(b);
  preconditioner.apply(x, x);
  return x;
}

describe("preconditioners", () => {
  test.each(LENGTHS)("ILU(0) is exact on a tridiagonal matrix of %i rows", (rows) => {
    const sparse = gridMatrix([rows], { velocity: [0.8], reaction: 0.1 });
    const x = randomNumbers(rows);
    expect(relativeError(applied(prepare(IncompleteLu, sparse), product(sparse, x)), x)).toBeLessThan(1e-13);
  });

  test("the product of the ILU(0) factors equals A on its pattern, and not beyond", () => {
    let largestFill = 0;
    const property = fc.property(
      fc.integer({ min: 1, max: 25 }),
      fc.integer({ min: 1, max: 9 }),
      fc.nat(),
      (rows, perRow, seed) => {
        const sparse = randomSparse(rows, perRow, seed, 2 * perRow + 2);
        const ilu = prepare(IncompleteLu, sparse);
        const inverseColumns = Matrix.eye(rows)
          .to2DArray()
          .map((unit) => [...applied(ilu, unit)]);
        const difference = inverse(new Matrix(inverseColumns).transpose()).sub(toDense(sparse)).abs();
        for (const [row, column] of sparse.entries) expect(difference.get(row, column)).toBeLessThan(1e-12);
        largestFill = Math.max(largestFill, difference.max());
      },
    );
    fc.assert(property, { seed: 1, numRuns: 40 });
    expect(largestFill).toBeGreaterThan(0.01);
  });

  test("Jacobi divides by the diagonal", () => {
    expect([
      ...applied(
        prepare(
          Jacobi,
          fromDense([
            [2, 1],
            [3, -4],
          ]),
        ),
        [1, 1],
      ),
    ]).toEqual([0.5, -0.25]);
  });

  test.each(Object.entries({ IncompleteLu, Jacobi }))(
    "%s replaces missing and tiny pivots alike in any units",
    (_, Kind) => {
      const sparse = saddlePoint(4);
      sparse.entries.push([0, 0, 1e-17]);
      const [rowUnits, columnUnits] = [1, 2].map((seed) =>
        randomNumbers(sparse.rows, seed).map((value) => 10 ** (14 * value)),
      );
      const b = randomNumbers(sparse.rows, 3);
      const plain = applied(prepare(Kind, sparse), b);
      const scaled = prepare(
        Kind,
        rescaled(sparse, rowUnits, columnUnits),
        rowUnits.map((unit) => 1 / unit),
      );
      const x = applied(
        scaled,
        b.map((value, k) => value * rowUnits[k]),
      );
      expect(Math.hypot(...plain)).toBeLessThan(1e4);
      expect(
        relativeError(
          x.map((value, k) => value * columnUnits[k]),
          plain,
        ),
      ).toBeLessThan(1e-12);
    },
  );
});
