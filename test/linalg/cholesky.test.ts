import fc from "fast-check";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { multiply } from "../../src/linalg/csr.ts";
import { Analysis } from "../../src/linalg/direct/analysis.ts";
import { bandBlocks } from "../../src/linalg/direct/band.ts";
import { dissect } from "../../src/linalg/direct/dissection.ts";
import { frontTree } from "../../src/linalg/direct/front-tree.ts";
import { graphOf } from "../../src/linalg/direct/graph.ts";
import { minimumFill } from "../../src/linalg/direct/minimum-fill.ts";
import { SparseCholesky } from "../../src/linalg/direct/sparse-cholesky.ts";
import { SparseLu } from "../../src/linalg/direct/sparse-lu.ts";
import { LinearSolver } from "../../src/linalg/linear-solver.ts";
import { SingularMatrixError } from "../../src/linalg/singular-error.ts";
import { VectorSpace } from "../../src/linalg/vectors.ts";
import { Workspace, withWorkspace } from "../../src/parallel/workspace.ts";
import { leastSquares } from "./least-squares.ts";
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
  toDense,
  withFields,
} from "./matrices.ts";
import { expectSolved, nearlyFull, ones, solve, TIGHT } from "./solving.ts";

const workspace = new Workspace({ threads: 1 });
const { heap } = workspace;
afterAll(() => workspace.close());

const noPause = async () => {};
const ORDERINGS = { dissect, minimumFill, band: (graph) => bandBlocks(graph.count) };

/** B^T B + I/100 for a random sparse B. */
function randomDefinite(rows, perRow, seed) {
  const root = new Matrix(toDense(randomSparse(rows, perRow, seed)));
  return root
    .transpose()
    .mmul(root)
    .add(Matrix.eye(rows, rows, 0.01));
}

/** Solves for a known x, and gives the report and the error. */
async function solveKnown(where, matrix, options = {}, solver = new LinearSolver(where, matrix, options)) {
  const exact = where.heap.copyFloat64(randomNumbers(matrix.rows));
  const x = where.heap.float64(matrix.rows);
  multiply(where, matrix, exact, x);
  return { ...(await solver.solve(x, x, TIGHT)), x: x.slice(), error: relativeError(x, exact) };
}

describe.each(Object.entries(ORDERINGS))("Cholesky in the order of %s", (_, order) => {
  /** Without refinement, which would hide an error in the factors. */
  async function solveOnce(sparse, b) {
    const matrix = onHeap(heap, sparse);
    const tree = frontTree(graphOf(matrix), await order(graphOf(matrix), noPause));
    const [space, mark] = [new VectorSpace(workspace, matrix.rows), heap.mark()];
    const cholesky = new SparseCholesky(space, matrix, tree);
    expect(heap.mark() - mark).toBeLessThanOrEqual(SparseCholesky.bytesNeeded(matrix, tree));
    expect((await cholesky.factor()).status).toBe("factored");
    const x = heap.copyFloat64(b);
    cholesky.apply(x, x);
    return x;
  }

  test("agrees with dense Cholesky on random patterns", async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 70 }),
      fc.nat(4),
      fc.nat(),
      async (rows, perRow, seed) => {
        const [dense, b] = [randomDefinite(rows, perRow, seed), randomNumbers(rows, seed + 1)];
        const expected = new CholeskyDecomposition(dense).solve(Matrix.columnVector([...b])).to1DArray();
        expect(relativeError(await solveOnce(fromDense(dense.to2DArray()), b), expected)).toBeLessThan(1e-10);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 40 });
  });

  test("solves with a dense row, and with a front of several panels", async () => {
    const { rows, entries } = gridMatrix([25, 25], { reaction: 1 });
    for (let k = 0; k < rows; k++) entries.push([rows, k, 0.01], [k, rows, 0.01]);
    const dense = Array.from({ length: 261 }, (_, i) =>
      Array.from({ length: 261 }, (_, j) => 1 / (1 + Math.abs(i - j))),
    );
    for (const sparse of [{ rows: rows + 1, entries: [...entries, [rows, rows, 1] as Entry] }, fromDense(dense)]) {
      const x = randomNumbers(sparse.rows);
      expect(relativeError(await solveOnce(sparse, product(sparse, x)), x)).toBeLessThan(1e-12);
    }
  });
});

describe("the analysis", () => {
  test("leaves a tree without fill, and a grid with about the work of a dissection", async () => {
    const treeOf = async (sparse, order) => {
      const graph = graphOf(onHeap(heap, sparse));
      return frontTree(graph, await order(graph, noPause));
    };
    const entries = Array.from({ length: 2000 }, (_, k): Entry => [k, k >> 1, 1]);
    expect((await treeOf({ rows: 2000, entries }, minimumFill)).factorEntries).toBeLessThan(8 * 2000);
    const grid = gridMatrix([60, 60]);
    expect((await treeOf(grid, minimumFill)).flops).toBeLessThan(1.3 * (await treeOf(grid, dissect)).flops);
  });

  test("spends nothing on rows that hold only a diagonal, and Cholesky takes half the LU's memory", async () => {
    const matrix = leastSquares(heap, { cells: [8, 8, 8] });
    const [cut, whole] = [new Analysis(workspace, matrix), new Analysis(workspace, matrix)];
    await cut.advance("cholesky");
    await whole.advance("lu");
    expect(cut.tree.flops).toBeLessThan(0.85 * whole.tree.flops);
    expect(SparseCholesky.bytesNeeded(matrix, whole.tree)).toBeLessThan(0.5 * SparseLu.bytesNeeded(matrix, whole.tree));
  });
});

describe("the choice of factorisation", () => {
  const definite = gridMatrix([30, 30]);
  test.each([
    ["direct", "a definite matrix", "cholesky", definite],
    ["lu", "a definite matrix", "lu", definite],
    ["direct", "round-off asymmetry", "cholesky", { rows: 900, entries: [...definite.entries, [3, 4, 1e-15]] }],
    ["cholesky", "an unsymmetric matrix", "lu", gridMatrix([30, 30], { velocity: [1] })],
    ["cholesky", "an indefinite matrix", "lu", gridMatrix([30, 30], { reaction: -1.3 })],
  ])("%s on %s is %s", async (method, _, factorisation, sparse) => {
    expect(await expectSolved(workspace, sparse, { method })).toMatchObject({ method: "direct", factorisation });
  });

  test("follows the values: scaled in the same memory, newly coupled, indefinite and unsymmetric", async () => {
    const matrix = leastSquares(heap, { cells: [30, 30] });
    const solver = new LinearSolver(workspace, matrix, { method: "direct" });
    const expectAfter = async (factorisation, change) => {
      for (let row = 0; row < matrix.rows; row++) {
        for (let at = matrix.rowStart[row]; at < matrix.rowStart[row + 1]; at++) {
          matrix.values[at] = change(matrix.values[at], matrix.columns[at] - row);
        }
      }
      solver.refresh();
      const result = await solveKnown(workspace, matrix, {}, solver);
      expect(result.factorisation).toBe(factorisation);
      expect(result.error).toBeLessThan(1e-8);
    };
    await expectAfter("cholesky", (value) => value);
    const mark = heap.mark();
    await expectAfter("cholesky", (value) => 3 * value);
    expect(heap.mark() - mark).toBeLessThan(17 * matrix.rows);
    await expectAfter("lu", (value, offset) => (offset > 0 ? 0.9 * value : value));
    await expectAfter("cholesky", (_, offset) => (offset === 0 ? 20 : -1));
    await expectAfter("lu", (_, offset) => (offset === 0 ? 5.3 : -1));
  });

  test("gives the same bits on one thread and on two", async () => {
    const run = (threads) =>
      withWorkspace({ threads }, async (where) => {
        const matrix = leastSquares(where.heap, { cells: [10, 10, 10] });
        return (await solveKnown(where, matrix, { method: "cholesky" })).x;
      });
    expect(relativeError(await run(2), await run(1))).toBe(0);
  });
});

describe("least squares", () => {
  test.each([
    { cells: [1, 1] },
    { cells: [50, 50], grading: 3, diffusivity: 1e-3 },
    { cells: [40, 40], grading: 2, diffusivity: 1e-5, length: 0.01, speed: 1e-3, duration: 10 },
  ])("in 1+1 goes straight to Cholesky: %j", async (problem) => {
    const result = await solveKnown(workspace, leastSquares(heap, problem));
    expect(result).toMatchObject({ factorisation: "cholesky", iterations: 0 });
    expect(result.error).toBeLessThan(1e-6);
  });

  test("in 3+1 is solved by CG when the factor does not fit, far faster than with Jacobi", async () => {
    const problem = { cells: [4, 4, 4, 4], grading: 2 };
    const full = nearlyFull(7e6);
    const result = await solveKnown(full, leastSquares(full.heap, problem), { method: "cholesky" });
    const jacobi = await solveKnown(workspace, leastSquares(heap, problem), { method: "cg", preconditioner: "jacobi" });
    expect([result.method, jacobi.method]).toEqual(["cg", "cg"]);
    expect(result.error).toBeLessThan(1e-6);
    expect(result.iterations).toBeLessThan(jacobi.iterations / 4);
  });

  test("passes from a slow CG straight to Cholesky", async () => {
    const matrix = leastSquares(heap, { cells: [6, 6, 6], grading: 2 });
    const result = await solveKnown(workspace, matrix, { method: "cg", maxIterations: 5 });
    expect(result).toMatchObject({ factorisation: "cholesky", iterations: 5 });
  });

  test.each(["cg", "cholesky"])("%s needs no weights for units of 1e-14 to 1e14", async (method) => {
    const [plain, exact] = [gridMatrix([20, 20]), randomNumbers(400)];
    const units = exact.map((_, k) => [1e-14, 1, 1e14][k % 3]);
    const b = product(plain, exact).map((value, k) => value * units[k]);
    const { x } = await solve(workspace, rescaled(plain, units, units), b, { method });
    expect(
      relativeError(
        x.map((value, k) => value * units[k]),
        exact,
      ),
    ).toBeLessThan(1e-9);
  });
});

describe.each(["auto", "cholesky", "lu"])("a singular matrix, with %s", (method) => {
  const grid = gridMatrix([20, 20]);
  const floating = gridMatrix([10, 10], { insulated: true, diffusion: 0.1 });
  const without = (side) => ({ rows: 400, entries: grid.entries.filter((entry) => entry[side] !== 57) });
  const island = floating.entries.map(([row, column, value]) => [400 + row, 400 + column, value]);
  const fields = withFields(floating, 3);
  for (let k = 0; k < 300; k++) if (k % 3 !== 2) fields.entries.push([k, k, 1]);
  const repeated = [
    [400, 400, 1],
    [400, 401, 2],
    [401, 400, 2],
    [401, 401, 4],
  ];

  test.each([
    ["an empty row", without(0), /Row 57 is empty/, [57]],
    ["an empty column", without(1), /Column 57 is empty/, [57]],
    ["a constant", floating, /constant.*all unknowns.*Neumann/, [0]],
    ["a floating part", { rows: 500, entries: [...grid.entries, ...island] }, /unknown 400 and 99 others/, [400]],
    ["a floating field", fields, /unknown 2 and 99 others/, [2]],
    ["repeated equations", { rows: 402, entries: [...grid.entries, ...repeated] }, /undetermined/, [400, 401]],
  ])("names %s", async (_, sparse, message, rows) => {
    const error = await solve(workspace, sparse, ones(sparse.rows), { method }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SingularMatrixError);
    expect(error.message).toMatch(message);
    expect(rows).toContain(error.row);
  });
});
