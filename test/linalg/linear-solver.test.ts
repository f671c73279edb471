import { afterAll, describe, expect, test } from "vitest";
import { SolverError } from "../../src/errors.ts";
import { LinearSolver } from "../../src/linalg/linear-solver.ts";
import { Workspace, withWorkspace } from "../../src/parallel/workspace.ts";
import {
  fromDense,
  gridMatrix,
  onHeap,
  product,
  randomNumbers,
  relativeError,
  rescaled,
  type Sparse,
} from "./matrices.ts";
import { expectSolved, METHODS, ones, solve, suitedTo, TIGHT } from "./solving.ts";

const workspace = new Workspace({ threads: 1 });
const { heap } = workspace;
afterAll(() => workspace.close());

describe.each(METHODS)("%s", (method) => {
  const sparse = suitedTo(method);
  const b = randomNumbers(sparse.rows, 5);

  test.each(["ilu", "jacobi"] as const)("finds a known solution with %s", async (preconditioner) => {
    expect((await expectSolved(workspace, sparse, { method, preconditioner, restart: 12 })).method).toBe(method);
  });

  test("reports the true weighted residual", async () => {
    const rowWeights = randomNumbers(sparse.rows, 6).map((value) => 3 ** value);
    const { x, relativeResidual } = await solve(workspace, sparse, b, { method }, { tolerance: 1e-5, rowWeights });
    const residual = product(sparse, x).map((value, k) => rowWeights[k] * (b[k] - value));
    expect(relativeResidual).toBeLessThanOrEqual(1e-5);
    expect(relativeResidual).toBeCloseTo(
      Math.hypot(...residual) / Math.hypot(...b.map((v, k) => v * rowWeights[k])),
      13,
    );
  });

  test("stops at round-off when the tolerance is beyond it", async () => {
    const report = await solve(workspace, sparse, b, { method }, { tolerance: 1e-30 });
    expect(report.method).toBe(method);
    expect(report.relativeResidual).toBeLessThan(1e-14);
  });

  test.each([
    [1, 1e-150],
    [1, 1e150],
    [1, 1e-300],
    [1e150, 1],
    [1e-150, 1e-150],
  ])("behaves alike with A of size %d and b of size %d", async (matrixSize, size) => {
    const plain = await solve(workspace, sparse, b, { method });
    const resized = rescaled(sparse, ones(sparse.rows).fill(matrixSize), ones(sparse.rows));
    const scaled = await solve(
      workspace,
      resized,
      b.map((value) => size * value),
      { method },
    );
    expect([scaled.method, scaled.iterations]).toEqual([method, plain.iterations]);
    expect(
      relativeError(
        scaled.x.map((value) => (value / size) * matrixSize),
        plain.x,
      ),
    ).toBeLessThan(1e-11);
  });

  test("behaves alike when fields have units of 1e-14 to 1e14", async () => {
    const rowUnits = b.map((_, k) => [1e-14, 1, 1e14][k % 3]);
    const columnUnits = method === "cg" ? rowUnits : b.map((_, k) => [1e14, 1e-14][k % 2]);
    const plain = await solve(workspace, sparse, b, { method });
    const goal = { ...TIGHT, rowWeights: rowUnits.map((unit) => 1 / unit) };
    const scaled = await solve(
      workspace,
      rescaled(sparse, rowUnits, columnUnits),
      b.map((value, k) => value * rowUnits[k]),
      { method },
      goal,
    );
    expect([scaled.method, scaled.iterations]).toEqual([method, plain.iterations]);
    expect(
      relativeError(
        scaled.x.map((value, k) => value * columnUnits[k]),
        plain.x,
      ),
    ).toBeLessThan(1e-11);
  });

  test("gives zero for a zero right-hand side", async () => {
    expect((await solve(workspace, sparse, new Float64Array(sparse.rows), { method })).x).toEqual(
      new Float64Array(sparse.rows),
    );
  });

  test.each([Number.NaN, Infinity])("names an entry that is %d", async (value) => {
    await expect(solve(workspace, sparse, b.with(7, value), { method })).rejects.toThrow(
      /right-hand side .* not finite: row 7/,
    );
    const spoilt: Sparse = { rows: sparse.rows, entries: [...sparse.entries, [3, 4, value]] };
    await expect(solve(workspace, spoilt, b, { method })).rejects.toThrow(/not finite: entry \(3, 4\)/);
  });

  test.each<[string, Sparse]>([
    [
      "dependent rows",
      fromDense([
        [1, 2, 3],
        [4, 5, 6],
        [5, 7, 9],
      ]),
    ],
    [
      "an empty row",
      fromDense([
        [1, 2],
        [0, 0],
      ]),
    ],
    ["no boundary values on a line", gridMatrix([200], { insulated: true, diffusion: 0.1 })],
    ["no boundary values on a square", gridMatrix([40, 40], { insulated: true, diffusion: 0.1 })],
    ["a skew matrix of odd order", gridMatrix([41, 41], { diffusion: 0, velocity: [0.7, 1.1] })],
  ])("says that %s make a matrix singular", async (_, singular) => {
    const failure = solve(
      workspace,
      singular,
      randomNumbers(singular.rows).map((value) => 2 + value),
      { method },
    );
    await expect(failure).rejects.toThrow(SolverError);
    await expect(failure).rejects.toThrow(/singular.*boundary/);
  });

  test("is not fooled by a singular system that is nearly consistent", async () => {
    const singular = gridMatrix([200], { insulated: true, diffusion: 0.1 });
    const nearly = product(singular, randomNumbers(200)).map((value) => value + 1e-6);
    await expect(solve(workspace, singular, nearly, { method })).rejects.toThrow(/singular/);
  });

  test("does not mistake a badly conditioned matrix for a singular one", async () => {
    const { x } = await solve(workspace, gridMatrix([200], { insulated: true, reaction: 1e-10 }), ones(200), {
      method,
    });
    expect(relativeError(x, ones(200).fill(1e10))).toBeLessThan(1e-4);
  });

  test("gives the same bits on one thread and on two", async () => {
    const large = gridMatrix([20, 20, 16], { velocity: method === "cg" ? [] : [1, 0.5] });
    const run = (threads: number): Promise<Float64Array> =>
      withWorkspace({ threads }, async (where) => {
        // The worker takes no chunks until it has started.
        if (threads > 1) await new Promise((resolve) => setTimeout(resolve, 100));
        return (await solve(where, large, ones(large.rows), { method })).x;
      });
    expect(relativeError(await run(2), await run(1))).toBe(0);
  });

  test("follows new values after a refresh, in the same memory", async () => {
    const small = gridMatrix([7, 6]);
    const matrix = onHeap(heap, small);
    const [values, exact, x] = [matrix.values.slice(), randomNumbers(small.rows), new Float64Array(small.rows)];
    const [solver, right] = [new LinearSolver(workspace, matrix, { method }), product(small, exact)];
    await solver.solve(right, x, TIGHT);
    const mark = heap.mark();
    for (let step = 1; step <= 1000; step++) {
      matrix.values.set(values.map((value) => value / step));
      solver.refresh();
      await solver.solve(right, x, TIGHT);
    }
    expect(
      relativeError(
        x,
        exact.map((value) => 1000 * value),
      ),
    ).toBeLessThan(1e-10);
    expect(heap.mark()).toBe(mark);
  });
});
